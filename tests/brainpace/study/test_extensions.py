"""Tasks, blocks, signals and measures as plug-ins: the example package's, and some that misbehave."""

import csv
import subprocess
import sys
from itertools import pairwise
from statistics import fmean, median

import pytest

from brainpace.live.visit.pages import instruction_pages
from brainpace.session.store import open_session
from brainpace.study.languages import load_texts
from brainpace.study.reading.loader import load_scenario
from mmi.blocks.built_in import MovementCues
from mmi.blocks.registry import NamedBlock
from mmi.core.commands import Command
from mmi.core.stages import Stage
from mmi.core.view import Stimulus
from tests.support import plugins
from tests.support.cli import as_json, brainpace, refusal, sets, succeed
from tests.support.runs import Played
from tests.support.sessions import events

EXTENSIONS = plugins.EXAMPLE / "extensions.yaml"
SMALL = sets("tasks.per_run=5", "virtual={skill: 1, channels: 20, sfreq_hz: 100}", "world.speed_m_s=10")
ONE_RUN = "runs=[{isi: {mode: fixed, isi_s: 20}}]", "virtual={skill: 1, channels: 2, sfreq_hz: 100}"
WITHOUT_THE_PACKAGE = """
import sys, brainpace
from brainpace.cli import main
from brainpace.replay.playback.snapshots import Snapshots
from pathlib import Path

folder = Path(sys.argv[2], "sub-01")
assert "step_response" in set(brainpace.open_session(folder).events("before").type)
snapshots = Snapshots(folder / "run-2")
cards = [card for t in snapshots.times_s for card in snapshots.at(t).view.tasks]
assert "Survey landmark {n}" in {card.stage.text for card in cards if card.stage}
main()
"""


@pytest.fixture
def example(example_site, monkeypatch):
    monkeypatch.syspath_prepend(example_site)


@pytest.fixture
def odd(tmp_path, monkeypatch):
    plugins.install(tmp_path / "site", monkeypatch)


def table(path):
    return list(csv.DictReader(path.read_text("utf-8-sig").splitlines()))


@pytest.mark.slow
@pytest.mark.usefixtures("example")
def test_the_extensions_simulate_verify_and_report_and_need_no_package_afterwards(tmp_path):
    out = tmp_path / "sessions"
    succeed("simulate", EXTENSIONS, "--out", out, "--participants", 2, "--jobs", 1, *SMALL)
    session = open_session(out / "sub-01")
    assert succeed("replay", session.folder, "--verify").count("agrees") == 4
    assert session.format_version == 3

    survey = next(each for each in events(session.run_folder(2), "message") if each["task"] == "survey")
    *_, waiting, done = [
        each
        for each in events(session.run_folder(2), "task_stage", "task_done")
        if each["task_id"] == survey["task_id"]
    ]
    assert done["t"] - waiting["t"] == pytest.approx(3)
    # The virtual participant blinks 12 times a minute.
    blinks = [each["value"] for number in (2, 3) for each in events(session.run_folder(number), "state")]
    assert fmean(blinks) == pytest.approx(12, abs=5)
    paced = events(session.run_folder(3), "state", "message", "isi")
    changes = [(before, after) for before, after in pairwise(paced) if after["type"] == "isi"]
    for message, change in changes:
        latest = [each for each in paced if each["type"] == "state" and each["t"] <= message["t"]][-1]
        assert change["isi_s"] - message["isi_s"] == (1 if latest["value"] > 15 else -1)
    assert changes

    succeed("report", out, "--out", tmp_path / "with")
    before, fixed, *_ = table(tmp_path / "with" / "runs.csv")
    rts_s = [each["rt_s"] for each in events(session.run_folder(1), "step_response")]
    assert (len(rts_s), float(before["simple_rt_s"])) == (10, pytest.approx(median(rts_s)))
    assert (before["missed"], fixed["simple_rt_s"]) == ("", "")
    assert int(fixed["n_survey"]) > 0
    assert "simple_rt_s" in {row["column"] for row in table(tmp_path / "with" / "codebook.csv")}

    command = sys.executable, "-c", WITHOUT_THE_PACKAGE, "report", out, "--out", tmp_path / "without"
    result = subprocess.run(command, capture_output=True, text=True, check=True)
    assert '"simple_rt_s", which is not measured' in result.stderr
    for name in ("trials.csv", "states.csv", "erp.csv"):
        assert table(tmp_path / "without" / name) == table(tmp_path / "with" / name)
    assert "a simple reaction-time task of 10 trials" in (tmp_path / "without" / "index.html").read_text(
        "utf-8"
    )


