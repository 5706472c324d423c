"""The virtual participant's probes, questionnaires, rests and autopilot, and their measures."""

import csv
import json
import random
from dataclasses import replace
from statistics import fmean

import numpy as np
import pytest
from scipy import signal

from brainpace.analysis.bids.participants import BidsEntities, export_answers
from brainpace.analysis.measures.run import behaviour
from brainpace.session.answers import read_answers
from brainpace.session.events import of_kind
from brainpace.session.recordings import open_recording
from brainpace.simulation.cohort import measure_session, plan_cohort, simulate_session
from brainpace.simulation.operator.awareness import Awareness
from brainpace.simulation.questionnaires import answer_after
from brainpace.study.reading.loader import load_scenario
from mmi.core.questions import Question
from mmi.events.kinds import CommandGiven, Handover, ProbeAnswered, StateRead
from mmi.events.log import read_events
from tests.support.cli import succeed
from tests.support.runs import PLAIN, Played

STUDY = """
virtual: {channels: 10, sfreq_hz: 100, skill: 0.6}
world: {speed_m_s: 10}
tasks: {mix: {send: 0, recharge: 0}}
visit: {after_run: [tlx_weighted]}
runs:
  - {label: open, rest: {eyes: open}, duration_s: 30}
  - {label: closed, rest: {eyes: closed}, duration_s: 45}
  - label: busy
    factors: {help: none}
    duration_s: 60
    isi: &fast {mode: fixed, isi_s: 8, jitter_s: 0}
    events: &probes
      - {at_s: 30, every_s: 15, event: ask, questionnaire: isa}
      - {at_s: 36, event: ask, questionnaire: awareness, freeze: true}
  - label: calm
    factors: {help: none}
    duration_s: 60
    isi: {mode: fixed, isi_s: 60, jitter_s: 0}
    events: *probes
    after_run: [tlx_weighted, {name: note, items: [{id: comment, text: Anything else}]}]
  - label: helped
    factors: {help: good}
    duration_s: 60
    isi: *fast
    autopilot: {when: always}
    readers: &readers [{name: task-load, low: [closed], high: [busy]}]
  - label: misled
    factors: {help: bad}
    duration_s: 70
    isi: *fast
    tasks: {per_run: 2}
    autopilot: {when: always, reliability: 0}
  - {label: again, rest: {eyes: closed}, duration_s: 10, readers: *readers}
"""
OPEN, CLOSED, BUSY, CALM, HELPED, MISLED, AGAIN = range(1, 8)


def plan(folder, *settings):
    path = folder / "study.yaml"
    path.write_text(STUDY, "utf-8")
    return plan_cohort(load_scenario(str(path), settings), folder, 1, 0, {"kind": "synthetic"})[0]


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    session = plan(tmp_path_factory.mktemp("study"))
    return session, {run["run"]: run for run in simulate_session(session, range(1, 8))}


def logged(session, number, kind):
    return of_kind(read_events(session.run_folder(number)), kind)


def stored(session, name, number):
    return json.loads(session.answers_path(name, number).read_bytes())


def test_probes_are_answered_by_the_load_and_measured(study):
    session, runs = study
    answers = logged(session, BUSY, ProbeAnswered)
    assert runs[BUSY]["probe_isa_mean"] == fmean(each.answer for each in answers if each.item == "workload")
    assert runs[BUSY]["probe_isa_mean"] > runs[CALM]["probe_isa_mean"] + 1
    assert runs[CALM]["probe_awareness_correct"] >= 0.75
    assert (runs[BUSY]["probe_isa_unanswered"], runs[BUSY]["probe_awareness_unanswered"]) == (0, 0)
    assert "probe_isa_mean" not in runs[HELPED]


def test_a_question_without_an_answer_is_no_rating_and_counts_as_wrong(study):
    session, _ = study
    rated = ProbeAnswered(probe_id=1, questionnaire="isa", item="workload", answer=4, rt_s=1)
    right = replace(rated, questionnaire="awareness", item="listed", truth=4, is_correct=True)
    events = [rated, replace(rated, answer=None), right, replace(right, answer=None, is_correct=False)]
    measures = behaviour(events, session.scenario, BUSY)
    assert {name: value for name, value in measures.items() if name.startswith("probe")} == {
        "probe_isa_mean": 4,
        "probe_isa_unanswered": 1,
        "probe_awareness_correct": 0.5,
        "probe_awareness_unanswered": 1,
    }


def test_load_and_the_autopilot_each_cost_awareness():
    view = Played().run.view()
    question = Question("place", "", ("left", "middle", "right"), about="robot_place", robot="a")

    def share_right(load, has_autopilot):
        awareness = Awareness(PLAIN)
        awareness.see(replace(view, robots=(replace(view.robot("a"), has_autopilot=has_autopilot),)))
        awareness.see(view)
        rng = random.Random(0)
        return fmean(awareness.answer(question, load, rng) == "left" for _ in range(500))

    assert share_right(0, False) > 0.9
    assert 0.5 < share_right(1, False) < 0.75
    assert 0.5 < share_right(0, True) < 0.75


