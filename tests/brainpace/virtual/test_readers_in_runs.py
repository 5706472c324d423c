import json

import pandas as pd
import pytest

from ebr.states.model import LIVE, load_state_model
from tests.support.cli import as_json, brainpace, succeed
from tests.support.sessions import events, simulate

SMALL = "virtual={channels: 8, sfreq_hz: 125, skill: 0.9}", "tasks.per_run=12"


@pytest.fixture(scope="module")
def session(tmp_path_factory):
    return simulate(
        tmp_path_factory.mktemp("dual"), [*SMALL, "runs[2].isi.with_p300=false"], "1-3", "dual-task"
    )


def test_a_run_is_paced_by_task_load_with_tones_and_its_readings_verify(session, tmp_path):
    tones = events(session.run_folder(2), "tone")
    assert [tone["t"] for tone in tones] == list(range(len(tones)))
    assert 0.1 < sum(tone["high"] for tone in tones) / len(tones) < 0.3
    assert events(session.run_folder(3), "isi")[0]["isi_s"] == 15

    live = [event["value"] for event in events(session.run_folder(3), "state")]
    offline = as_json(
        "state", "task-load", "apply", session.run_folder(3), "--model", session.reader_paths(3)[0]
    )
    assert live == pytest.approx([row["value"] for row in offline[: len(live)]])
    assert len(live) > 60
    succeed("report", session.folder, "--out", tmp_path)
    assert list(pd.read_csv(tmp_path / "states.csv").readings) == [len(live)]

    succeed("replay", session.folder, "--verify")
    path = session.run_folder(3) / "events.jsonl"
    whole = path.read_bytes()
    value = min(live)
    path.write_bytes(whole.replace(json.dumps(value).encode(), json.dumps(value + 0.03).encode()))
    assert "task-load at" in brainpace("replay", session.folder, "--verify").out
    path.write_bytes(whole)


def test_a_scenarios_readers_are_trained_on_its_runs_or_copied_in(session, tmp_path):
    given = {"name": "task-load", "model": str(session.reader_paths(3)[0])}
    readers = json.dumps([given, {"name": "workload", "low": [2], "high": [1], "mains_hz": 60}])
    other = simulate(tmp_path, [*SMALL, f"runs[2].readers={readers}"], "1-3", "dual-task")
    copied, trained = (load_state_model(path, LIVE) for path in other.reader_paths(3))
    assert copied.facts == load_state_model(session.reader_paths(3)[0], LIVE).facts
    assert trained.windowing.notch_hz == 60
    easy, hard = (
        as_json("state", "workload", "apply", other.run_folder(n), "--model", other.reader_paths(3)[1])
        for n in (1, 2)
    )
    assert pd.DataFrame(easy).value.mean() > pd.DataFrame(hard).value.mean() + 0.1
    assert as_json("state", "workload", "evaluate", "--session", other.folder)["accuracy"] > 0.6