@pytest.mark.slow
@pytest.mark.usefixtures("example")
def test_a_sweep_finds_an_effect_on_a_plug_ins_measure(tmp_path):
    options = "--runs", 1, "--participants", 5, "--jobs", 1, "--vary", "virtual.slowness=1,2"
    succeed("sweep", EXTENSIONS, "--measure", "simple_rt_s", "--out", tmp_path, *options, *SMALL)
    (effect,) = [row for row in table(tmp_path / "effects.csv") if row["measure"] == "simple_rt_s"]
    assert float(effect["difference"]) == pytest.approx(0.3 * 0.8, abs=0.05)  # a key press at full skill


@pytest.mark.usefixtures("odd")
def test_a_wait_starts_again_when_the_robot_leaves_and_its_button_counts_only_afterwards():
    script = [{"task": "patrol", "robot": "a", "landmark": 1}]
    played = Played(script, world={"speed_m_s": 20}, tasks={"per_run": 1}, plan={"one_at_a_time": True})
    played.wait(1.1).click("select", "a").click("waypoint", point=(20, 20)).wait(2)
    assert played.run.view().selected.task.landmark == 2
    played.click("waypoint", point=(180, 20)).click("waypoint", point=(160, 20)).wait(12)
    played.click("waypoint", point=(180, 20)).wait(1.5).click("send")
    assert played.run.view().selected.task.wait_s == 2
    played.wait(2).click("send").click("waypoint", point=(110, 45)).wait(8)
    stages = [(event["stage"], event["state"]) for event in played.events("task_stage")]
    assert stages == [(1, "done"), (2, "waiting"), (2, "left"), (2, "waiting"), (2, "done"), (3, "waiting")]
    assert played.events("task_done")[0]["t"] - played.events("task_stage")[-1]["t"] == pytest.approx(1)


@pytest.mark.usefixtures("odd")
@pytest.mark.parametrize("when", ["never", "always"])
def test_the_virtual_operator_and_the_autopilot_complete_every_stage(tmp_path, when):
    settings = "tasks={per_run: 2, script: [task: Patrol]}", f"runs[0].autopilot.when={when}"
    succeed(
        "simulate", "paper", "--out", tmp_path, "--jobs", 1, *sets(*ONE_RUN, *settings, "world.speed_m_s=10")
    )
    folder = tmp_path / "sub-01" / "run-1"
    done = events(folder, "task_done")[0]["task_id"]
    stages = [each["stage"] for each in events(folder, "task_stage") if each["task_id"] == done]
    assert list(dict.fromkeys(stages)) == [1, 2, 3]
    has_driven = any(each["action"] == "waypoint" for each in events(folder, "command"))
    assert has_driven == (when == "never")
    assert succeed("replay", folder.parent, "--verify") == "Run 1 agrees.\n"


@pytest.mark.usefixtures("odd")
def test_every_group_is_taught_a_task_that_one_group_has():
    study = load_scenario("paper", ["groups={a: {}, b: {tasks.mix.patrol: 1}}"])
    for scenario in study.by_group().values():
        assert ("further_task_title", "Patrol twice.") in instruction_pages(scenario, load_texts())


