"""The guided minute of eye movements, in virtual time."""

from contextlib import closing

import numpy as np

from brainpace.session.checksums import write_checksums
from brainpace.session.store import Session
from brainpace.simulation.eeg.synthetic import SyntheticEeg
from ebr.core.markers import Marker
from ebr.io.native.files import EegWriter
from mmi.blocks.eog_calibration import DURATION_S, STEPS


def simulate_eog_calibration(session: Session) -> None:
    """Let the virtual participant follow the dot, and write the session's folder for that."""
    eeg = SyntheticEeg(session.scenario.virtual, session.seed_for("head"), session.seed_for("eye guide"))
    folder = session.eog_calibration_folder
    folder.mkdir()
    comment = "Simulated by Brainpace: virtual operator, synthetic EEG."
    with closing(EegWriter(folder, eeg.sfreq_hz, eeg.channels, comment)) as writer:
        for step in STEPS:
            eeg.follow_calibration(step.at_s, step)
            writer.mark(Marker(step.marker, step.at_s))
        per_second = round(eeg.sfreq_hz)
        for first in range(0, round(DURATION_S * eeg.sfreq_hz), per_second):
            writer.add(eeg.read(per_second), np.arange(first, first + per_second) / eeg.sfreq_hz)
    write_checksums(folder, writer.files)
