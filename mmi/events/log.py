"""Convert events to the lines of events.jsonl, and back."""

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
    """Return an event as it is logged: `t`, `type`, its own fields, and its `tick` if it has one."""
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
    """Return the event that a record describes. Raises ValueError if a field is missing or invalid."""
    if not isinstance(record["type"], str):
        raise ValueError("its type is not a text")
    name = record["type"] if record["type"] in KINDS else UnknownEvent.type
    checked = _checker(name).model_validate(record)
    return KINDS[name](**dict(checked))


def read_events(folder: Path) -> list[Event]:
    """Read the events in a run's folder. The run may have been cut short, or may still be going on."""
    return [event for _, event in _read(folder)]


def read_records(folder: Path) -> list[Record]:
    """Read the events exactly as they are in the file, including fields that this release does not know."""
    return [record for record, _ in _read(folder)]


def _read(folder: Path) -> list[tuple[Record, Event]]:
    """An incomplete last line was left by a crash, and is skipped. Any other invalid line is refused."""
    path = folder / "events.jsonl"
    if not path.is_file():
        raise InputError(
            f"{folder} is not a run's folder: it has no events.jsonl. Name one like sub-01/run-1"
        )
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
