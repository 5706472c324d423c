"""The warnings and figures of `check`."""

from xml.etree import ElementTree

import jsonschema
import pytest
import yaml

from brainpace.simulation.cohort import plan_cohort, simulate_session
from brainpace.study import reference
from brainpace.study.reading.loader import SHIPPED, load_scenario
from brainpace_common.errors import InputError
from tests.support.cli import as_json, brainpace, refusal, sets, succeed

FIXED = "isi: {mode: fixed}"
TINY = "virtual: {channels: 2, sfreq_hz: 100}\n"
TRAINED = TINY + "runs: [isi: {mode: fixed, isi_s: 12}, {isi: {mode: adaptive}, train_on: 1}]\n"
RESTED = (
    TINY
    + """
runs:
  - {rest: {eyes: open}, duration_s: %s}
  - {rest: {eyes: closed}, duration_s: 60}
  - {isi: {mode: fixed}, duration_s: 8, readers: [{name: task-load, low: 1, high: 2}]}
"""
)
STUDY = """
name: $x$ <b>
runs:
  - {label: pause, rest: {eyes: Closed}, duration_s: "2:00"}
  - {label: "<i>$a$ & b", isi: {mode: fixed}, tasks: {per_run: 20}, after_run: []}
  - {label: few, factors: {robots: 2}, world: {robots: 2}, isi: {mode: Behavior}, train_on: 2}
  - label: 7
    factors: {robots: 4}
    world: {robots: 4}
    isi: {mode: random}
    duration_s: 10 min
    after_run: tlx
    events:
      - {at_s: 0, event: robot_fails, robot: A}
      - {at_s: 5 min, event: ask, questionnaire: isa}
counterbalance: [few, 4]
groups:
  plain:
  rocky: {world.rocks: 30}
"""


@pytest.fixture
def write(tmp_path):
    def write(text):
        (tmp_path / "s.yaml").write_text(text, "utf-8")
        return str(tmp_path / "s.yaml")

    return write


def one_run(keys):
    return f"runs: [{{{FIXED}, {keys}}}]"


def timed(*entries):
    return one_run(f"events: [{', '.join(f'{{{entry}}}' for entry in entries)}]")


def factorial(*levels, more="counterbalance: [1, 2]"):
    runs = [f"{{factors: {{{own}}}, isi: {{mode: fixed, isi_s: {10 + k}}}}}" for k, own in enumerate(levels)]
    return f"runs: [{', '.join(runs)}]\n{more}"


def play_regardless(path, out, runs):
    (session,) = plan_cohort(load_scenario(path), out, 1, 0, {"kind": "synthetic"})
    return simulate_session(session, runs)


@pytest.mark.parametrize("path", sorted(SHIPPED.glob("*.yaml")), ids=lambda path: path.stem)
def test_a_shipped_scenario_gives_no_warning(path):
    assert as_json("check", path)["warnings"] == []


def test_training_that_is_sure_to_fail_is_refused_before_anything_starts(write, tmp_path):
    path = write(TRAINED + "tasks: {per_run: 4}")
    out = tmp_path / "out"
    live = "run", "--participant", "01", "--operator", "virtual", "--headless", "--out", out
    for command in (["check"], ["simulate", "--out", out], ["sweep", "--out", out], live):
        assert "Run 2 cannot be trained: too few targets. Run 1 has 4 tasks" in refusal(*command, path)
    assert not out.exists()
    succeed("simulate", path, "--runs", 1, "--out", out)
    with pytest.raises(InputError, match="too few targets"):
        play_regardless(path, tmp_path / "regardless", {1, 2})


def test_a_rest_is_refused_exactly_where_its_reader_cannot_train(write, tmp_path):
    assert "run 1 lasts 39 s, and the task-load reader needs 40 s" in refusal("check", write(RESTED % 39))
    with pytest.raises(InputError, match="too little data"):
        play_regardless(write(RESTED % 39), tmp_path / "39", {1, 2, 3})
    simulated = brainpace("simulate", write(RESTED % 41), "--out", tmp_path / "41")
    assert simulated.status == 0, simulated.err
    assert "run 1 lasts about 41 s" in brainpace("check", write(RESTED % 41)).err


def test_a_failure_of_one_group_names_it(write):
    path = write(TRAINED + "groups: {long: {}, short: {'runs[0].duration_s': 40}}")
    assert refusal("check", path).startswith("Group short. Run 2 cannot be trained: too few targets")


