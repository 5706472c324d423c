"""Recordings made up for a test."""

import numpy as np

from ebr.core.channels import Channel
from ebr.core.markers import Marker
from ebr.io.native.files import EegWriter
from ebr.io.recording import in_memory


def recording_of(samples, sfreq_hz, markers=(), names=None):
    """A recording in memory of (n_samples, n_channels), whose channels are all EEG."""
    names = names or [f"E{i}" for i in range(samples.shape[1])]
    channels = [Channel(name) for name in names]
    times_s = np.arange(len(samples)) / sfreq_hz
    return in_memory("made up", sfreq_hz, channels, samples.astype(np.float32), times_s, markers)


def oddball(n_targets=40, sfreq_hz=200.0, n_channels=4, p300_uv=15.0, seed=0):
    """Samples with a bump 400 ms after a marker that comes every 5 s, and those markers."""
    times_s = np.arange(round((5 * n_targets + 5) * sfreq_hz)) / sfreq_hz
    samples = np.random.default_rng(seed).normal(0, 10, (len(times_s), n_channels))
    bumps = np.exp(-0.5 * ((times_s % 5 - 3.4) / 0.08) ** 2)
    samples += p300_uv * bumps[:, None] * np.linspace(1, 0.2, n_channels)
    return samples, [Marker("S  1", 3.0 + 5 * k) for k in range(n_targets)]


def save_as_brainvision(recording, folder):
    """Write a recording into a folder as a run would, and give the path of its header."""
    folder.mkdir(exist_ok=True)
    writer = EegWriter(folder, recording.sfreq_hz, recording.channels, "")
    for marker in sorted(recording.markers, key=lambda marker: marker.onset_s):
        writer.mark(marker)
    for samples, times_s in recording.chunks(1000):
        writer.add(samples, times_s)
    writer.close()
    return folder / "eeg.vhdr"