def test_questionnaires_follow_the_load_and_are_marked_as_simulated(study, tmp_path):
    session, _ = study
    busy, calm, helped = (stored(session, "tlx", number) for number in (BUSY, CALM, HELPED))
    assert busy["scores"]["weighted"] > calm["scores"]["weighted"] + 10
    assert busy["scores"]["raw"] > helped["scores"]["raw"]
    assert len({frozenset(pair["shown"]) for pair in busy["pairs"]}) == 15
    assert stored(session, "note", CALM)["answers"] == {"comment": ""}
    answers = list(read_answers(session, pytest.fail))
    assert {answer.run for answer in answers} == {None, BUSY, CALM, HELPED, MISLED}
    assert all(answer.simulated for answer in answers)
    export_answers(session, BidsEntities("01", None), tmp_path, pytest.fail)
    (row,) = csv.DictReader(
        (tmp_path / "phenotype" / "tlx.tsv").read_text("utf-8").splitlines(), delimiter="\t"
    )
    assert row["answers_simulated"] == "true"


def test_stored_answers_are_never_replaced(study):
    session, _ = study
    before = stored(session, "tlx", CALM)
    answer_after(session, CALM, load=1.0)
    assert stored(session, "tlx", CALM) == before


def test_the_operator_leaves_routes_to_the_autopilot_and_takes_back_those_that_fail(study):
    session, runs = study
    assert {command.action for command in logged(session, HELPED, CommandGiven)} == {"select"}
    assert (runs[BUSY]["autopilot_share"], runs[HELPED]["autopilot_failed"]) == (0, 0)
    assert runs[HELPED]["autopilot_share"] > 0.7
    taken, *later = logged(session, MISLED, Handover)
    back = next(handover for handover in later if handover.task_id == taken.task_id)
    assert (taken.fails, back.reason) == (True, "taken_back")
    assert back.t > taken.t + 8
    assert (
        runs[MISLED]["autopilot_failed"]
        >= runs[MISLED]["autopilot_taken_back"]
        >= runs[MISLED]["tasks_done"]
        > 0
    )


def test_closed_eyes_give_more_alpha_and_no_blinks(study):
    session, _ = study

    def alpha_and_largest_swing(number):
        recording = open_recording(session.run_folder(number))
        samples = recording.read(0, recording.n_samples)
        hz, power = signal.welch(samples, 100, nperseg=200, axis=0)
        slow = signal.sosfiltfilt(
            signal.butter(2, (0.5, 5), "bandpass", fs=100, output="sos"), samples, axis=0
        )
        return power[(hz >= 8) & (hz <= 12)].sum(axis=0).max(), np.abs(slow).max()

    open_alpha, open_swing_uv = alpha_and_largest_swing(OPEN)
    closed_alpha, closed_swing_uv = alpha_and_largest_swing(CLOSED)
    assert closed_alpha > 2 * open_alpha
    assert closed_swing_uv < 45 < open_swing_uv  # a blink has 80 µV or more before this filter
    assert not logged(session, CLOSED, CommandGiven)


def test_a_reader_that_was_trained_on_rest_against_work_tells_them_apart(study):
    session, _ = study
    at_rest, at_work = (fmean(each.value for each in logged(session, n, StateRead)) for n in (AGAIN, HELPED))
    assert at_rest < 0.5 < at_work


@pytest.mark.slow
def test_a_rest_has_no_measures_and_the_report_has_all_the_others(study, tmp_path):
    session, runs = study
    assert [runs[OPEN][name] for name in ("end", "runtime_s", "late", "missed")] == ["completed", *[None] * 3]
    assert "autopilot_share" not in runs[OPEN]
    assert runs[BUSY]["runtime_s"] == 60
    succeed("report", session.folder, "--out", tmp_path)
    rows = list(csv.DictReader((tmp_path / "runs.csv").read_text("utf-8-sig").splitlines()))
    assert [row["help"] for row in rows] == ["", "", "none", "none", "good", "bad", ""]
    assert float(rows[BUSY - 1]["probe_isa_mean"]) == runs[BUSY]["probe_isa_mean"]
    assert "open" not in (tmp_path / "stats.csv").read_text("utf-8-sig")


def test_only_a_run_that_needs_its_tasks_done_can_stall(tmp_path, monkeypatch):
    monkeypatch.setattr("brainpace.simulation.run._STALLED_AFTER_S", 1.0)
    session = plan(tmp_path, "runs[misled].duration_s=null")
    ends = [run["end"] for run in measure_session(session, [OPEN, BUSY, MISLED])]
    assert ends == ["completed", "completed", "stalled"]