FAILS = "event: robot_fails, robot: blue"
ASKED = "visit: {before: [{name: q, items: [{id: a, text: %s}]}]}\n" + one_run("label: a")
WARNINGFUL = [
    (TRAINED + "tasks: {per_run: 12}", "training", "a few epochs are rejected: too few targets"),
    (TRAINED + "tasks: {per_run: 8}", "training", "will probably fail: too few targets"),
    (TRAINED + "messages: {decoys: true, decoy_every_s: 90}", "training", "too few standards"),
    (TRAINED.replace("1}]", "1, messages: {place: centre}}]"), "training", "messages.place differs"),
    (timed(f"at_s: 20 min, {FAILS}"), "events", "robot_fails (blue) at 1200 s may never fire"),
    (one_run(f"duration_s: 60, events: [{{at_s: 61, {FAILS}}}]"), "events", "never fires"),
    (timed("at_s: 9, every_s: 20 min, event: marker, name: x"), "events", "no time to repeat"),
    (timed("at_s: 5, event: robot_recovers, robot: blue", f"at_s: 9, {FAILS}"), "events", "has not failed"),
    (timed(f"at_s: 5, {FAILS}", f"at_s: 9, {FAILS}"), "events", "at 9 s does nothing"),
    ("world: {robots: [name: blue]}\n" + timed(f"at_s: 5, {FAILS}"), "events", "leaves no robot"),
    (timed("at_s: 5, event: ask, questionnaire: awareness"), "probes", "add freeze: true"),
    (timed("at_s: 5, every_s: 8, event: ask, questionnaire: isa"), "probes", "again after 8 s"),
    (timed("at_s: 5, event: ask, questionnaire: isa, answer_within_s: 1"), "probes", "too short to read"),
    (one_run("autopilot: {when: always}, script: [task: send]"), "autopilot", "no task to drive"),
    (one_run("autopilot: {when: always, by: behaviour}"), "autopilot", "by has no effect"),
    (one_run("autopilot: {reliability: 0.5}"), "autopilot", "as autopilot.when is never"),
    (one_run("duration_s: 3"), "no-effect", "before its first message"),
    (one_run("tasks: {per_run: 1}, script: [task: send, task: send]"), "no-effect", "1 of the script's 2"),
    (one_run("tasks: {mix: {send: 9}}, script: [task: send]"), "no-effect", "tasks.mix"),
    (one_run("messages: {decoy_every_s: 9}"), "no-effect", "without decoys: true"),
    ("runs: [isi: {mode: random, min_s: 9, max_s: 9}]", "no-effect", "cannot vary"),
    (factorial("a: x", "a: x"), "design", "has one level"),
    (factorial("a: x", "a: X"), "design", "spell them alike"),
    (factorial("late: x", "late: y"), "design", "named like a column"),
    (factorial("a: x, b: x", "a: y, b: y"), "design", "No run has a x, b y; a y, b x"),
    (factorial("a: x", "a: y").replace("11", "10"), "design", "differ in their factors only"),
    (one_run("label: a") + "\ngroups: {a: {}, b: {}}", "design", "have the same settings"),
    (factorial("a: x", "a: y", more=""), "order", '"x" comes earlier than "y"'),
    (f"runs: [{FIXED}, isi: {{mode: behaviour}}]", "order", "confounded with order"),
    (
        one_run("label: a") + "\nblind: true\ngroups: {a: {}, b: {tasks.per_run: 9}}",
        "blind",
        "length of a run",
    ),
    (ASKED % "tlx_titel", "texts", 'did you mean "tlx_title"'),
    (f"runs:\n  - {FIXED}\n    label: block #2", "texts", 'write label: "block #2"'),
    (one_run("label: a") + "\ngroups: {a: {}, b: {'runs[a].duration_s': 3}}", "no-effect", "Group b. Run 1:"),
]
SOUND = [
    timed(f"at_s: 5, every_s: 60, {FAILS}", "at_s: 35, every_s: 60, event: robot_recovers, robot: B"),
    timed("at_s: 5, event: battery_drains, robot: A, to_pct: 0", "at_s: 9, event: robot_recovers, robot: A"),
    timed("at_s: 5, every_s: 30, event: ask, questionnaire: awareness, freeze: true"),
    factorial("a: x", "a: y", "a: y", "a: x", more=""),
    ASKED % "tlx_title",
    f"runs:\n  - {FIXED}\n    label: block # the only one",
]


