"""Runs with settings of their own, labels in the place of numbers, factors, and probes in a session."""

import csv

import mne
import numpy as np
import pytest

from brainpace.pacing.start import start_pacing
from brainpace.session.events import question_spans
from brainpace.session.recordings import open_recording
from brainpace.simulation.cohort import plan_cohort
from brainpace.study.reading.loader import load_scenario
from brainpace.study.scenario.order import choose_runs
from ebr.detection.epochs.standards import standard_onsets
from mmi.events.log import read_events
from tests.support.cli import refusal, succeed
from tests.support.sessions import events, simulate

STUDY = """
world: {speed_m_s: 12}
tasks: {per_run: 4, mix: {send: 3}}
messages: {first_after_s: 2}
virtual: {channels: 2, sfreq_hz: 100, skill: 0.9}
runs:
  - {label: eyes-shut, rest: {eyes: closed}, duration_s: "0:10"}
  - label: few
    factors: {robots: 2}
    isi: &pace {mode: random, min_s: 6, max_s: 9}
    world: {robots: 2}
    tasks: {per_run: 3}
    messages: {show_s: 0.5}
    after_run: []
  - label: many
    factors: {robots: 5}
    isi: *pace
    duration_s: 1.5 min
    autopilot: {when: always, reliability: 0.5}
    events:
      - {at_s: 5, event: robot_fails, robot: Blue}
      - {at_s: 20, event: robot_recovers, robot: B}
      - {at_s: 10, every_s: 30, event: ask, questionnaire: isa, answer_within_s: 6}
      - {at_s: 55, event: ask, questionnaire: awareness, freeze: true, answer_within_s: 4}
      - {at_s: "1:20", event: marker, name: "Start, of the end"}
counterbalance: [few, many]
"""


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    path = tmp_path_factory.mktemp("study") / "study.yaml"
    path.write_text(STUDY, encoding="utf-8")
    return str(path)


@pytest.fixture(scope="module")
def played(study, tmp_path_factory):
    return simulate(tmp_path_factory.mktemp("played"), runs="eyes-shut,few,3", scenario=study)


def test_a_runs_own_keys_lie_over_the_scenarios(study):
    scenario = load_scenario(study, ["world.rocks=3"])
    world = scenario.world_of(2)
    assert (len(world.robots), world.speed_m_s, len(world.rocks)) == (2, 12, 3)
    assert (scenario.tasks_of(2).per_run, scenario.tasks_of(2).mix.send) == (3, 3)
    assert (scenario.messages_of(2).show_s, scenario.messages_of(2).first_after_s) == (0.5, 2)
    assert [len(scenario.asked_after(number)) for number in (1, 2, 3)] == [0, 0, 1]


def test_they_take_effect_and_the_session_verifies(played):
    assert len(events(played.run_folder(2), "task_done")) == 3
    shown, hidden, *_ = events(played.run_folder(2), "message", "message_off")
    assert hidden["t"] - shown["t"] == pytest.approx(0.5)
    assert len({event["robot"] for event in events(played.run_folder(2), "message")}) <= 2
    assert len(events(played.run_folder(3), "task_done")) > 4
    assert succeed("replay", played.folder, "--verify").count("agrees") == 3


def test_a_label_works_wherever_a_number_does(study):
    reader = "{name: task-load, low: eyes-shut, high: [few]}"
    settings = ["counterbalance=[]", "runs[many].train_on=few", f"runs[many].readers=[{reader}]"]
    scenario = load_scenario(study, [*settings, "runs[many].isi={mode: yoked, run: few}"])
    run = scenario.run(3)
    assert (run.train_on, run.isi.run, run.readers[0].low, run.readers[0].high) == ((2,), 2, (1,), (2,))
    assert load_scenario(study, ["runs[many].isi.min_s=7"]).run(2).isi.min_s == 6
    assert load_scenario(study, ["counterbalance=[]", "orders=[[few, 1, many]]"]).all_orders() == ((2, 1, 3),)
    assert choose_runs(scenario, "eyes-shut,2") == {1, 2}


