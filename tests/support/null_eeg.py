"""Calibrations in which there is nothing to find."""

from dataclasses import replace

import numpy as np

from brainpace.simulation.eeg.spliced import SplicedEeg, prepare_source
from brainpace.simulation.eeg.synthetic import SyntheticEeg
from brainpace.simulation.perception import Perception
from brainpace.study.reading.loader import load_scenario
from brainpace.study.scenario.virtual import VirtualSettings
from ebr.core.markers import Marker
from ebr.io.recording import in_memory


def messages(n_targets, seed, isi_s=5.0):
    rng = np.random.default_rng([seed, n_targets])
    onsets_s = 2 + np.cumsum(rng.uniform(0.9, 1.1, n_targets) * isi_s)
    return [Marker("1", round(float(onset_s), 2)) for onset_s in onsets_s]


def played(eeg, markers):
    samples = eeg.read(round((markers[-1].onset_s + 3) * eeg.sfreq_hz))
    times_s = np.arange(len(samples)) / eeg.sfreq_hz
    return in_memory("null", eeg.sfreq_hz, eeg.channels, samples, times_s, markers)


def noise(n_targets, seed):
    """Synthetic EEG that takes no notice of its messages."""
    eeg = SyntheticEeg(VirtualSettings(channels=8, sfreq_hz=125), seed, 1000 * seed + n_targets)
    return played(eeg, messages(n_targets, seed))


def marked_anywhere(recording, n_targets, seed):
    """A recording with markers at arbitrary times."""
    markers = messages(n_targets, seed, isi_s=(recording.duration_s - 8) / n_targets / 1.1)
    return replace(recording, markers=tuple(markers))


def spliced(recording, n_markers, n_targets, seed):
    """A calibration run that borrows from the first half of so many arbitrary markers."""
    source = prepare_source(marked_anywhere(recording, n_markers, seed), "1", load_scenario("two-minutes"))
    eeg = SplicedEeg(source.part(0, of=2), n_targets, seed)
    markers = messages(n_targets, seed)
    for marker in markers:
        eeg.evoke(marker.onset_s, Perception(noticed=True, engagement=0))
    return replace(played(eeg, markers), splice=eeg.splice)
