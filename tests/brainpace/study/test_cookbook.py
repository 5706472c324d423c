"""The scenarios of docs/cookbook.md, taken from the page."""

import re

import jsonschema
import pytest
import yaml

from brainpace.study import reference
from brainpace.study.reading.loader import SHIPPED
from tests.support.cli import as_json, brainpace, sets, succeed

PAGE = (SHIPPED.parent / "docs" / "cookbook.md").read_text("utf-8")
RECIPES = {name: text for text, name in re.findall(r"```yaml\n(# (\S+)\n.*?)```", PAGE, re.DOTALL)}
SMALL = (
    "virtual={channels: 2, sfreq_hz: 100}",
    "visit.eye_guide=false",
    "detector.folds=2",
    "tasks.per_run=2",
    "world={rocks: 0, craters: 0}",
    "runs[calibration].tasks.mix={landmark: 0, recharge: 0}",
    "runs[calibration].tasks.per_run=7",
    "runs[calibration].isi.isi_s=12",
)


@pytest.fixture
def saved(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in RECIPES.items():
        (tmp_path / name).write_text(text, "utf-8")


def rehearse(name, participants, *settings):
    runs = as_json(
        "simulate",
        name,
        "--participants",
        participants,
        "--jobs",
        1,
        "--out",
        "out",
        *sets(*SMALL, *settings),
    )
    assert {run["end"] for run in runs} == {"completed"}
    succeed("replay", f"out/sub-{participants:02}", "--verify")
    return runs


@pytest.mark.parametrize("name", ["link.yaml", "sham.yaml", "script.yaml"])
def test_a_recipe_fits_the_schema_and_checks_without_a_warning(saved, name):
    jsonschema.Draft202012Validator(reference.schema()).validate(yaml.safe_load(RECIPES[name]))
    checked = brainpace("check", name)
    assert (checked.status, checked.err) == (0, "")


def test_the_factorial_recipe_plays_each_combination_between_its_rests(saved):
    runs = rehearse("link.yaml", 1, "runs[rest-before].duration_s=2", "runs[rest-after].duration_s=2")
    assert runs[0]["pacing"] == runs[-1]["pacing"] == "rest"
    assert len({tuple(run["factors"].values()) for run in runs if run["is_condition"]}) == 4


def test_the_sham_recipe_gives_the_second_participant_the_pace_of_the_first(saved):
    loop, replay = (run for run in rehearse("sham.yaml", 2) if run["condition"] == "training")
    assert (loop["pacing"], replay["pacing"]) == ("evidence", "yoked")
    assert replay["mean_isi_s"] == loop["mean_isi_s"] != 20


def test_the_scripted_recipe_fires_every_event_and_has_the_measures_that_the_page_names(saved):
    sooner = [f"runs[{run}].events[{k}].at_s={10 + 5 * k}" for run in (1, 2) for k in range(6)]
    *_, helped = rehearse("script.yaml", 1, "runs[1].duration_s=45", "runs[2].duration_s=45", *sooner)
    assert "events" not in {warning["topic"] for warning in helped["warnings"]}
    assert None not in [
        helped[key] for key in ("probe_isa_mean", "probe_awareness_correct", "autopilot_share")
    ]
