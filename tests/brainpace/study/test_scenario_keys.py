"""Every key changes behaviour. A new key fails here until it has a case."""

import hashlib
import json
import re
from dataclasses import replace
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest

from brainpace.pacing.start import start_pacing
from brainpace.session.recordings import open_recording
from brainpace.simulation.cohort import plan_cohort, simulate_session
from brainpace.study import reference
from brainpace.study.languages import load_texts
from brainpace.study.questionnaires.form import Form
from brainpace.study.reading.loader import load_scenario
from brainpace.training.calibration import model_for
from ebr.core.markers import Marker
from ebr.detection.epochs.collection import collect
from ebr.detection.model.file import save_model
from ebr.detection.online.detector import detect
from ebr.detection.training.training import train
from mmi.events.kinds import Response, StateRead, VerdictGiven
from mmi.pacing.evidence import Scores
from tests.support.eeg import oddball, recording_of
from tests.support.events import message
from tests.support.sessions import QUICK, events, simulate

ONE_RUN = (
    "runs=[{isi: {mode: fixed, isi_s: 2, jitter_s: 0.5}}]",
    "tasks={per_run: 9}",
    "world={speed_m_s: 20, rocks: 2, craters: 1, energy_pct_per_m: 0.3}",
    "messages={first_after_s: 1, repeat_after_s: 3, warn_after_s: 2, late_after_s: 3}",
    "virtual={channels: 2, sfreq_hz: 100, slowness: 0.5, skill: 0.3}",
)
PLACES = [
    f"world.{kind}=[{{x_m: 30, y_m: 20, radius_m: 5}}, {{}}]" for kind in ("landmarks", "rocks", "craters")
]
SCRIPT = "[{task: landmark, robot: blue, landmark: 1}, {task: send}]"
DRAIN = "runs[0].events=[{at_s: 3, event: battery_drains, robot: blue, to_pct: 20}]"
STEPS = {"start_s": 3, "min_s": 2.5, "max_s": 4.2, "step_s": 0.3, "in_a_row": 2}
QUESTIONS = "[{name: a, items: [{id: b, text: c, scale: {min: 0, max: 4, low: d, high: e}}]}]"

# key=value, after the settings that it needs
PLAYED = {
    (): """
        world.seed=2 world.width_m=200 world.height_m=90 world.robots=3 world.landmarks=3 world.rocks=9
        world.craters=3 world.landmark_radius_m=12 world.lander_radius_m=20 world.speed_m_s=10
        world.start_energy_pct=50 world.energy_pct_per_m=0.1 tasks.per_run=4 tasks.low_energy_pct=79
        tasks.mix.send=20 tasks.mix.landmark=20 tasks.mix.recharge=20 messages.first_after_s=2
        messages.show_s=0.5 messages.repeat_after_s=1 messages.late_after_s=0.5 messages.warn_after_s=50
        messages.warning_head_start_s=0 messages.isi_from=response messages.unknown_button=true
        runs[0].isi.isi_s=3 runs[0].isi.jitter_s=0 runs[0].label=x virtual.skill=1 virtual.slowness=1
        virtual.miss_rate=0.8 virtual.channels=3 virtual.sfreq_hz=120 virtual.p300_uv=5
        virtual.p300_drop=0 virtual.background_uv=3 virtual.mains_hz=33 virtual.eyes=true
        virtual.preset=human""",
    ("virtual.eyes=true",): "virtual.glance_rate=0",
    (
        "world.robots=[{x_m: 9, y_m: 9}]",
    ): """world.robots[0].x_m=12 world.robots[0].y_m=12 world.robots[0].name=x
        world.robots[0].colour=red world.robots[0].speed_m_s=30 world.robots[0].start_energy_pct=99""",
    ("runs[0].isi.isi_s=9",): "virtual.engaged_for=0.1 messages.decoys=true",
    ("runs[0].isi.isi_s=9", "messages.decoys=true"): "messages.decoy_every_s=3",
    ("world.lander={x_m: 90, y_m: 40}",): "world.lander.x_m=80 world.lander.y_m=30",
    **{
        (place,): " ".join(f"{place.split('=')[0]}[0].{key}=15" for key in ("x_m", "y_m", "radius_m"))
        for place in PLACES
    },
    **{
        (f"{at}={SCRIPT}",): f"{at}[1].task=recharge {at}[0].robot=pink {at}[0].landmark=2"
        for at in ("tasks.script", "runs[0].script")
    },
    (DRAIN,): "runs[0].events[0].at_s=9 runs[0].events[0].robot=pink runs[0].events[0].to_pct=0",
    ("runs[0].events=[{at_s: 0, event: command_delay, delay_s: 1}]",): "runs[0].events[0].delay_s=2",
    ("runs[0].isi={mode: yoked, isis_s: [2]}",): "runs[0].isi.isis_s=[3]",
    (
        "runs=[isi: {mode: yoked, isis_s: [2]}, isi: {mode: yoked, isis_s: [3]}, isi: {mode: yoked, run: 1}]",
        "tasks.per_run=2",
    ): ("runs[2].isi.run=2 counterbalance=[1,2] orders=[[2,1,3]]"),
}
DETECTOR = """
        dc_cutoff_hz=1 lowpass_hz=8 rate_hz=50 window_s=0.8 margin_s=0 max_amplitude_uv=25
        xdawn_channels=1 segment_s=0.2 segment_step_s=0.2 svm_c=[1e-6] folds=3 name=blend"""