@pytest.mark.parametrize(("text", "topic", "words"), WARNINGFUL, ids=range(len(WARNINGFUL)))
@pytest.mark.slow
def test_what_would_silently_go_wrong_gets_one_warning(write, text, topic, words):
    (warning,) = as_json("check", write(text))["warnings"]
    assert warning["topic"] == topic
    assert words in warning["text"]


@pytest.mark.parametrize("text", SOUND, ids=range(len(SOUND)))
def test_what_only_looks_alike_gets_none(write, text):
    assert as_json("check", write(text))["warnings"] == []


def test_a_key_of_the_labs_own_language_file_is_known(write, tmp_path):
    english = (SHIPPED.parent / "assets" / "languages" / "en.yaml").read_text("utf-8")
    (tmp_path / "own.yaml").write_text(english + "own_mood: How are you?\n", "utf-8")
    path = write(ASKED % "own_mood")
    assert as_json("check", path)["warnings"]
    assert not as_json("check", path, "--language", tmp_path / "own.yaml")["warnings"]


def test_simulate_and_the_report_name_each_event_that_never_fired(write, tmp_path):
    entries = f"at_s: 900, {FAILS}", "at_s: 1, every_s: 2, event: marker, name: tick", f"at_s: 3, {FAILS}"
    path = write(TINY + "tasks: {per_run: 1}\n" + timed(*entries))
    said = brainpace("simulate", path, "--out", tmp_path / "out").err
    succeed("report", tmp_path / "out", "--out", tmp_path / "report")
    for text in (said, (tmp_path / "report" / "runs.csv").read_text("utf-8")):
        assert text.count("never fired") == 1
        assert "robot_fails (blue) at 900 s never fired" in text
    assert "at 900 s never fired" in (tmp_path / "report" / "index.html").read_text("utf-8")


def test_the_terminal_shows_a_timeline_for_each_group_and_order(write):
    bars = [line for line in succeed("check", write(STUDY)).splitlines() if ", order " in line]
    assert all(bar.isascii() and len(bar) < 80 for bar in bars)
    assert [bar.replace("=", "").replace(".", "") for bar in bars] == [
        f"{group}, order {order}"
        for group in ("plain", "rocky")
        for order in ("1 Q[1][2][3]Q[4!?]Q", "2 Q[1][2][4!?]Q[3]Q")
    ]
    orders = as_json("check", write(STUDY))["orders"]
    assert (orders[3]["group"], orders[3]["runs"]) == ("rocky", [1, 2, 4, 3])


def test_the_figure_keeps_users_text_and_overwrites_nothing(write, tmp_path):
    figure = tmp_path / "plan.svg"
    succeed("check", write(STUDY), "--timeline", figure)
    drawn = figure.read_bytes()
    texts = set(ElementTree.fromstring(drawn).itertext())
    assert {"$x$ <b>", "2 <i>$a$ & b", "rocky, order 2", "probe: isa", "robot_fails", "rest", "tlx"} <= texts
    assert "does not exist yet" in refusal("check", "--timeline", figure, "--map", tmp_path / "map.png")
    assert figure.read_bytes() == drawn
    assert not (tmp_path / "map.png").exists()


def test_each_world_gets_a_map(write, tmp_path):
    path = write(f"runs: [{FIXED}, {{{FIXED}, world: {{robots: 2}}}}, {FIXED}]")
    succeed(
        "check",
        path,
        "--map",
        tmp_path / "m.png",
        *sets("world={height_m: 40, landmarks: 2, rocks: 0, craters: 0}"),
    )
    maps = {file.name: file.read_bytes() for file in tmp_path.glob("*.png")}
    assert maps.keys() == {"m.png", "m-run-2.png"}
    assert len(set(maps.values())) == 2


def test_the_editors_schema_takes_what_the_loader_takes_and_no_slips():
    validator = jsonschema.Draft202012Validator(reference.schema())
    validator.validate(yaml.safe_load(STUDY))
    for slip in (
        "runs: [label: a]",
        one_run("rest: {eyes: shut}"),
        one_run("world: {robot: 2}"),
        one_run("duration_s: long"),
    ):
        assert not validator.is_valid(yaml.safe_load(slip))
