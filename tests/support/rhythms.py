"""The virtual participant's EEG in a chosen state."""

import numpy as np

from brainpace.simulation.eeg.synthetic import SyntheticEeg
from brainpace.simulation.perception import Activity
from brainpace.study.scenario.virtual import VirtualSettings
from ebr.core.markers import Marker
from ebr.io.recording import in_memory
from tests.support.eeg import save_as_brainvision


def save(folder, engagement=0.0, duration_s=60, seed=0, cues=(), extra=None):
    """Write a BrainVision recording of 16 channels, and give its path.

    `cues` are (marker, onset); the participant moves for 3 s after each `S  1`. `extra` takes the samples'
    times and gives a signal that is added to every channel.
    """
    eeg = SyntheticEeg(VirtualSettings(channels=16, sfreq_hz=160), 1, seed)
    eeg.set_activity(0, Activity(engagement, False))
    move_onsets_s = [onset_s for name, onset_s in cues if name == "S  1"]
    for onset_s in move_onsets_s:
        for later_s in np.arange(0, 5.5, 0.5):
            eeg.set_activity(onset_s + later_s, Activity(engagement, later_s < 3))
    times_s = np.arange(duration_s * 160) / 160
    samples = eeg.read(len(times_s))
    if extra:
        samples = samples + extra(times_s)[:, None]
    markers = [Marker(*cue) for cue in cues]
    return save_as_brainvision(in_memory("", 160, eeg.channels, samples, times_s, markers), folder)


def trials(n=32):
    """Cues for `save`, 7 s apart: two to move, two to keep still, and so on."""
    return [("S  1" if k % 4 < 2 else "S  2", 2 + 7 * k) for k in range(n)]