RULES = {
    "adaptive": STEPS,
    "behaviour": STEPS | {"quick_s": 2.5},
    "load": STEPS | {"with_p300": False},
    "evidence": {"start_s": 3, "min_s": 2.5, "max_s": 4.2, "keep": 0.7, "spread": 0.5},
}
QUESTION_KEYS = """
        name=z title=z score=mean items[0].id=z items[0].text=z items[0].label=z items[0].scale.min=1
        items[0].scale.max=5 items[0].scale.step=2 items[0].scale.low=z items[0].scale.high=z"""
# Keys whose effect another test shows, or that only label.
ELSEWHERE = {
    "analysis.measures": "test_the_page_opens_with_the_study_and_leaves_out_what_is_no_condition",
    **dict.fromkeys(
        ("analysis.channels", "analysis.reference", "analysis.recorded_reference"),
        "test_the_plan_chooses_the_reference_and_the_channels",
    ),
    **dict.fromkeys(
        ("analysis.from_s", "analysis.to_s", "analysis.reject_uv"),
        "test_the_plan_chooses_the_window_and_the_rejection",
    ),
    **dict.fromkeys(
        ("analysis.remove_eyes", "analysis.min_epochs"),
        "test_the_eyes_are_taken_out_of_the_erps_where_the_plan_says_so",
    ),
    **dict.fromkeys(
        ["runs[].world", "runs[].tasks", "runs[].messages", "runs[].after_run"],
        "test_a_runs_own_keys_lie_over_the_scenarios",
    ),
    **dict.fromkeys(
        ["runs[].isi(random).min_s", "runs[].isi(random).max_s"],
        "test_random_pacing_fills_its_range_and_differs_between_people",
    ),
    **dict.fromkeys(
        [f"runs[].events[].{key}" for key in ("every_s", "until_s", "name")],
        "test_an_event_repeats_until_its_end_and_is_a_marker_by_its_name",
    ),
    **dict.fromkeys(
        ["runs[].events[].freeze", "visit.before[].items[].about", "visit.after_run[].items[].about"],
        "test_a_freeze_stops_the_world_and_the_clock_and_is_scored_against_the_world",
    ),
    **dict.fromkeys(
        [f"runs[].autopilot.{key}" for key in ("by", "in_a_row", "quick_s")],
        "test_slow_responses_in_a_row_are_overload",
    ),
    "runs[].events[].questionnaire": "test_one_click_answers_a_rating_while_the_robots_drive_on",
    "runs[].events[].answer_within_s": "test_no_card_shows_near_a_question_however_short_the_isi",
    "runs[].autopilot.when": "test_it_leaves_alone_what_is_not_its_to_drive",
    "runs[].autopilot.reliability": "test_routes_fail_as_logged_and_as_often_as_reliability_says",
    "groups": "test_groups_take_turns_and_each_has_every_order",
    "blind": "test_a_blind_visit_of_the_sham_group_prints_nothing_of_it",
    "runs[].isi(yoked).participant": "test_the_sham_group_gets_the_isis_of_the_participant_before",
    "runs[].factors": "test_where_runs_have_factors_those_without_are_no_conditions",
    "runs[].duration_s": "test_a_run_ends_by_the_clock_and_shows_no_message_whose_window_would_outlast_it",
    "runs[].rest.eyes": "test_a_rest_shows_no_message_takes_no_command_and_ends_with_its_tone",
    **dict.fromkeys(
        ("runs[].block.name", "runs[].block.options", "runs[].block.info", "signals"),
        "test_the_extensions_simulate_verify_and_report_and_need_no_package_afterwards",
    ),
    "visit.explain_tasks": "test_every_group_is_taught_a_task_that_one_group_has",
    "format_version": "test_what_is_ambiguous_or_beyond_a_limit_is_refused_with_the_cause",
    "detector.options": "test_a_labs_detector_and_pacing_rule_plug_in_through_entry_points",
    "runs[].tones": "test_a_run_is_paced_by_task_load_with_tones_and_its_readings_verify",
    **dict.fromkeys(
        [f"runs[].readers[].{key}" for key in ("name", "model", "low", "high", "mains_hz")],
        "test_a_scenarios_readers_are_trained_on_its_runs_or_copied_in",
    ),
    "detector.learn": "test_learning_finds_a_new_persons_p300_whatever_the_chunks",
    "detector.remove_eyes": "test_planted_saccades_are_not_learnt_where_the_eyes_are_removed",
    "detector.correct_gain": "test_a_change_of_gain_moves_no_prediction_and_a_smaller_p300_does",
    "detector.revision": "test_a_slow_drift_costs_the_second_revision_less_than_the_first_and_no_prediction",
    "visit.instructions": "test_a_person_goes_through_a_whole_visit_with_the_mouse",
    "messages.place": "test_a_message_changes_its_own_place_and_nothing_else",
    "messages.equal_luminance": "test_equal_luminance_holds_for_every_robot_and_card",
    "visit.eye_guide": "test_the_eog_calibration_is_recorded_once_and_an_unfinished_one_is_kept",
    "visit.practice": "test_practice_comes_first_and_can_be_skipped",
    "visit.explain": "test_all_groups_read_the_same_instructions",
    "runs[].events[].event": "test_a_failed_robot_loses_its_task_and_a_drained_one_must_recharge",
    **{
        f"runs[].isi(plugin).{key}": "test_a_labs_detector_and_pacing_rule_plug_in_through_entry_points"
        for key in ("name", "options", "start_s", "min_s", "max_s")
    },
    **dict.fromkeys(
        (
            "name",
            "messages.verdict_timeout_s",
            "runs[].train_on",
            "runs[].start_from",
            "runs[].isi(yoked).recording",
        ),
        "test_keys_that_need_a_session",
    ),
    **{f"visit.{when}[].items[].options": "test_keys_of_questionnaires" for when in ("before", "after_run")},
}


