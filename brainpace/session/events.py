"""Select events and time spans from a run's event log."""

import math
from collections.abc import Iterable
from typing import TypeVar

from ebr.core.markers import Marker
from mmi.events import kinds
from mmi.events.kinds import Event, MessageShown, TaskEvent

Kind = TypeVar("Kind", bound=Event)
TaskKind = TypeVar("TaskKind", bound=TaskEvent)

MARKER_STREAM = "Brainpace-Markers"
# The task ID sent with the marker of a decoy or a probe. Real tasks are numbered from 1.
NO_TASK = 0


def of_kind(events: Iterable[Event], kind: type[Kind]) -> list[Kind]:
    """Return the events of one kind, in order."""
    return [event for event in events if isinstance(event, kind)]


def by_task(events: Iterable[Event], kind: type[TaskKind]) -> dict[int, TaskKind]:
    """Return each task's last event of one kind, by task ID."""
    return {event.task_id: event for event in of_kind(events, kind)}


def first_messages(events: Iterable[Event]) -> list[MessageShown]:
    """Return the first presentation of each task's message."""
    return [message for message in of_kind(events, MessageShown) if message.kind == "first"]


def marker_for(event: Event) -> Marker | None:
    """Return an event's marker, or None if this kind of event has no marker."""
    return Marker(event.marker, event.t) if event.marker else None


def cued_task_id(event: Event) -> int | None:
    """Return the task ID sent to the detector with an event's marker, or None if nothing is sent."""
    if isinstance(event, kinds.DecoyShown | kinds.ProbeShown | kinds.ProbeAnswered):
        return NO_TASK
    if isinstance(event, TaskEvent) and event.marker:
        return event.task_id
    return None


def idle_spans(events: Iterable[Event]) -> tuple[tuple[float, float], ...]:
    """Return (start, stop) in s of a live run's lead-in, pauses and freezes. An open span never stops."""
    spans: list[tuple[float, float]] = []
    n_causes = 0  # a pause can occur during a freeze
    for event in events:
        if isinstance(event, kinds.Paused | kinds.Frozen):
            if not n_causes:
                spans.append((event.t, math.inf))
            n_causes += 1
        elif isinstance(event, kinds.RunStarted | kinds.Resumed | kinds.Unfrozen):
            n_causes = max(n_causes - 1, 0)
            if not n_causes:
                start_s = spans.pop()[0] if spans else 0.0
                spans.append((start_s, event.t))
    return tuple(spans)


def spans_outside_rest(events: Iterable[Event]) -> tuple[tuple[float, float], ...]:
    """Return (start, stop) in s of the EEG before a rest's fixation cross and after its closing tone."""
    spans = []
    for event in events:
        if isinstance(event, kinds.RestBegan):
            spans.append((0.0, event.t))
        elif isinstance(event, kinds.RestEnded):
            spans.append((event.t, math.inf))
    return tuple(spans)


def question_spans(events: Iterable[Event]) -> tuple[tuple[float, float], ...]:
    """Return (start, stop) in s of each probe question."""
    spans: list[tuple[float, float]] = []
    for event in events:
        if isinstance(event, kinds.ProbeShown):
            spans.append((event.t, math.inf))
        elif isinstance(event, kinds.ProbeAnswered) and spans:
            spans.append((spans.pop()[0], event.t))
    return tuple(spans)
