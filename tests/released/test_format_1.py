"""Never make the files in format-1 again: they stand for what users have stored."""

import json
from pathlib import Path

import numpy as np
import pytest

from tests.support.cli import as_json, brainpace, succeed
from tests.support.eeg import recording_of, save_as_brainvision

KEPT = Path(__file__).parents[1] / "format-1"
SESSION = KEPT / "sub-01"
CHANNELS = ("C3", "C4", "Cz", "F3", "F4", "P3", "P4", "T7", "T8")


def expected(name):
    return json.loads((KEPT / f"{name}.json").read_bytes())


def noise(folder):
    """With more channels than the session has. RandomState's numbers are the same in every NumPy."""
    samples = np.random.RandomState(1).normal(0, 8, (160 * 40, len(CHANNELS)))
    return save_as_brainvision(recording_of(samples, 160.0, names=CHANNELS), folder)


@pytest.mark.slow
def test_the_session_still_replays_and_reports(tmp_path):
    succeed("replay", SESSION, "--video", tmp_path / "a.mp4", "--to", 4, "--speed", 16)
    succeed("report", SESSION, "--out", tmp_path)
    (rescored,) = as_json("rescore", SESSION, "--model", SESSION / "models" / "run-2.npz")
    trials = rescored["trials"]
    assert [t["score"] for t in trials] == pytest.approx([t["recorded_score"] for t in trials], abs=1e-3)
    assert (tmp_path / "runs.csv").read_text("utf-8").count("completed") == 2
    succeed("check", KEPT / "scenario.yaml")


def test_the_session_still_verifies():
    assert succeed("replay", SESSION, "--verify").count("agrees") == 2


def test_a_detector_that_went_on_learning_still_learns_as_it_did():
    assert succeed("replay", KEPT / "learning" / "sub-01", "--verify").count("agrees") == 2


@pytest.mark.parametrize("name", ["blend", "riemann"])
def test_a_detector_still_gives_its_scores(name):
    found = as_json("detect", SESSION / "run-2", "--model", KEPT / f"{name}.npz", "--marker", 1)
    scores = [row["score"] for row in expected(name)]
    assert [row["score"] for row in found] == pytest.approx(scores, abs=1e-3)


@pytest.mark.parametrize("name", ["task-load", "workload", "movement"])
def test_a_reader_still_gives_its_values(name, tmp_path):
    eeg = noise(tmp_path) if name == "movement" else SESSION / "run-2"
    found = as_json("state", name, "apply", eeg, "--model", KEPT / f"{name}.npz")
    assert [row["value"] for row in found] == pytest.approx(expected(name), abs=0.02)


def test_an_expertise_model_still_gives_its_score(tmp_path):
    found = as_json("state", "expertise", "apply", noise(tmp_path), "--model", KEPT / "expertise.npz")
    kept = expected("expertise")
    assert (found["label"], found["score"]) == (kept["label"], pytest.approx(kept["score"], abs=0.02))


@pytest.mark.parametrize(
    ("name", "is_marked"), [("workload", True), ("expertise", True), ("movement", False)]
)
def test_a_stored_reader_that_is_experimental_says_so(name, is_marked, tmp_path):
    eeg = SESSION / "run-2" if name == "workload" else noise(tmp_path)
    result = brainpace("state", name, "apply", eeg, "--model", KEPT / f"{name}.npz")
    assert (result.status, "Warning (experimental)" in result.err) == (0, is_marked)
    assert ("Experimental" in succeed("state", name, "--help")) == is_marked
