"""Compute the segments of a visit and their times, assuming that each ISI stays at its starting value."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal

from brainpace.study.scenario.model import Scenario
from brainpace.study.scenario.timed_events import TimedEventSettings
from mmi.blocks.built_in import EogCalibration
from mmi.core.clock import seconds, ticks

# The limit for one repeating event. A figure cannot show more, and the checks do not need more.
_MAX_REPEATS = 200


@dataclass(frozen=True)
class VisitSegment:
    """A run, a rest or the EOG calibration (`guide`). Times count from the visit's start, without breaks.

    `needs` are the runs that it depends on, and `asked_after` names the questionnaires that follow it.
    """

    kind: Literal["run", "rest", "guide"]
    name: str
    duration_s: float
    start_s: float = 0.0
    number: int | None = None
    pacing: str = ""
    events: tuple[tuple[float, TimedEventSettings], ...] = ()
    needs: tuple[int, ...] = ()
    asked_after: tuple[str, ...] = ()


@dataclass(frozen=True)
class VisitTimeline:
    """The visit of the participants with one group and run order. Orders are numbered from 1."""

    group: str | None
    order: int
    asked_before: tuple[str, ...]
    segments: tuple[VisitSegment, ...]

    @property
    def title(self) -> str:
        """A label such as `sham, order 2`."""
        return f"{self.group}, order {self.order}" if self.group else f"Order {self.order}"

    @property
    def duration_s(self) -> float:
        """The total duration, without breaks and questionnaires."""
        return sum(segment.duration_s for segment in self.segments)


def timelines(study: Scenario) -> Iterator[VisitTimeline]:
    """Yield a timeline for each group and run order."""
    for group, scenario in study.by_group().items():
        asked_before = tuple(questionnaire.name for questionnaire in scenario.visit.before)
        opening = []
        if scenario.visit.eye_guide:
            opening.append(VisitSegment("guide", "EOG calibration", EogCalibration().script().duration_s))
        runs = [_run_segment(scenario, number) for number in range(1, len(scenario.runs) + 1)]
        for order_number, order in enumerate(scenario.all_orders(), 1):
            segments = _end_to_end([*opening, *(runs[number - 1] for number in order)])
            yield VisitTimeline(group, order_number, asked_before, tuple(segments))


def occurrences(scenario: Scenario, number: int) -> list[tuple[float, TimedEventSettings]]:
    """Return (time in s, event) for each timed event and repeat before a run's expected end, in order."""
    last_tick = ticks(scenario.expected_s(number))
    found = [
        (seconds(tick), event)
        for event in scenario.run(number).events
        for tick in event.ticks_due()[:_MAX_REPEATS]
        if tick <= last_tick
    ]
    return sorted(found, key=lambda occurrence: occurrence[0])


def _run_segment(scenario: Scenario, number: int) -> VisitSegment:
    run = scenario.run(number)
    return VisitSegment(
        kind="run" if run.has_tasks else "rest",
        name=scenario.condition(number),
        duration_s=scenario.expected_s(number),
        number=number,
        pacing=run.isi.mode if run.has_tasks else "",
        events=tuple(occurrences(scenario, number)),
        needs=tuple(dict.fromkeys(run.needs)),
        asked_after=tuple(questionnaire.name for questionnaire in scenario.asked_after(number)),
    )


def _end_to_end(segments: list[VisitSegment]) -> Iterator[VisitSegment]:
    start_s = 0.0
    for segment in segments:
        yield replace(segment, start_s=start_s)
        start_s += segment.duration_s