@cache
def played(*settings):
    """All that the second participant's runs leave behind, and the order in which they were played."""
    scenario = load_scenario("paper", [*ONE_RUN, *settings])
    with TemporaryDirectory() as out:
        session = plan_cohort(scenario, Path(out), 2, 0, {"kind": "synthetic"})[1]
        found = json.dumps(simulate_session(session, range(1, len(scenario.runs) + 1))).encode()
        for folder in sorted(session.folder.glob("run-*")):
            found += (folder / "checksums.json").read_bytes() + json.dumps(
                json.loads((folder / "run.json").read_bytes())["layout"]
            ).encode()
    return hashlib.sha256(found).hexdigest()


@pytest.mark.parametrize("base", PLAYED, ids=range(len(PLAYED)))
@pytest.mark.slow
def test_keys_of_a_run(base):
    assert [change for change in PLAYED[base].split() if played(*base, change) == played(*base)] == []


@pytest.mark.slow
def test_keys_of_the_detector():
    samples, markers = oddball(n_targets=15)
    recording = recording_of(samples, 200.0, [*markers, Marker("R  1", 6.5)])

    def verdicts(*settings):
        detector = load_scenario("paper", settings).detector
        model = train(collect([recording], "1", None, detector), detector)
        return detect(recording_of(3 * samples, 200.0), model, [3.0])

    assert [key for key in DETECTOR.split() if verdicts(f"detector.{key}") == verdicts()] == []