@pytest.mark.usefixtures("odd")
def test_a_key_belongs_to_the_step_that_was_showing_and_only_the_first_is_a_response():
    played = Played(plan={"block": NamedBlock(name="odd").script(0, None)})

    def press(key):
        played.log += played.run.step([Command("press", key=key)])
        return played

    played.wait(1)
    press("f")  # in the tick in which the target appears
    assert played.run.view().stimulus.text == "LEFT"
    assert not played.wait(1.48).run.is_between_trials
    assert played.run.view().stimulus == Stimulus()
    press("x")
    press("j")
    press("f").wait(1.94)
    press("f").wait(5)
    responses = [(e["name"], e["key"], e["rt_s"], e["is_correct"]) for e in played.events("step_response")]
    assert responses == [("wait", "f", 1.0, False), ("go", "j", 1.52, False), ("go", "f", 0.5, True)]
    assert [(event.t, event.marker) for event in played.log if event.marker == "S 40"] == [
        (1, "S 40"),
        (4, "S 40"),
    ]
    assert played.events("run_end")[0]["t"] == 6


@pytest.mark.usefixtures("odd")
@pytest.mark.parametrize(("duration_s", "end_s"), [(2.5, 2.5), (60, 6)])
def test_a_block_ends_with_its_steps_or_with_the_runs_duration(duration_s, end_s):
    block = NamedBlock(name="odd")
    played = Played(plan={"block": block.script(0, duration_s), "duration_s": duration_s}).wait(8)
    assert played.events("run_end")[0]["t"] == block.describe(duration_s).duration_s == end_s


@pytest.mark.usefixtures("odd")
@pytest.mark.parametrize(
    ("setting", "cause"),
    [
        ("tasks.mix.patrl=1", 'did you mean "patrol"?'),
        ("tasks.mix.patrol=-1", "tasks.mix.patrol is"),
        ("tasks.mix.no-task=1", "must be a TaskKind, but is 3"),
        ("tasks.script=[task: dig]", "use one of send, landmark, recharge, no-task, patrol"),
        ("visit.explain_tasks=[dig]", '"dig", which is not installed'),
        ("runs=[block: {name: od}]", "not installed; use one of rest"),
        ("runs=[block: odd]", "should be a section of keys"),
        ("runs=[block: {name: rest}]", "needs the run's duration_s"),
        ("runs=[block: {name: odd, options: {m: 1}}]", 'no option "m"; its options are does, n'),
        ("runs=[block: {name: odd, options: {n: many}}]", "refuses n: Input should be a valid integer"),
        ("runs=[block: {name: odd, options: {does: endless}}]", "from 1 to 20,000 Step objects"),
        ("runs=[block: {name: odd, options: {does: unseeded}}]", "all its randomness from rng"),
        ("runs=[block: {name: odd, options: {does: marker}}]", "from 10 to 255 (odd_extensions.py, line"),
        ("runs=[block: {name: odd, options: {does: key}}]", "'x' is not in response_keys"),
        ("runs=[{block: {name: odd}, isi: {mode: fixed}}]", "is a block, so it cannot have isi"),
        ("runs=[block: {name: odd}, {isi: {mode: adaptive}, train_on: 1}]", "no messages to train on"),
        ("signals.a={kind: od}", "not installed; use one of odd"),
        ("signals.a={kind: plain}", "needs the decorator @dataclass"),
        ("signals.a={kind: odd, band: 3}", 'no option "band"'),
        ("signals.workload={kind: odd}", "has a state reader's name"),
        pytest.param(
            "signals.a={kind: odd, does: raise}", "KeyError: 'no such band'", marks=pytest.mark.slow
        ),
        pytest.param(
            "signals.a={kind: odd, does: shape}", "one number for each epoch", marks=pytest.mark.slow
        ),
        ("analysis.measures=auc", "has the name of a column of runs.csv"),
    ],
)
def test_check_names_what_is_wrong_with_an_extension(setting, cause):
    assert cause in refusal("check", "paper", *sets(*ONE_RUN, setting))


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: Stage("Go", "lander", button="Recharge"), 'write button="recharge"'),
        (lambda: Stage("Go to {n}", "lander"), "needs the destination"),
        (lambda: Stage("Go to {landmark}", "landmark"), "the only placeholder"),
        (lambda: type("Mine", (MovementCues,), {"response_keys": ("spacebar",)})().script(), "response_keys"),
        (lambda: type("Mine", (MovementCues,), {"response_keys": "up"})().script(), "response_keys"),
    ],
)
def test_a_slip_in_a_definition_is_refused(make, cause):
    with pytest.raises(ValueError, match=cause):
        make()


