"""Read the files that a scenario names: questionnaires, recorded runs and models.

This runs before validation, so it skips any part of the document that has the wrong form.
"""

from pathlib import Path
from typing import Any

from brainpace.study.compose import graft
from brainpace.study.questionnaires.model import read_questionnaire
from brainpace.study.scenario.runs import MAX_READERS, MAX_RUNS
from brainpace.study.scenario.timed_events import MAX_EVENTS
from brainpace.study.scenario.visit import MAX_QUESTIONNAIRES
from brainpace_common.documents.document import Document, KeyPath, spell
from brainpace_common.errors import InputError
from mmi.events.kinds import MessageShown
from mmi.events.log import read_events

# The origin of what was read from a session. The models that it names need not be there any more.
STORED = "the stored scenario"

# These take the place of what could not be read, so that the rest of the scenario can still be checked.
_STAND_IN_ITEM = {"id": "x", "text": "", "options": ["a"]}
_STAND_IN_ISI_S = 25


def include_named_files(document: Document) -> None:
    """Write questionnaires and recorded ISIs into the document, and check the models that it names.

    The session then holds their whole text, and does not depend on their files.
    """
    visit = document.data.get("visit")
    _include_questionnaires(document, ("visit", "before"), visit)
    _include_questionnaires(document, ("visit", "after_run"), visit)
    for path, run in run_sections(document):
        _include_questionnaires(document, (*path, "after_run"), run)
        for i, event in enumerate(entries_of(run, "events", MAX_EVENTS)):
            if isinstance(event, dict):
                _include_questionnaire(
                    document, (*path, "events", i, "questionnaire"), event.get("questionnaire")
                )
        _include_recorded_isis(document, (*path, "isi"), run.get("isi"))
        _anchor_model(document, (*path, "start_from"), run, reader_name=None)
        for i, reader in enumerate(entries_of(run, "readers", MAX_READERS)):
            if isinstance(reader, dict):
                _anchor_model(document, (*path, "readers", i, "model"), reader, str(reader.get("name")))


def run_sections(document: Document) -> list[tuple[KeyPath, dict[str, Any]]]:
    """Return the path and the keys of each entry of `runs` that is a section."""
    runs = entries_of(document.data, "runs", MAX_RUNS)
    return [(("runs", i), run) for i, run in enumerate(runs) if isinstance(run, dict)]


def entries_of(section: object, key: str, most: int) -> list[Any]:
    """Return at most `most` entries of the list under a key, or none if there is no such list."""
    entries = section.get(key) if isinstance(section, dict) else None
    return entries[:most] if isinstance(entries, list) else []


def _include_questionnaires(document: Document, path: KeyPath, section: object) -> None:
    """Replace each name in a list by the questionnaire itself. The path's last key is in `section`."""
    for i, entry in enumerate(entries_of(section, str(path[-1]), MAX_QUESTIONNAIRES)):
        _include_questionnaire(document, (*path, i), entry)


def _include_questionnaire(document: Document, path: KeyPath, name: object) -> None:
    if not isinstance(name, str):
        return
    try:
        graft(document, path, read_questionnaire(name, document.folder_of(path)))
    except InputError as error:
        document.blame(path, str(error))
        stand_in = {"name": f"unread{path[-1]}", "items": [_STAND_IN_ITEM]}
        graft(document, path, Document(stand_in, {(): document.origin_of(path)}))


def _include_recorded_isis(document: Document, isi_path: KeyPath, isi: object) -> None:
    """Fill the `isis_s` of a yoked run from the folder that its `recording` names."""
    if not isinstance(isi, dict) or not isinstance(isi.get("recording"), str) or isi.get("isis_s"):
        return
    path = (*isi_path, "recording")
    try:
        isi["isis_s"] = _recorded_isis(isi["recording"], beside=document.folder_of(path))
    except (InputError, OSError, ValueError) as error:
        document.blame(path, f"{spell(path)}: {error}")
        isi["isis_s"] = [_STAND_IN_ISI_S]


def _recorded_isis(recording: str, beside: Path) -> list[float]:
    """Read the ISI at each task's first message from a recorded run."""
    events = read_events(beside / recording)
    isis_s = [event.isi_s for event in events if isinstance(event, MessageShown) and event.kind == "first"]
    if not isis_s:
        raise InputError(f"{recording} showed no message")
    return isis_s


def _anchor_model(
    document: Document, path: KeyPath, section: dict[Any, Any], reader_name: str | None
) -> None:
    """Make a model's path absolute, and check now that it loads, rather than when its run is due.

    The path's last key is in `section`. Without a `reader_name`, the model is the P300 detector's.
    """
    key = path[-1]
    if not isinstance(section.get(key), str) or document.origin_of(path).source == STORED:
        return
    from ebr.detection.model.file import load_model
    from ebr.signals.model import load_state_model

    try:
        file = (document.folder_of(path) / section[key]).resolve()
        section[key] = str(file)
        if reader_name:
            load_state_model(file, [reader_name])
        else:
            load_model(file)
    except (InputError, OSError, ValueError) as error:
        document.blame(path, f"{spell(path)}: {error}")
