"""What the experimenter sees with `blind`."""

import re

import pytest

from brainpace.lab.console.status import StatusBoard
from brainpace.study.reading.loader import load_scenario
from mmi.events.kinds import StateRead, VerdictGiven
from mmi.pacing.scheduled import ListedPacing
from mmi.views.console import RunProgress
from tests.support.cli import sets, succeed
from tests.support.events import message
from tests.support.sessions import events


def console_during(isi_s, score, is_blind):
    board = StatusBoard()
    board.begin_visit("01", is_blind)
    run = load_scenario("two-minutes").start_run(1, ListedPacing((isi_s,)), seed=0)
    board.begin_run(1, RunProgress(isi_s, n_expected=round(60 / isi_s)))
    board.follow(message(0), isi_s, run)
    board.follow(VerdictGiven(task_id=0, detected=score > 0, score=score), isi_s, run)
    board.follow(StateRead(reader="task-load", index=0, value=score, alarm=False), isi_s, run)
    return board.status


def test_a_blind_console_is_told_nothing_of_the_pace_or_the_verdicts():
    assert console_during(5, 1, is_blind=False) != console_during(9, -1, is_blind=False)
    assert console_during(5, 1, is_blind=True) == console_during(9, -1, is_blind=True)


@pytest.mark.live
def test_a_blind_visit_of_the_sham_group_prints_nothing_of_it(processes, tmp_path):
    study = sets(
        "runs=[isi: {mode: random, min_s: 2, max_s: 3}]",
        "groups={real: {}, sham: {'runs[0].isi': {mode: yoked, participant: previous}}}",
        "blind=true",
        "tasks.per_run=2",
        "messages.first_after_s=1",
        "world.speed_m_s=20",
        "virtual={channels: 2, sfreq_hz: 100, skill: 1}",
    )
    succeed("simulate", "two-minutes", "--out", tmp_path, "--days", 1, "--jobs", 1, *study)
    how = "--out", tmp_path, "--operator", "virtual", "--eeg", "synthetic", "--headless", "--day", 1
    visit = processes.brainpace("run", "two-minutes", "--participant", "02", *how, *study)
    visit.finish()
    assert visit.out.split()[:8] == ["Who", "Day", "Run", "End", "02", "1", "1", "completed"]
    assert not re.search("yoked|sham|ISI", (visit.out + visit.err).replace(str(tmp_path), ""))
    real, sham = (
        [event["isi_s"] for event in events(folder, "message") if event["kind"] == "first"][:2]
        for folder in sorted(tmp_path.glob("sub-*/run-1"))
    )
    assert sham == real
    succeed("replay", tmp_path / "sub-02.day-1", "--verify")
