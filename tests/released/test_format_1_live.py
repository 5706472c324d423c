"""A session that release 0.1.0 recorded live, with real windows, mouse and keys, and a real LSL stream.

A script was at the mouse and the EEG is made up, so none of it is evidence about people. Run 1 is fixed, with
a pause and a note. Run 2 is adaptive, and its amplifier stalls once. The files beside the
session are what that release made of it. Never make any of them again.
"""

import json

import imageio_ffmpeg
import numpy as np
import pytest

import brainpace
from tests.released.record import FORMAT_1, cells, read_events, read_table
from tests.support.cli import as_json, succeed

KEPT = FORMAT_1 / "live"
SESSION = KEPT / "sub-02"


def test_it_verifies():
    assert succeed("replay", SESSION, "--verify").count("agrees") == 2
    succeed("check", KEPT / "scenario.yaml")


@pytest.mark.parametrize("table", ["runs.csv", "questionnaires.csv", "notes.csv"])
def test_its_report_has_the_released_values(table, live_report):
    released = read_table(KEPT / table)
    now = read_table(live_report / table)
    assert cells(now, released[0]) == pytest.approx(cells(released, released[0]), abs=1e-6)


def test_its_bids_export_has_the_released_events(live_bids):
    released = read_table(KEPT / "run-2_events.tsv")
    now = read_table(live_bids / "sub-02" / "eeg" / "sub-02_task-teleoperation_run-2_events.tsv")
    kinds = {row["trial_type"] for row in released}
    now = [row for row in now if row["trial_type"] in kinds]
    assert cells(now, released[0]) == pytest.approx(cells(released, released[0]), abs=1e-6)
    (answers,) = read_table(live_bids / "phenotype" / "tlx.tsv")
    assert (answers["run1_mental"], answers["run2_mental"]) == ("30", "55")


def test_rescoring_gives_the_released_scores_verdicts_and_isis():
    (released,) = json.loads((KEPT / "rescored.json").read_bytes())
    (now,) = as_json("rescore", SESSION, "--model", SESSION / "models" / "run-2.npz")
    assert now["changed_verdicts"] == 0
    for key in released["trials"][0]:
        values = [trial[key] for trial in released["trials"]]
        assert [trial[key] for trial in now["trials"]] == pytest.approx(values, abs=1e-3), key


def test_it_is_filmed(tmp_path):
    succeed("replay", SESSION, "--run", 1, "--video", tmp_path / "a.mp4", "--speed", 32)
    _, duration_s = imageio_ffmpeg.count_frames_and_secs(tmp_path / "a.mp4")
    assert duration_s == pytest.approx(read_events(SESSION / "run-1")[-1]["t"] / 32, abs=0.15)


@pytest.mark.parametrize("run", [1, 2])
def test_python_finds_its_events_on_the_released_samples(run):
    session = brainpace.open_session(SESSION)
    assert (session.participant, session.runs, session.is_simulated) == ("02", (1, 2), True)
    released = json.loads((KEPT / "samples.json").read_bytes())[str(run)]
    assert session.events(run)["sample"].to_numpy(object, na_value=None).tolist() == released["events"]
    assert session.epochs(run).events[:, 0].tolist() == released["epochs"]
    raw = session.raw(run)
    assert raw.ch_names == ["Fz", "Cz", "Pz", "AUX"]
    stored_uv = np.fromfile(SESSION / f"run-{run}" / "eeg.eeg", "<f4").reshape(-1, 4)
    np.testing.assert_allclose(raw.get_data("eeg", units="uV").T, stored_uv[:, :3], rtol=1e-6)
