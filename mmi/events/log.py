"""Events as the lines of events.jsonl, and back."""

import json
from dataclasses import MISSING, fields
from functools import cache
from pathlib import Path
from typing import Any, get_type_hints

from pydantic import BaseModel, ConfigDict, create_model

from brainpace_common.errors import InputError
from mmi.events.kinds import KINDS, Event, UnknownEvent

# An event as plain data. It is for files, tables and plug-ins; the program itself uses the typed events.
Record = dict[str, Any]


def as_record(event: Event) -> Record:
    """An event as it is logged: `t` and `type`, its own fields, and last its `tick` if it has one."""
    record: Record = {"t": event.t, "type": event.type}
    for declared in fields(event):
        value = getattr(event, declared.name)
        is_left_out = value is None and "optional" in declared.metadata
        if declared.name != "tick" and not is_left_out:
            record[declared.name] = value
    if event.tick is not None:
        record["tick"] = event.tick
    return record


def from_record(record: Record) -> Event:
    """The event that a record stands for. Raises ValueError if a field is missing or of the wrong type."""
    if not isinstance(record["type"], str):
        raise ValueError("its type is no text")
    name = record["type"] if record["type"] in KINDS else UnknownEvent.type
    checked = _checker(name).model_validate(record)
    return KINDS[name](**dict(checked))


def read_events(folder: Path) -> list[Event]:
    """The events in a run's folder, also of a run that was cut short or is going on."""
    return [event for _, event in _read(folder)]


def read_records(folder: Path) -> list[Record]:
    """The same events exactly as they stand in the file, with any field that this release does not know."""
    return [record for record, _ in _read(folder)]


def _read(folder: Path) -> list[tuple[Record, Event]]:
    """A last line without its line end was torn by a crash, and is left out. Other bad lines are refused."""
    path = folder / "events.jsonl"
    if not path.is_file():
        raise InputError(f"{folder} is no run's folder: it has no events.jsonl. Name one like sub-01/run-1")
    *lines, _torn = path.read_bytes().split(b"\n")
    found = []
    for number, line in enumerate(lines, 1):
        if not line.strip():
            continue
        try:
            record = json.loads(line)
            found.append((record, from_record(record)))
        except (ValueError, KeyError, TypeError, RecursionError) as error:
            raise InputError(f"{path}:{number}: this event is damaged") from error
    return found


@cache
def _checker(name: str) -> type[BaseModel]:
    """A strict pydantic model with the fields of one kind of event."""
    kind = KINDS[name]
    options = get_type_hints(kind, include_extras=True)
    definitions: dict[str, Any] = {}
    for declared in fields(kind):
        is_required = declared.default is MISSING or declared.name == "t"
        definitions[declared.name] = (options[declared.name], ... if is_required else declared.default)
    return create_model(kind.__name__, __config__=ConfigDict(strict=True), **definitions)
