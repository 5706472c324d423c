import json
from pathlib import Path

import jsonschema
import numpy as np
import pygame
import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

from brainpace.study import reference
from brainpace.study.reading.loader import SHIPPED, load_scenario
from brainpace.study.scenario.counterbalancing import williams_orders
from brainpace.study.scenario.model import Scenario
from brainpace.study.scenario.order import order_for
from brainpace_common.errors import InputError
from tests.support.cli import as_json, refusal, sets, succeed
from tests.support.fuzz import damaged, memory_cap
from tests.support.sessions import events

FILES = sorted(SHIPPED.glob("*.yaml"))
RUNS = "runs: [isi: {mode: fixed}]\n"


@pytest.fixture
def write(tmp_path):
    def write(text, name="s.yaml", encoding="utf-8"):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return str(tmp_path / name)

    return write


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.stem)
@pytest.mark.slow
def test_every_shipped_scenario_fits_the_schema_runs_to_its_end_and_verifies(path, tmp_path):
    jsonschema.validate(yaml.safe_load(path.read_text("utf-8")), reference.schema())
    runs = as_json("simulate", path.stem, "--out", tmp_path, "--jobs", 1, *sets("virtual.channels=6"))
    assert [run["end"] for run in runs] == ["completed"] * len(load_scenario(path.stem).runs)
    succeed("replay", tmp_path / "sub-01", "--verify")
    if path.stem == "yoked":
        adaptive, yoked = (
            [e["isi_s"] for e in events(tmp_path / "sub-01" / run, "message") if e["kind"] == "first"]
            for run in ("run-3", "run-4")
        )
        assert adaptive[:30] == yoked[:30]
        assert len(set(yoked)) > 2


def test_the_schema_and_the_reference_are_up_to_date():
    assert (SHIPPED / "schema.json").read_text("utf-8") == reference.schema_text() == succeed("schema")
    assert (SHIPPED.parent / "docs" / "scenario-keys.md").read_text("utf-8") == reference.page()
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate({"extends": "paper", "tasks": {"per_rn": 3}}, reference.schema())


def test_the_papers_file_holds_the_defaults():
    paper = load_scenario("paper")
    assert (
        Scenario(name="paper", runs=paper.runs)
        == paper
        == Scenario.model_validate(json.loads(paper.model_dump_json()))
    )


def test_check_reports_every_error_at_once_with_its_line(write):
    write("extends: s.yaml", "base.yaml")
    path = write("""extends: base.yaml
tasks: {per_run: 5, per_run: 6}
messages: {show_s: 2 kg, first_after_s: -1}
world:
  landmarks: [{x_m: 30, y_m: 40, radius_m: 4}, {x_m: 200, y_m: 40}]
  craters: [{x_m: 30, y_m: 40, radius_m: 12}]
runs:
  - isi: {mode: fixed, jiter_s: 2}
  - isi: {mode: adaptive, min_s: 40}
    train_on: [3]
  - isi: {mode: fixed}
    events: [{at_s: 1, event: robot_fails, robot: purple}]
""")
    lines = [line.removeprefix(str(Path(path).parent))[1:] for line in refusal("check", path).splitlines()]
    expected = [
        "base.yaml:1: extends goes in a circle",
        's.yaml:2: "per_run" was already set',
        's.yaml:3: messages.first_after_s is "-1", but should be greater than or equal to 1',
        's.yaml:3: messages.show_s is "2 kg", but takes s',
        "s.yaml:5: world.landmarks[0] (number 1) cannot be reached by any robot",
        's.yaml:8: unknown key "jiter_s"; did you mean "jitter_s"?',
        "s.yaml:9: runs[1].isi.min_s is 40, above max_s (35)",
        "s.yaml:10: runs[1].train_on names run 3, which does not come before run 2",
        "s.yaml:12: runs[2].events[0].robot is 'purple'; use one of orange",
    ]
    assert [line[: len(start)] for line, start in zip(lines, expected, strict=True)] == expected


@pytest.mark.slow
def test_check_gives_the_duration_and_draws_the_map(tmp_path):
    assert "Expected duration: 66 min" in succeed("check", "paper")
    succeed("check", "remote-link", "--map", tmp_path / "map.png")
    drawn = pygame.surfarray.array3d(pygame.image.load(tmp_path / "map.png")).astype(int)
    assert np.abs(drawn - (0xB4, 0x8E, 0xAD)).max(axis=2).min() < 5


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_a_scenario_reads_the_same_however_it_was_saved(write, encoding):
    text = "name: Größe\nworld: {robots: [name: no, name: 007]}\nruns: [isi: {mode: fixed, isi_s: %s}]\n"
    clean = load_scenario(write(text % "25"))
    assert (clean.name, [name for name, _ in clean.world.looks]) == ("Größe", ["no", "007"])
    for spelled in ("25.0", "25 s", "25000ms"):
        assert load_scenario(write((text % spelled).replace("\n", "\r\n"), encoding=encoding)) == clean


def test_an_encoding_that_could_only_be_guessed_is_refused(write):
    assert "save it as UTF-8" in refusal("check", write(f"name: 実験の名前\n{RUNS}", encoding="cp932"))