@pytest.mark.parametrize("mode", RULES)
@pytest.mark.slow
def test_keys_of_the_pacing_rules(mode, calibrated):
    model = model_for(calibrated, 2)

    def trace(**rule):
        isi = f"runs[4].isi={json.dumps({'mode': mode, **rule})}"
        scenario = load_scenario("paper", [isi, "runs[4].readers=[{name: task-load, low: [1], high: [3]}]"])
        pacing = start_pacing(replace(calibrated, scenario=scenario), 5, model)
        isis = []
        for task, is_easy in enumerate([True] * 12 + [False] * 40):
            pacing = pacing.observe(
                StateRead(reader="task-load", index=task, value=float(task > 4), alarm=False)
            )
            pacing = pacing.observe(message(task))
            score = model.spread[0] + (0.9 if is_easy else 0.3) * Scores(*model.spread).full_size
            pacing = pacing.observe(VerdictGiven(task_id=task, detected=is_easy, score=score))
            pacing = pacing.observe(Response(task_id=task, rt_s=2 if is_easy else 3))
            isis.append(pacing.isi_s)
        return isis

    usual = RULES[mode]
    special = {"in_a_row": 3, "quick_s": 3.1, "with_p300": True}
    other = {key: special.get(key, value + 0.1) for key, value in usual.items()}
    assert [key for key in usual if trace(**usual | {key: other[key]}) == trace(**usual)] == []


def asked(when, *settings):
    (questionnaire,) = getattr(load_scenario("paper", [f"visit.{when}={QUESTIONS}", *settings]).visit, when)
    form = Form(questionnaire, load_texts(), 0)
    pages = []
    while not form.is_complete:
        pages.append(form.page())
        form.take(1, [])
        form.take("next", [])
    return pages, form.result()


@pytest.mark.parametrize("when", ["before", "after_run"])
@pytest.mark.slow
def test_keys_of_questionnaires(when):
    assert [
        key for key in QUESTION_KEYS.split() if asked(when, f"visit.{when}[0].{key}") == asked(when)
    ] == []
    assert (
        asked(when, f"visit.{when}[0].items[0]={{id: b, text: c, options: [x, y]}}")[1]["answers"]["b"] == "y"
    )


@pytest.mark.slow
def test_keys_that_need_a_session(calibrated, tmp_path):
    def verdicts(name, *settings, runs="1,2"):
        session = simulate(tmp_path / name, [*QUICK, *settings], runs)
        return events(session.run_folder(int(runs[-1])), "verdict")

    slow = "detector.lowpass_hz=1", "detector.segment_s=0.2"
    assert {v["detected"] for v in verdicts("a", *slow, "messages.verdict_timeout_s=1.5")} == {None}
    assert None not in {v["detected"] for v in verdicts("b", *slow)}

    three = "runs=[isi: &a {mode: fixed, isi_s: 3, jitter_s: 1}, isi: *a, isi: *a]"
    assert verdicts("c", three, "runs[2].train_on=[1]", runs="1,3") != verdicts(
        "d", three, "runs[2].train_on=[2]", runs="2,3"
    )

    blend = load_scenario("two-minutes", ["detector.name=blend"]).detector
    save_model(
        train(collect([open_recording(calibrated.run_folder(1))], "1", None, blend), blend),
        tmp_path / "others",
    )
    started = verdicts(
        "e",
        "detector.name=blend",
        "runs[1].train_on=[]",
        f"runs[1].start_from='{tmp_path / 'others'}'",
        runs="2",
    )
    assert sum(verdict["detected"] for verdict in started) > len(started) / 2

    yoked = load_scenario(
        "paper",
        [f"runs[0].isi={{mode: yoked, recording: '{tmp_path / 'e' / 'sub-01' / 'run-2'}'}}", "name=x"],
    )
    assert yoked.run(1).isi.isis_s[:3] == (2.6, 2.6, 2.4)
    assert json.loads((calibrated.folder / "session.json").read_bytes())["scenario"]["name"] == "two-minutes"


def test_every_key_has_a_case():
    tried = {
        re.sub(r"\[\d\]", "[]", change.split("=")[0]) for text in PLAYED.values() for change in text.split()
    }
    tried |= {f"detector.{change.split('=')[0]}" for change in DETECTOR.split()}
    tried |= {f"runs[].isi({mode}).{key}" for mode, rule in RULES.items() for key in rule}
    for when in ("before", "after_run"):
        tried |= {
            f"visit.{when}[].{change.split('=')[0]}".replace("[0]", "[]") for change in QUESTION_KEYS.split()
        }
    every = [name for name, _ in reference.all_keys()]
    leaves = {
        name for name in every if not any(re.match(rf"{re.escape(name)}[.\[(]", other) for other in every)
    }
    assert {
        name
        for name in leaves - tried - set(ELSEWHERE)
        if re.sub(r"\((fixed|yoked)\)", "", name) not in tried
    } == set()
    tests = "".join(path.read_text("utf-8") for path in Path(__file__).parents[2].rglob("test_*.py"))
    assert all(f"def {test}(" in tests for test in ELSEWHERE.values())
