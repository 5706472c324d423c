"""Expand a scenario's shorthand: labels for run numbers, a run's own keys, and letters for robots.

This runs before validation, so it skips any part of the document that has the wrong form.
"""

import re
from copy import deepcopy
from string import ascii_lowercase
from typing import Any

from pydantic import ValidationError

from brainpace.study.compose import merged
from brainpace.study.reading.named_files import entries_of, run_sections
from brainpace.study.scenario.model import Scenario
from brainpace.study.scenario.runs import MAX_READERS, MAX_RUNS, RunSettings
from brainpace.study.scenario.timed_events import MAX_EVENTS
from brainpace_common.documents.document import Document, KeyPath, spell
from brainpace_common.documents.words import match_word, respell
from brainpace_common.settings import Settings
from ebr.core.settings import detector_names
from mmi.core.settings import MAX_TASKS, MessageSettings, TaskSettings
from robots.settings import ROBOT_COLOURS, WorldSettings

_OWN_SECTIONS: dict[str, type[Settings]] = {
    "world": WorldSettings,
    "tasks": TaskSettings,
    "messages": MessageSettings,
}
_NUMBER = re.compile(r"[-+]?[\d.]+")
_SPAN = re.compile(r"(\d{1,3}) ?- ?(\d{1,3})")
_MAX_ORDERS = 1000


def spell_out(document: Document) -> None:
    """Normalise the spelling of keywords, and turn a single questionnaire into a list, in place."""
    respell(document.data, Scenario)
    detector = document.data.get("detector")
    if isinstance(detector, dict) and isinstance(detector.get("name"), str):
        detector["name"] = match_word(detector["name"], detector_names())
    runs = [run for _, run in run_sections(document)]
    for section in (document.data, *runs):
        for robot in entries_of(section.get("world"), "robots", MAX_TASKS):
            if isinstance(robot, dict) and isinstance(robot.get("colour"), str):
                robot["colour"] = match_word(robot["colour"], ROBOT_COLOURS)
    for section in (document.data.get("visit"), *runs):
        for key in ("before", "after_run"):
            if isinstance(section, dict) and isinstance(section.get(key), str):
                section[key] = [section[key]]


def write_out(document: Document) -> None:
    """Expand the shorthand in place. Units must have been stripped, and named files included."""
    respell(document.data, Scenario)  # in those files
    # An anchor of YAML can make two runs share a section, which each must now have to itself.
    runs = entries_of(document.data, "runs", MAX_RUNS)
    for path, run in run_sections(document):
        runs[int(path[1])] = deepcopy(run)
    if runs:
        document.data["runs"][:MAX_RUNS] = runs
    _number_the_labels(document)
    for _, run in run_sections(document):
        _fill_own_sections(run, document.data)
        world = run.get("world") or document.data.get("world")
        _name_robots(entries_of(run, "events", MAX_EVENTS), world)
        _name_robots(entries_of(run, "script", MAX_TASKS), world)
        _name_robots(entries_of(run.get("tasks"), "script", MAX_TASKS), world)
    _name_robots(entries_of(document.data.get("tasks"), "script", MAX_TASKS), document.data.get("world"))


def _number_the_labels(document: Document) -> None:
    data = document.data
    _number_list(document, ("counterbalance",), data)
    for i in range(len(entries_of(data, "orders", _MAX_ORDERS))):
        _number_list(document, ("orders", i), data["orders"])
    for path, run in run_sections(document):
        _number_list(document, (*path, "train_on"), run)
        for i, reader in enumerate(entries_of(run, "readers", MAX_READERS)):
            _number_list(document, (*path, "readers", i, "low"), reader)
            _number_list(document, (*path, "readers", i, "high"), reader)
        isi = run.get("isi")
        if isinstance(isi, dict) and isinstance(isi.get("run"), str):
            numbers = _numbers(document, (*path, "isi", "run"), isi["run"])
            if len(numbers) > 1:
                text = f'{spell(path)}.isi.run is "{isi["run"]}", the label of several runs; use a number'
                document.blame((*path, "isi", "run"), text)
            isi["run"] = numbers[0] if numbers else "1"


def _number_list(document: Document, path: KeyPath, parent: Any) -> None:
    """Convert a list of runs, or a single run, to numbers. A label stands for all runs that have it."""
    if isinstance(parent, dict) and path[-1] not in parent:
        return
    if not isinstance(parent, dict | list):
        return
    names = parent[path[-1]]  # type: ignore[index]
    if isinstance(names, str):
        is_label = any(run.get("label") == names for _, run in run_sections(document))
        names = [names] if is_label else [name.strip() for name in names.split(",")]
    if isinstance(names, list):
        numbers = [number for name in names[: 2 * MAX_RUNS] for number in _numbers(document, path, name)]
        parent[path[-1]] = numbers  # type: ignore[index]


def _numbers(document: Document, path: KeyPath, name: object) -> list[object]:
    """Return the runs that a name stands for. A number is never read as a label."""
    if not isinstance(name, str) or _NUMBER.fullmatch(name.strip()):
        return [name]
    labels = {int(at[1]) + 1: run.get("label") for at, run in run_sections(document)}
    name = match_word(name, [label for label in labels.values() if isinstance(label, str)])
    numbers: list[object] = [str(number) for number, label in labels.items() if label == name]
    if not numbers and (span := _SPAN.fullmatch(name)):
        numbers = [str(number) for number in range(int(span[1]), int(span[2]) + 1)]
    if not numbers and _is_under_unknown_key(document, name):
        document.blamed.add(path)  # the misspelt `label` is the mistake, and is reported
    elif not numbers:
        known = ", ".join(dict.fromkeys(label for label in labels.values() if isinstance(label, str)))[:200]
        remedy = (
            f"use a run's number, or one of {known}" if known else "use a run's number, or label a run so"
        )
        document.blame(path, f'{spell(path)} names "{name[:40]}", which is not a run\'s label; {remedy}')
    return numbers


def _is_under_unknown_key(document: Document, name: str) -> bool:
    runs = [run for _, run in run_sections(document)]
    return any(run[key] == name for run in runs for key in run.keys() - RunSettings.model_fields.keys())


def _fill_own_sections(run: dict[str, Any], scenario: dict[str, Any]) -> None:
    """Merge a run's own keys into the scenario's. An invalid section is not copied, to report it once."""
    for name, model in _OWN_SECTIONS.items():
        own = run.get(name)
        if not isinstance(own, dict):
            continue
        if name == "tasks" and run.get("duration_s") is not None:
            own = {"per_run": str(MAX_TASKS)} | own
        common = scenario.get(name) or {}
        run[name] = merged(deepcopy(common), own) if _validated(model, common) else own


def _name_robots(entries: list[Any], world_section: object) -> None:
    """Normalise robots' names, which may be in any letter case or be the letter on the screens."""
    named = [entry for entry in entries if isinstance(entry, dict) and isinstance(entry.get("robot"), str)]
    robots = world_section.get("robots") if isinstance(world_section, dict) else None
    world = _validated(WorldSettings, {} if robots is None else {"robots": robots}) if named else None
    if not isinstance(world, WorldSettings):
        return
    names = [name for name, _ in world.looks]
    spellings = dict(zip(ascii_lowercase, names, strict=False)) | {name.casefold(): name for name in names}
    for entry in named:
        if entry["robot"] not in names:
            entry["robot"] = spellings.get(entry["robot"].strip().casefold(), entry["robot"])


def _validated(model: type[Settings], section: object) -> Settings | None:
    try:
        return model.model_validate(section)
    except ValidationError:
        return None
