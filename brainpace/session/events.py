"""A run's events as read from disk, and their markers."""

import json
import math
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field, FiniteFloat, create_model

from brainpace_common.errors import InputError
from ebr.markers import Marker
from mmi.commands import Action, Event
from mmi.scheduler import MessageKind
from mmi.settings import TaskType

MARKER_STREAM = "Brainpace-Markers"
FIRST_MESSAGE = "S  1"
_MESSAGE_MARKERS = {"first": FIRST_MESSAGE, "repeat": "S  2", "warning": "S  3"}

_Time = Annotated[float, Field(ge=-1e9, le=1e9)]
_TASK: dict[str, Any] = {"task_id": int}
_FIELDS: dict[str, dict[str, Any]] = {
    "message": {**_TASK, "robot": str, "task": TaskType, "kind": MessageKind, "isi_s": _Time},
    "message_off": _TASK,
    "response": {**_TASK, "rt_s": _Time},
    "task_done": _TASK,
    "verdict": {**_TASK, "detected": bool | None, "score": FiniteFloat | None},
    "state": {"reader": str, "index": int, "value": FiniteFloat | None, "alarm": bool},
    "isi": {"isi_s": _Time},
    "command": {"action": Action, "tick": int},
    "run_end": {"reason": str},
}


@cache
def _checker(event_type: str | None) -> type[BaseModel]:
    fields = {"t": _Time, "type": str, **_FIELDS.get(event_type or "", {})}
    required: dict[str, Any] = {name: (kind, ...) for name, kind in fields.items()}
    return create_model("Event", __config__=ConfigDict(strict=True), **required)


def read_events(folder: Path) -> list[Event]:
    """A last line without its line end was torn by a crash, and is left out. Other bad lines are refused."""
    path = folder / "events.jsonl"
    if not path.is_file():
        raise InputError(f"{folder} is no run's folder: it has no events.jsonl. Name one like sub-01/run-1")
    events = []
    *lines, _torn = path.read_bytes().split(b"\n")
    for number, line in enumerate(lines, 1):
        try:
            if line.strip():
                event = json.loads(line)
                _checker(event["type"] if event["type"] in _FIELDS else None).model_validate(event)
                events.append(event)
        except (ValueError, KeyError, TypeError, RecursionError) as error:
            raise InputError(f"{path}:{number}: this event is damaged") from error
    return events


def first_messages(events: Iterable[Event]) -> list[Event]:
    return [event for event in events if event["type"] == "message" and event["kind"] == "first"]


def by_task(events: Iterable[Event], event_type: str) -> dict[int, Event]:
    return {event["task_id"]: event for event in events if event["type"] == event_type}


def marker_for(event: Event) -> Marker | None:
    if event["type"] == "message":
        return Marker(_MESSAGE_MARKERS[event["kind"]], event["t"])
    return Marker("R  1", event["t"]) if event["type"] == "response" else None


def idle_spans(events: Iterable[Event]) -> tuple[tuple[float, float], ...]:
    """A live run's lead-in, and its pauses."""
    spans: list[tuple[float, float]] = []
    for event in events:
        if event["type"] == "pause":
            spans.append((event["t"], math.inf))
        elif event["type"] in ("run_start", "resume"):
            spans.append((spans.pop()[0] if spans else 0.0, event["t"]))
    return tuple(spans)
