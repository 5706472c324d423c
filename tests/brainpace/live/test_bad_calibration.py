"""A calibration run whose epochs are rejected."""

import numpy as np
import pytest

from brainpace.live.run.faults import RejectedEpochs
from brainpace.session.store import open_session
from ebr.detection.model.file import load_model
from tests.support.amplifier import Amplifier
from tests.support.cli import brainpace, sets, succeed
from tests.support.processes import wait_for
from tests.support.sessions import events

SETTINGS = sets("tasks.per_run=12", "runs[0].isi.isi_s=3", "detector.folds=5")


def test_the_fault_needs_several_rejected_epochs_names_their_commonest_cause_and_ends():
    lost = RejectedEpochs()
    problems = []
    for cause in ("a gap", None, "flat: Pz", None, "a gap", None, None, None):
        lost.add(cause)
        problems.append(lost.problem)
    assert problems == [None] * 4 + ["many messages have no usable EEG: a gap"] * 3 + [None]


@pytest.mark.live
@pytest.mark.slow
def test_rejected_epochs_are_reported_at_once_and_an_extra_calibration_saves_the_visit(processes, tmp_path):
    home = tmp_path / "sub-01"
    where = "--participant", "01", "--out", tmp_path, "--operator", "virtual", "--headless"
    with Amplifier() as amplifier:
        run = processes.brainpace("run", "two-minutes", *where, *SETTINGS)
        wait_for(lambda: events(home / "run-1", "run_start"), run)

        def lose_a_tenth_of_each_second(samples, times_s):
            amplifier.is_stalled = bool(np.any(times_s % 1 < 0.1))

        amplifier.spoil = lose_a_tenth_of_each_second
        wait_for(lambda: "many messages have no usable EEG" in run.err, run)
        assert not events(home / "run-1", "run_end")
        wait_for(lambda: events(home / "run-1", "run_end"), run)
        amplifier.spoil = lambda samples, times_s: None
        amplifier.is_stalled = False
        run.finish()

    fault = next(event for event in events(home / "run-1", "fault") if event["what"] == "windows")
    assert "samples are being lost" in fault["detail"]
    assert "too few targets" in run.err
    assert events(home / "run-1.extra-1")[-1]["reason"] == "completed"
    assert events(home / "run-2")[-1]["reason"] == "completed"
    model = load_model(open_session(home).model_path(2))
    assert "also trained on the extra calibration run-1.extra-1" in model.notes
    assert "Run 1.extra-1 agrees" in succeed("replay", home, "--verify")
    assert "run-1.extra-1" in brainpace("report", home, "--out", tmp_path / "report").err