@pytest.mark.parametrize(
    ("setting", "cause"),
    [
        (
            "runs[many].train_on=fwe",
            "\"fwe\", which is not a run's label; use a run's number, or one of eyes-shut",
        ),
        ("runs[mny].tones=true", "with the labels eyes-shut, few, many"),
        ("runs[many].train_on=eyes-shut", "run 1, which has no messages"),
        ("runs[0].tones=true", "is a rest, so it cannot have tones"),
        ("runs[0].duration_s=null", "needs duration_s"),
        ("runs[few].factors.pace=slow", "runs[2].factors lacks pace"),
        ("runs[many].world.robots=1", "runs[2].events[1].robot"),
        ("runs[many].autopilot={when: overloaded, by: p300}", "so it needs train_on"),
        ("visit.after_run=[awareness]", "asks about the world"),
    ],
)
def test_a_mistake_is_named(study, setting, cause):
    assert cause in refusal("check", study, "--set", setting)


def test_where_runs_have_factors_those_without_are_no_conditions(study):
    assert [load_scenario(study).is_condition(number) for number in (1, 2, 3)] == [False, True, True]
    assert all(load_scenario("paper").is_condition(number) for number in range(1, 7))
    labelled = load_scenario("paper", ["runs[0].label=Calibration 1", "runs[5].label=calibration"])
    assert [number for number in range(1, 7) if not labelled.is_condition(number)] == [1]


def test_runs_without_a_label_are_pooled_only_if_they_are_alike():
    def conditions(*settings):
        return [load_scenario("paper", settings).condition(number) for number in range(1, 7)]

    assert conditions() == ["ISI-25", "ISI-25", "ISI-15", "ISI-15", "adaptive", "adaptive"]
    delayed = conditions("runs[1].events=[{at_s: 0, event: command_delay, delay_s: 2}]")
    assert delayed[:3] == ["ISI-25 (run 1)", "ISI-25 (run 2)", "ISI-15"]


def test_random_pacing_fills_its_range_and_differs_between_people(study, tmp_path):
    first, second = plan_cohort(load_scenario(study), tmp_path, 2, 0, {})
    isis_s = start_pacing(first, 2, None).isis_s[:300]
    assert (min(isis_s), np.mean(isis_s), max(isis_s)) == pytest.approx((6, 7.5, 9), abs=0.15)
    assert start_pacing(first, 2, None).isis_s[:300] == isis_s != start_pacing(second, 2, None).isis_s[:300]


def test_no_standard_is_cut_near_a_question_and_a_remark_moves_none(played):
    folder = played.run_folder(3)
    recording = open_recording(folder)
    standards_s, _ = standard_onsets(recording, recording.onsets_s("1"), played.scenario.detector)
    spans = question_spans(read_events(folder))
    assert len(spans) == 7
    assert len(standards_s) > 10
    assert not [
        at_s for at_s in standards_s for start_s, stop_s in spans if start_s - 1.9 < at_s < stop_s + 0.9
    ]
    assert {"robot_fails", "to_autopilot", "Start, of the end"} <= recording.remarks


def test_every_timed_event_is_a_marker_in_the_eeg_and_a_row_in_bids(played, tmp_path):
    logged = events(played.run_folder(3), "incident")
    names = [event.get("name", event["event"]) for event in logged]
    found = mne.io.read_raw(played.run_folder(3) / "eeg.vhdr", verbose="error").annotations
    onsets_s = [note["onset"] for note in found if note["description"].removeprefix("Comment/") in names]
    assert onsets_s == pytest.approx([event["t"] for event in logged], abs=0.01)

    succeed("export", played.folder, "--bids", tmp_path)
    with next(tmp_path.rglob("*run-3_events.tsv")).open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    assert [row["value"] for row in rows if row["value"] in names] == names
    assert [row["questionnaire"] for row in rows if row["trial_type"] == "probe"].count("awareness") == 4
