"""Questions that are asked of a run's events."""

import math
from collections.abc import Iterable
from typing import TypeVar

from ebr.markers import Marker
from mmi.events import DecoyShown, Event, MessageShown, Paused, Resumed, RunStarted, TaskEvent

Kind = TypeVar("Kind", bound=Event)
TaskKind = TypeVar("TaskKind", bound=TaskEvent)

MARKER_STREAM = "Brainpace-Markers"
# The task that a decoy's cue names. Real tasks count from 1.
NO_TASK = 0


def of_kind(events: Iterable[Event], kind: type[Kind]) -> list[Kind]:
    """The events of one kind, in their order."""
    return [event for event in events if isinstance(event, kind)]


def by_task(events: Iterable[Event], kind: type[TaskKind]) -> dict[int, TaskKind]:
    """Each task's last event of one kind."""
    return {event.task_id: event for event in of_kind(events, kind)}


def first_messages(events: Iterable[Event]) -> list[MessageShown]:
    """The first showing of each task's message."""
    return [message for message in of_kind(events, MessageShown) if message.kind == "first"]


def marker_for(event: Event) -> Marker | None:
    """An event's marker at its time, if its kind has one."""
    return Marker(event.marker, event.t) if event.marker else None


def cued_task_id(event: Event) -> int | None:
    """The task with which an event's marker goes to the detector. None if the detector is not told of it."""
    if isinstance(event, DecoyShown):
        return NO_TASK
    if isinstance(event, TaskEvent) and event.marker:
        return event.task_id
    return None


def idle_spans(events: Iterable[Event]) -> tuple[tuple[float, float], ...]:
    """The start and end of a live run's lead-in, and of each pause. A pause that never ended is endless."""
    spans: list[tuple[float, float]] = []
    for event in events:
        if isinstance(event, Paused):
            spans.append((event.t, math.inf))
        elif isinstance(event, RunStarted | Resumed):
            start_s = spans.pop()[0] if spans else 0.0
            spans.append((start_s, event.t))
    return tuple(spans)
