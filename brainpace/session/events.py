"""Questions that are asked of a run's events."""

import math
from collections.abc import Iterable
from typing import TypeVar

from ebr.core.markers import Marker
from mmi.events.kinds import (
    DecoyShown,
    Event,
    Frozen,
    MessageShown,
    Paused,
    ProbeAnswered,
    ProbeShown,
    RestBegan,
    RestEnded,
    Resumed,
    RunStarted,
    TaskEvent,
    Unfrozen,
)

Kind = TypeVar("Kind", bound=Event)
TaskKind = TypeVar("TaskKind", bound=TaskEvent)

MARKER_STREAM = "Brainpace-Markers"
# The task that the cue of a decoy or a question names. Real tasks count from 1.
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
    if isinstance(event, DecoyShown | ProbeShown | ProbeAnswered):
        return NO_TASK
    if isinstance(event, TaskEvent) and event.marker:
        return event.task_id
    return None


def idle_spans(events: Iterable[Event]) -> tuple[tuple[float, float], ...]:
    """When the run stood still: a live run's lead-in, pauses and freezes. One not ended is endless."""
    spans: list[tuple[float, float]] = []
    n_causes = 0  # a pause can come within a freeze
    for event in events:
        if isinstance(event, Paused | Frozen):
            if not n_causes:
                spans.append((event.t, math.inf))
            n_causes += 1
        elif isinstance(event, RunStarted | Resumed | Unfrozen):
            n_causes = max(n_causes - 1, 0)
            if not n_causes:
                start_s = spans.pop()[0] if spans else 0.0
                spans.append((start_s, event.t))
    return tuple(spans)


def spans_outside_rest(events: Iterable[Event]) -> tuple[tuple[float, float], ...]:
    """What a rest's recording holds from before its cross, and from after its tone."""
    spans = []
    for event in events:
        if isinstance(event, RestBegan):
            spans.append((0.0, event.t))
        elif isinstance(event, RestEnded):
            spans.append((event.t, math.inf))
    return tuple(spans)


def question_spans(events: Iterable[Event]) -> tuple[tuple[float, float], ...]:
    """When each question of a probe showed."""
    spans: list[tuple[float, float]] = []
    for event in events:
        if isinstance(event, ProbeShown):
            spans.append((event.t, math.inf))
        elif isinstance(event, ProbeAnswered) and spans:
            spans.append((spans.pop()[0], event.t))
    return tuple(spans)