BOMB = "a0: &a0 [x, x, x, x, x, x]\n" + "".join(
    f"a{k + 1}: &a{k + 1} [{f'*a{k}, ' * 9}]\n" for k in range(12)
)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("tasks:\n\tper_run: 3", ":2: not valid YAML: a tab"),
        (RUNS + "messages:\n  show_s: 1,1", "decimals with a point"),
        (RUNS + "world:\n  robots:\n    - colour: #ff0000", "in quotes"),
        (RUNS + "name: !!python/object/apply:os.getcwd []", "data only"),
        (RUNS + "format_version: 2", "upgrade Brainpace"),
        (RUNS + "world: {robots: 1000000000}", "use 1 to 16"),
        (RUNS + "tasks: {per_run: 1000000}", "5000"),
        (RUNS + "detector: {name: blend, svm_c: [1]}", "no effect"),
        (RUNS + "detector: {name: os.system}", "not installed"),
        ("runs: [isi: {mode: yoked, recording: absent}]", "not a run's folder"),
        (BOMB, "aliases included"),
        ("a: &a [*a]", "nested more than 20"),
        ("a: " + "[" * 100_000, "nested more than 20"),
        ("#" * 600_000, "larger than the limit"),
    ],
    ids=range(14),
)
def test_what_is_ambiguous_or_beyond_a_limit_is_refused_with_the_cause(write, text, cause):
    with memory_cap():
        assert cause in refusal("check", write(text))


def test_extends_and_set_merge_sections_and_replace_lists(write):
    path = write("extends: paper\ntasks: {mix: {send: 9}}\ndetector: {name: blend}\n")
    scenario = load_scenario(path, ["runs[*].label=x", "runs[4].isi.min_s=10 s", "tasks.per_run=3"])
    assert (scenario.tasks.mix.send, scenario.tasks.mix.landmark, scenario.tasks.per_run) == (9, 2, 3)
    assert ({run.condition for run in scenario.runs}, scenario.run(5).isi.min_s) == ({"x"}, 10)
    assert scenario.detector == load_scenario("paper", ["detector.name=blend"]).detector
    assert scenario.detector.lowpass_hz == 20
    assert "--set tasks.per_rn=3: unknown key" in refusal("check", *sets("tasks.per_rn=3"))


@pytest.mark.parametrize("n", [2, 3, 4, 5])
def test_counterbalancing_evens_out_places_and_neighbours(n):
    orders = williams_orders(n + 1, range(2, n + 2))
    assert {order[0] for order in orders} == {1}
    for pairs in (
        [*((place, run) for o in orders for place, run in enumerate(o[1:]))],
        [(o[k], o[k + 1]) for o in orders for k in range(1, n)],
    ):
        assert len({pairs.count(pair) for pair in pairs}) == 1
        assert len(set(pairs)) >= n * (n - 1)


def test_a_participants_number_chooses_their_order():
    scenario = load_scenario("evidence")
    assert [order_for(scenario, who) for who in ("007", "p2")] == [(1, 2, 3), (1, 3, 2)]
    with pytest.raises(InputError, match="has none"):
        order_for(scenario, "pilot")


PLUGINS = """
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

def detector(c="1"):
    level = FunctionTransformer(lambda epochs: epochs[:, :, 20:32].mean(axis=2))
    return make_pipeline(level, LogisticRegression(C=float(c)))

def hurry(by):
    return lambda e, isi_s: isi_s - float(by) * bool(e.get("detected")) + 99 * (e.get("task_id") == 1)
"""


@pytest.mark.slow
def test_a_labs_detector_and_pacing_rule_plug_in_through_entry_points(tmp_path, monkeypatch, write):
    (tmp_path / "lab-1.dist-info").mkdir()
    write(PLUGINS, "lab_plugins.py")
    write("Metadata-Version: 2.1\nName: lab\nVersion: 1\n", "lab-1.dist-info/METADATA")
    write(
        "[brainpace.detectors]\nmine = lab_plugins:detector\n[brainpace.pacing]\nhurry = lab_plugins:hurry\n",
        "lab-1.dist-info/entry_points.txt",
    )
    monkeypatch.syspath_prepend(tmp_path)
    isi = "runs[1].isi={mode: plugin, name: hurry, options: {by: 0.75}, start_s: 4, min_s: 3, max_s: 5}"
    scores = []
    for c in (1, 0.0001):
        chosen = sets("detector.name=mine", f"detector.options.c={c}", isi, "virtual.p300_uv=80")
        succeed("simulate", "two-minutes", "--out", tmp_path / str(c), "--jobs", 1, *chosen)
        succeed("replay", tmp_path / str(c) / "sub-01", "--verify")
        folder = tmp_path / str(c) / "sub-01" / "run-2"
        assert [event["isi_s"] for event in events(folder, "isi")] == [5, 4.25, 3.5, 3]
        scores.append(events(folder, "verdict")[0]["score"])
    assert scores[0] != scores[1]


@settings(max_examples=400)
@given(content=st.sampled_from([path.read_bytes() for path in FILES]).flatmap(damaged))
@pytest.mark.slow
def test_any_scenario_loads_or_is_refused_clearly(content, tmp_path):
    (tmp_path / "s.yaml").write_bytes(content)
    with memory_cap():
        try:
            scenario = load_scenario(str(tmp_path / "s.yaml"))
            error = ""
        except InputError as refused:
            scenario = None
            error = str(refused)
    assert ".yaml" in error or Scenario.model_validate_json(scenario.model_dump_json()) == scenario
