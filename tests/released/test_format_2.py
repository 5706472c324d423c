"""Sessions and models that release 0.2.0 made. Never make the files in format-2 again.

They have groups, days, rest, decoys, probes, the autopilot and the EOG calibration. The session in `live` was
recorded with real windows, from a real LSL stream that described itself as a BrainAmp does. All EEG is made
up. The tables and scores beside the sessions are what that release made of them.
"""

import json
import shutil

import numpy as np
import pytest

import brainpace
from brainpace.analysis.measures.run import summarise
from brainpace.session.eeg_source import kept_device, refuse_another_device
from brainpace.session.store import open_session
from brainpace_common.errors import InputError
from ebr.acquisition.devices.resolution import resolve
from tests.released.record import FORMAT_2, cells, read_table
from tests.support.announcements import device_file, labelled, noise, resolved
from tests.support.cli import as_json, succeed

LIVE = FORMAT_2 / "live" / "sub-02.day-1"
SESSIONS = [*sorted(FORMAT_2.glob("sub-*")), LIVE]
RUN = FORMAT_2 / "sub-01.day-1" / "run-3"


def assert_same_values(released_path, report):
    """Warnings are sentences, which may be reworded or added to."""
    released = read_table(released_path)
    columns = [column for column in released[0] if column != "warnings"]
    now = read_table(report / released_path.name)
    assert cells(now, columns) == pytest.approx(cells(released, columns), abs=1e-3)


@pytest.mark.parametrize("folder", SESSIONS, ids=["01-day-1", "01-day-2", "02-day-1", "live"])
def test_a_session_still_verifies(folder):
    assert succeed("replay", folder, "--verify").count("agrees") == len(list(folder.glob("run-*")))


@pytest.mark.parametrize("scenario", [FORMAT_2 / "scenario.yaml", LIVE.parent / "scenario.yaml"])
def test_its_scenario_is_still_valid(scenario):
    assert "is valid" in succeed("check", scenario)


@pytest.mark.parametrize("table", ["runs", "trials", "probes", "questionnaires", "erp", "accuracy"])
def test_the_report_has_the_released_values(table, groups_report):
    assert_same_values(FORMAT_2 / f"{table}.csv", groups_report)


@pytest.mark.slow
def test_the_report_of_the_live_visit_has_the_released_values(tmp_path):
    succeed("report", LIVE, "--out", tmp_path)
    for table in ("runs", "trials", "notes"):
        assert_same_values(LIVE.parent / f"{table}.csv", tmp_path)


def test_python_finds_its_group_day_factors_and_epochs():
    session = brainpace.open_session(FORMAT_2 / "sub-02.day-1")
    assert (session.group, session.day, session.runs) == ("sham", 1, (1, 2, 3, 4))
    assert session.conditions == {3: "test", 4: "control"}
    assert session.factors("test") == {"pacing": "paced"}
    assert len(session.epochs("calibration")) == 12


@pytest.mark.parametrize("name", ["paper", "blend", "riemann"])
def test_a_detector_still_gives_its_scores(name):
    released = json.loads((FORMAT_2 / f"{name}.json").read_bytes())
    found = as_json("detect", RUN, "--model", FORMAT_2 / f"{name}.npz", "--marker", 1)
    for key in ("score", "probability"):
        assert [row[key] for row in found] == pytest.approx([row[key] for row in released], abs=1e-3)


def test_a_reader_still_gives_its_values():
    released = json.loads((FORMAT_2 / "task-load.json").read_bytes())
    found = as_json("state", "task-load", "apply", RUN, "--model", FORMAT_2 / "task-load.npz")
    assert [row["value"] for row in found] == pytest.approx([row["value"] for row in released], abs=0.02)


def test_its_probes_are_filmed(tmp_path):
    succeed("replay", RUN.parent, "--run", "test", "--video", tmp_path / "a.mp4", "--speed", 32)
    assert (tmp_path / "a.mp4").stat().st_size > 10_000


def test_a_brainamp_that_it_recorded_ten_times_too_small_is_warned_of_and_not_mixed_with_sound_runs(tmp_path):
    session = open_session(LIVE)
    warning, _ = summarise(session, 2)["warnings"]
    assert warning["topic"] == "units"
    assert "Divide all amplitudes by 0.1" in warning["text"]

    stream = labelled(session.eeg["channels"], 100, factor="0.1", sends_integers=False)
    with pytest.raises(InputError, match=r"scale_uv: 0\.1"):
        refuse_another_device(session, resolve(stream, kept_device(session), None, noise(6)), is_named=False)
    alike = resolved(stream, device_file(tmp_path, "others: keep\nscale_uv: 0.1\n"))
    refuse_another_device(session, alike, is_named=True)


def test_a_brainamps_raw_counts_were_scaled_rightly_and_get_no_warning(tmp_path):
    folder = shutil.copytree(LIVE, tmp_path / LIVE.name)
    path = folder / "run-1" / "eeg.eeg"
    (np.round(np.fromfile(path, "<f4") * 100) * 0.1).astype("<f4").tofile(path)
    assert summarise(open_session(folder), 1)["warnings"] == []
