"""Read a scenario, and report its errors together, each with file and line."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

from brainpace.study.compose import graft, locate, override, read_extended
from brainpace.study.questionnaires.files import read_questionnaire
from brainpace.study.scenario.model import MOST_RUNS, Scenario
from brainpace_common import plugins
from brainpace_common.documents.explain import spell, validate
from brainpace_common.documents.quantities import strip_units
from brainpace_common.documents.yaml_text import Document, KeyPath, Origin
from brainpace_common.errors import InputError
from ebr.settings import detector_names
from mmi.event_log import read_events
from mmi.events import MessageShown

_HERE = Path(__file__).resolve().parent
# A wheel carries the scenarios beside this file; a checkout has them at its top.
SHIPPED = _HERE / "shipped" if (_HERE / "shipped").is_dir() else _HERE.parents[2] / "scenarios"

_STORED = "the stored scenario"
_MOST_QUESTIONNAIRES = 20
_STAND_IN_QUESTIONNAIRE = {"items": [{"id": "x", "text": ""}]}


def load_scenario(name: str, settings: Sequence[str] = ()) -> Scenario:
    """`name` is a file's path, or the name of a shipped scenario. `settings` are `key=value` overrides."""
    return _resolve(read_extended(locate(name, "scenario", SHIPPED), "scenario", SHIPPED), settings)


def vary(scenario: Scenario, settings: Sequence[str]) -> Scenario:
    return _resolve(Document(scenario.model_dump(mode="json"), {(): Origin(_STORED)}), settings)


def _resolve(document: Document, settings: Sequence[str]) -> Scenario:
    for setting in sorted(settings, key=lambda text: not text.startswith("detector.name")):
        override(document, setting)
    _include_questionnaires(document)
    for path, run in _entries(document, "runs", most=MOST_RUNS):
        if isinstance(run, dict):
            _include_run_files(document, path, run)
    _check_plugins(document)
    strip_units(document)
    scenario = validate(Scenario, document, _stand_in)
    document.raise_problems()
    assert scenario
    return scenario


def _entries(document: Document, *path: str, most: int) -> Iterator[tuple[KeyPath, Any]]:
    data = document.data
    for name in path:
        data = data.get(name) if isinstance(data, dict) else None
    for i, entry in enumerate(data[:most] if isinstance(data, list) else ()):
        yield (*path, i), entry


def _include_questionnaires(document: Document) -> None:
    """The session then holds their whole text, and does not depend on their files."""
    for when in ("before", "after_run"):
        for path, entry in list(_entries(document, "visit", when, most=_MOST_QUESTIONNAIRES)):
            if isinstance(entry, str):
                try:
                    graft(document, path, read_questionnaire(entry, document.folder_of(path)))
                except InputError as error:
                    document.blame(path, str(error))
                    document.data["visit"][when][path[-1]] = {
                        "name": f"unread{path[-1]}",
                        **_STAND_IN_QUESTIONNAIRE,
                    }


def _include_run_files(document: Document, path: KeyPath, run: dict[str, Any]) -> None:
    isi, at = run.get("isi"), (*path, "isi", "recording")
    if isinstance(isi, dict) and isinstance(isi.get("recording"), str) and not isi.get("isis_s"):
        try:
            events = read_events(document.folder_of(at) / isi["recording"])
            shown = [event for event in events if isinstance(event, MessageShown) and event.kind == "first"]
            isi["isis_s"] = [message.isi_s for message in shown]
            if not shown:
                raise InputError(f"{isi['recording']} showed no message")
        except (InputError, OSError, ValueError) as error:
            document.blame(at, f"{spell(at)}: {error}")
            isi["isis_s"] = [25]
    _anchor_model(document, (*path, "start_from"), run, None)
    for i, reader in enumerate(run["readers"][:3] if isinstance(run.get("readers"), list) else ()):
        if isinstance(reader, dict):
            _anchor_model(document, (*path, "readers", i, "model"), reader, str(reader.get("name")))


def _anchor_model(document: Document, at: KeyPath, section: dict[Any, Any], reader: str | None) -> None:
    """Make a model's path absolute, and see now that it loads, rather than when its run is due."""
    if isinstance(section.get(at[-1]), str) and document.origin_of(at).source != _STORED:
        from ebr.detection.model import load_model
        from ebr.states.model import load_state_model

        try:
            path = (document.folder_of(at) / section[at[-1]]).resolve()
            section[at[-1]] = str(path)
            _ = load_state_model(path, [reader]) if reader else load_model(path)
        except (InputError, OSError, ValueError) as error:
            document.blame(at, f"{spell(at)}: {error}")


def _check_plugins(document: Document) -> None:
    """Here and not in the models, so that a session opens on a machine without its plug-ins."""
    named: list[tuple[KeyPath, object, Callable[[], list[str]]]] = [
        (("detector",), document.data.get("detector"), detector_names)
    ]
    for path, run in _entries(document, "runs", most=MOST_RUNS):
        if isinstance(run, dict) and isinstance(isi := run.get("isi"), dict) and isi.get("mode") == "plugin":
            named.append(((*path, "isi"), isi, lambda: plugins.installed(plugins.PACING)))
    for path, section, known in named:
        if isinstance(section, dict) and isinstance(name := section.get("name"), str) and name not in known():
            there = f"use one of {', '.join(known())}" if known() else "install the package that offers it"
            document.blame(
                (*path, "name"), f'{spell(path)}.name is "{name[:40]}", which is not installed; {there}'
            )


def _stand_in(path: KeyPath) -> object:
    """What takes a faulty part's place while the rest is checked. None removes it."""
    if path[0] == "runs" and path[2:] in ((), ("isi",)) and len(path) > 1:
        isi = {"mode": "fixed", "isi_s": 3600, "jitter_s": 0}
        return isi if path[2:] else {"isi": isi}
    return {} if path[0] == "world" and len(path) == 3 and isinstance(path[-1], int) else None