@pytest.mark.usefixtures("odd")
def test_a_failing_measure_or_signal_costs_only_its_own_values(tmp_path):
    settings = (
        "analysis.measures=[broken, worded]",
        "signals={good: {kind: odd}, bad: {kind: odd, does: raise}}",
    )
    out = tmp_path / "sessions"
    (run,) = as_json(
        "simulate", "paper", "--out", out, "--jobs", 1, *sets(*ONE_RUN, "tasks.per_run=2", *settings)
    )
    assert (run["tasks_done"], run["broken"], run["worded"]) == (2, None, None)
    broken, worded, unknown = (warning["text"] for warning in run["warnings"])
    assert "there is no type of event 'respons'" in broken
    assert 'the measure "worded" failed' in worded
    assert "of the signal bad are unknown" in unknown
    # A measure can be added after the recording.
    succeed("report", out, "--out", tmp_path / "report", *sets("analysis.measures=n_responses"))
    (row,) = table(tmp_path / "report" / "runs.csv")
    assert float(row["n_responses"]) == len(events(out / "sub-01" / "run-1", "response"))
    good, bad = table(tmp_path / "report" / "states.csv")
    assert (good["unknown"], bad["unknown"]) == ("0", bad["readings"])


@pytest.mark.usefixtures("odd")
def test_check_tries_a_measure_on_simulated_events():
    result = as_json("check", "paper", *sets(*ONE_RUN, "analysis.measures=[broken, n_responses]"))
    (warning,) = [each["text"] for each in result["warnings"] if each["topic"] == "plug-in"]
    assert 'Run 1: the measure "broken" failed' in warning


@pytest.mark.slow
@pytest.mark.usefixtures("odd")
def test_a_change_of_a_plug_ins_code_is_noticed_by_sweeps_reports_and_verify(tmp_path, monkeypatch):
    monkeypatch.delitem(sys.modules, "odd_extensions", raising=False)  # it may be another test's copy
    options = "--jobs", 1, *sets(*ONE_RUN, "runs[0].duration_s=30", "tasks.mix.patrol=1")
    sweep = "sweep", "paper", "--out", tmp_path / "sweep", "--participants", 3, *options
    succeed(*sweep)
    succeed("simulate", "paper", "--out", tmp_path / "old", *options)
    with (tmp_path / "site" / "odd_extensions.py").open("a", encoding="utf-8") as source:
        source.write("WAIT_S = 4\n")
    assert "plug-in code" in refusal(*sweep)
    succeed("simulate", "paper", "--out", tmp_path / "new", *options)
    result = brainpace("report", tmp_path / "old", tmp_path / "new", "--out", tmp_path / "report")
    assert "recorded with 2 versions of brainpace.tasks:patrol" in result.err
    assert "brainpace.tasks:patrol (odd 1, code " in (tmp_path / "report" / "methods.txt").read_text("utf-8")
    log = tmp_path / "old" / "sub-01" / "run-1" / "events.jsonl"
    log.write_bytes(log.read_bytes().replace(b'"isi_s":20.0', b'"isi_s":21.0'))
    assert "brainpace.tasks:patrol has changed" in brainpace("replay", log.parents[1], "--verify").out
