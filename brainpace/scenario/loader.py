"""Read a scenario, and report its errors together, each with file and line."""

from collections.abc import Sequence
from pathlib import Path

from brainpace.questionnaires.files import read_questionnaire
from brainpace.scenario.compose import graft, locate, override, read_extended
from brainpace.scenario.explain import validate
from brainpace.scenario.model import Scenario
from brainpace.scenario.quantities import strip_units
from brainpace.scenario.yaml_text import Document, Origin
from ebr.errors import InputError

_HERE = Path(__file__).resolve().parent
# A wheel carries the scenarios beside this file; a checkout has them at its top.
SHIPPED = _HERE / "shipped" if (_HERE / "shipped").is_dir() else _HERE.parents[1] / "scenarios"

_MOST_QUESTIONNAIRES = 20


def load_scenario(name: str, settings: Sequence[str] = ()) -> Scenario:
    """`name` is a file's path, or the name of a shipped scenario. `settings` are `key=value` overrides."""
    return _resolve(read_extended(locate(name, "scenario", SHIPPED), "scenario", SHIPPED), settings)


def vary(scenario: Scenario, settings: Sequence[str]) -> Scenario:
    return _resolve(Document(scenario.model_dump(mode="json"), {(): Origin("the stored scenario")}), settings)


def _resolve(document: Document, settings: Sequence[str]) -> Scenario:
    for setting in settings:
        override(document, setting)
    _include_questionnaires(document)
    strip_units(document)
    scenario = validate(Scenario, document)
    document.raise_problems()
    assert scenario
    return scenario


def _include_questionnaires(document: Document) -> None:
    """The session then holds their whole text, and does not depend on their files."""
    visit = document.data.get("visit")
    for when in ("before", "after_run"):
        entries = visit.get(when) if isinstance(visit, dict) else None
        for i, entry in enumerate(entries[:_MOST_QUESTIONNAIRES] if isinstance(entries, list) else ()):
            path = "visit", when, i
            if isinstance(entry, str):
                try:
                    graft(document, path, read_questionnaire(entry, document.folder_of(path)))
                except InputError as error:
                    document.blame(path, str(error))
                    document.data["visit"][when][i] = {
                        "name": f"unread{i}",
                        "items": [{"id": "x", "text": ""}],
                    }
