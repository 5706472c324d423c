"""Read a scenario, and report its errors together, each with file and line."""

from collections.abc import Sequence
from pathlib import Path

from brainpace.study.compose import override, read_extended
from brainpace.study.reading.groups import resolve_with_groups
from brainpace.study.reading.named_files import STORED, include_named_files
from brainpace.study.reading.plugin_checks import check_plugins
from brainpace.study.reading.shorthand import spell_out, write_out
from brainpace.study.scenario.model import Scenario
from brainpace_common.documents.document import Document, KeyPath, Origin
from brainpace_common.documents.quantities import strip_units
from brainpace_common.documents.validation import validate
from brainpace_common.documents.yaml_text import locate
from mmi.core.settings import HOUR_S

_HERE = Path(__file__).resolve().parent
# A wheel carries the scenarios beside this file; a checkout has them at its top.
SHIPPED = _HERE / "shipped" if (_HERE / "shipped").is_dir() else _HERE.parents[2] / "scenarios"


def load_scenario(name: str, settings: Sequence[str] = ()) -> Scenario:
    """Read and check a scenario. One `InputError` lists all that is wrong with it.

    `name` is a file's path, or the name of a shipped scenario. `settings` are `key=value` overrides.
    """
    scenario, _ = read_scenario(name, settings)
    return scenario


def read_scenario(name: str, settings: Sequence[str]) -> tuple[Scenario, Document]:
    """Do as `load_scenario` does, and also return the document that the scenario was made from."""
    path = locate(name, "scenario", SHIPPED)
    document = read_extended(path, "scenario", SHIPPED)
    _apply(document, settings)
    return _or_raise(resolve_with_groups(document, _resolve), document), document


def vary(scenario: Scenario, settings: Sequence[str]) -> Scenario:
    """Return a copy of a session's scenario with `key=value` overrides, checked as a file would be."""
    document = Document(scenario.model_dump(mode="json"), origins={(): Origin(STORED)})
    _apply(document, settings)
    return _or_raise(_resolve(document), document)


def _apply(document: Document, settings: Sequence[str]) -> None:
    # Choosing a detector drops the keys of the one before, so it must come before any of them is set.
    naming_detector = [setting for setting in settings if setting.startswith("detector.name")]
    others = [setting for setting in settings if setting not in naming_detector]
    for setting in naming_detector + others:
        override(document, setting)


def _resolve(document: Document) -> Scenario | None:
    spell_out(document)
    include_named_files(document)
    strip_units(document)
    check_plugins(document)
    write_out(document)
    return validate(Scenario, document, _stand_in)


def _or_raise(scenario: Scenario | None, document: Document) -> Scenario:
    document.raise_problems()
    assert scenario
    return scenario


def _stand_in(path: KeyPath) -> object:
    """Return valid data that replace an invalid part while the rest is checked. None removes the part."""
    harmless_isi = {"mode": "fixed", "isi_s": HOUR_S, "jitter_s": 0}
    match path:
        case ("runs", _):
            return {"isi": harmless_isi}
        case ("runs", _, "isi"):
            return harmless_isi
        case ("runs", _, "rest"):
            return {}
        case ("runs", _, "block"):
            return {"name": "", "info": {"condition": "block", "description": ""}}
        case ("world", _, int()):  # a robot, landmark, rock or crater
            return {}
        case _:
            return None
