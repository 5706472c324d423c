import json
from dataclasses import replace
from statistics import fmean

import pandas as pd
import pytest

from brainpace.lab.checks.run import warnings_of
from brainpace.training.reader_warnings import reader_warnings
from ebr.signals.model import load_state_model, save_state_model
from ebr.signals.registry import LIVE
from tests.support.cli import as_json, brainpace, succeed
from tests.support.sessions import copy_of, events, simulate

SMALL = "virtual={channels: 8, sfreq_hz: 125, skill: 0.9}", "tasks.per_run=6", "runs[4].isi.with_p300=false"


@pytest.fixture(scope="module")
def session(tmp_path_factory):
    return simulate(tmp_path_factory.mktemp("dual"), SMALL, "1-5", "dual-task")


@pytest.fixture(scope="module")
def one_run_a_class(session, tmp_path_factory):
    """With one reader copied in, and another trained on two runs, of which one is named twice."""
    given = {"name": "task-load", "model": str(session.reader_paths(5)[0])}
    readers = json.dumps([given, {"name": "workload", "low": [2, 2], "high": [1], "mains_hz": 60}])
    settings = [*SMALL, f"runs[4].readers={readers}", "runs[4].train_on=[]"]
    return simulate(tmp_path_factory.mktemp("lone"), settings, "1,2,5", "dual-task")


@pytest.mark.slow
def test_a_run_is_paced_by_task_load_with_tones_and_its_readings_verify(session, tmp_path):
    tones = events(session.run_folder(2), "tone")
    assert [tone["t"] for tone in tones] == list(range(len(tones)))
    assert 0.1 < sum(tone["high"] for tone in tones) / len(tones) < 0.3
    assert events(session.run_folder(5), "isi")[0]["isi_s"] == 15

    live = [event["value"] for event in events(session.run_folder(5), "state")]
    offline = as_json(
        "state", "task-load", "apply", session.run_folder(5), "--model", session.reader_paths(5)[0]
    )
    assert live == pytest.approx([row["value"] for row in offline[: len(live)]])
    assert len(live) > 60
    succeed("report", session.folder, "--out", tmp_path)
    assert list(pd.read_csv(tmp_path / "states.csv").readings) == [len(live)]

    succeed("replay", session.folder, "--verify")
    path = session.run_folder(5) / "events.jsonl"
    whole = path.read_bytes()
    value = min(live)
    path.write_bytes(whole.replace(json.dumps(value).encode(), json.dumps(value + 0.03).encode()))
    assert "task-load at" in brainpace("replay", session.folder, "--verify").out
    path.write_bytes(whole)


@pytest.mark.slow
def test_dual_task_has_two_runs_a_class_that_time_does_not_tell_apart(session):
    (reader,) = session.scenario.run(5).readers
    assert fmean(reader.low) == fmean(reader.high)
    assert load_state_model(session.reader_paths(5)[0], LIVE).facts["validated_across"] == "recordings"
    assert reader_warnings(session, 5) == []
    assert brainpace("check", "dual-task").err == ""

    found = as_json("state", "workload", "evaluate", "--session", session.folder)
    assert found["validated_across"] == "recordings"
    assert [warning["topic"] for warning in found["warnings"]] == ["experimental"]
    assert found["accuracy"] > 0.6


def test_a_scenarios_readers_are_trained_on_its_runs_or_copied_in(session, one_run_a_class):
    other = one_run_a_class
    copied, trained = (load_state_model(path, LIVE) for path in other.reader_paths(5))
    assert copied.facts == load_state_model(session.reader_paths(5)[0], LIVE).facts
    assert trained.epoching.notch_hz == 60
    easy, hard = (
        as_json("state", "workload", "apply", other.run_folder(n), "--model", other.reader_paths(5)[1])
        for n in (1, 2)
    )
    assert pd.DataFrame(easy).value.mean() > pd.DataFrame(hard).value.mean() + 0.1


def test_one_run_a_class_is_warned_of_by_check_on_the_console_and_for_the_run(one_run_a_class):
    paths = one_run_a_class.reader_paths(5)
    warning, experimental = load_state_model(paths[1], LIVE).warnings
    assert "only one recording of low load and one of high load" in warning.text
    assert reader_warnings(one_run_a_class, 5) == [warning, experimental]

    assert warnings_of(None, paths) == [warning, experimental]

    for source in ({"low": [1, 1], "high": [2]}, {"model": str(paths[1])}):
        readers = [{"name": "task-load", "low": [1, 4], "high": [2, 3]}, {"name": "workload", **source}]
        checked = brainpace("check", "dual-task", "--set", f"runs[4].readers={json.dumps(readers)}")
        assert checked.status == 0
        assert checked.err.splitlines() == [
            f"Warning (one-recording): Run 5: {warning.text}",
            f"Warning (experimental): Run 5: {experimental.text}",
        ]


def test_a_run_is_warned_of_although_its_older_model_file_holds_no_warning(one_run_a_class, tmp_path):
    older = copy_of(one_run_a_class, tmp_path)
    path = older.reader_paths(5)[1]
    model = load_state_model(path, LIVE)
    path.unlink()
    save_state_model(replace(model, warnings=()), path)
    assert [warning.topic for warning in reader_warnings(older, 5)] == ["one-recording", "experimental"]
