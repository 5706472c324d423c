"""The scenario `recommended`, played by a virtual participant who moves their eyes."""

import numpy as np
import pytest

from brainpace.analysis.measures.run import summarise
from brainpace.session.recordings import open_recording
from brainpace.training.calibration import eog_epochs_of
from ebr.detection.epochs.collection import collect
from ebr.detection.model.file import load_model
from ebr.detection.training.eog import fit_ocular_to_calibration
from tests.support.cli import succeed
from tests.support.sessions import events, simulate

SMALL = ("virtual={eyes: true, channels: 20, sfreq_hz: 125}", "tasks.per_run=16")


def topics(measures):
    return [warning["topic"] for warning in measures["warnings"]]


@pytest.fixture(scope="module")
def session(tmp_path_factory):
    settings = (*SMALL, "detector.learn=true")
    return simulate(tmp_path_factory.mktemp("recommended"), settings, "1,2,3", "recommended")


@pytest.mark.slow
def test_the_detector_follows_the_p300_and_not_the_glance(session):
    measures = summarise(session, 3)
    assert measures["auc"] > 0.7
    assert measures["eyes_alone_auc"] < 0.7
    assert topics(measures) == []
    assert load_model(session.model_path(3)).evidence.peak[0] in ("Pz", "P3", "P4")


def test_the_standards_are_the_decoys(session):
    recording = open_recording(session.run_folder(1))
    examples = collect([recording], "1", None, session.scenario.detector)
    decoys_s = [event["t"] for event in events(session.run_folder(1), "decoy")]
    standards_s = examples.time_s[~examples.is_target]
    assert len(standards_s) > 0.7 * len(decoys_s) > 30
    assert np.abs(standards_s[:, None] - decoys_s).min(axis=1).max() < 0.01


def test_the_simulated_guided_minute_holds_the_eyes(session):
    assert fit_ocular_to_calibration(eog_epochs_of(session)).n_directions >= 3


@pytest.mark.slow
def test_learning_from_decoys_verifies(session):
    assert succeed("replay", session.folder, "--verify").count("agrees") == 3


@pytest.mark.slow
def test_eyes_alone_pass_for_a_p300_only_without_decoys_and_removal(tmp_path):
    def measured(name, *settings):
        without_p300 = (*SMALL, "virtual.p300_uv=0", *settings)
        return summarise(simulate(tmp_path / name, without_p300, "1,2,3", "recommended"), 3)

    guarded = measured("guarded")
    assert topics(guarded) == ["chance"]
    fooled = measured("fooled", "messages.decoys=false", "detector.remove_eyes=false")
    assert fooled["calibration_auc"] > 0.75 > guarded["calibration_auc"]
    assert "eyes" in topics(fooled)
    assert "chance" not in topics(fooled)
