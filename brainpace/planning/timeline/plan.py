"""The stretches of a visit, at the times that they have if each ISI stays where it starts."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal

from brainpace.study.scenario.model import Scenario
from brainpace.study.scenario.timed_events import TimedEventSettings
from mmi.blocks.built_in import EogCalibration
from mmi.core.clock import seconds, ticks

# Of one repeating event. No figure can show more, and more tell nothing new.
_MAX_REPEATS = 200


@dataclass(frozen=True)
class VisitSegment:
    """A run, a rest or the guided minute. Times count from the first one's start, without breaks.

    `needs` are the runs that it builds on, and `asked_after` names the questionnaires that follow it.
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
    """The visit of those who are in one group, and play one order. Orders count from 1."""

    group: str | None
    order: int
    asked_before: tuple[str, ...]
    stretches: tuple[VisitSegment, ...]

    @property
    def title(self) -> str:
        """Such as `sham, order 2`."""
        return f"{self.group}, order {self.order}" if self.group else f"Order {self.order}"

    @property
    def duration_s(self) -> float:
        """Without breaks and questionnaires."""
        return sum(stretch.duration_s for stretch in self.stretches)


def timelines(study: Scenario) -> Iterator[VisitTimeline]:
    """One for each group and order."""
    for group, scenario in study.by_group().items():
        asked_before = tuple(questionnaire.name for questionnaire in scenario.visit.before)
        opening = (
            [VisitSegment("guide", "EOG calibration", EogCalibration().script().duration_s)]
            if scenario.visit.eye_guide
            else []
        )
        runs = [_stretch_of(scenario, number) for number in range(1, len(scenario.runs) + 1)]
        for turn, order in enumerate(scenario.all_orders(), 1):
            stretches = _end_to_end([*opening, *(runs[number - 1] for number in order)])
            yield VisitTimeline(group, turn, asked_before, tuple(stretches))


def occurrences(scenario: Scenario, number: int) -> list[tuple[float, TimedEventSettings]]:
    """A run's timed events up to its expected end, repeats included, each with its time in the run."""
    last_tick = ticks(scenario.expected_s(number))
    found = [
        (seconds(tick), event)
        for event in scenario.run(number).events
        for tick in event.ticks_due()[:_MAX_REPEATS]
        if tick <= last_tick
    ]
    return sorted(found, key=lambda occurrence: occurrence[0])


def _stretch_of(scenario: Scenario, number: int) -> VisitSegment:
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


def _end_to_end(stretches: list[VisitSegment]) -> Iterator[VisitSegment]:
    start_s = 0.0
    for stretch in stretches:
        yield replace(stretch, start_s=start_s)
        start_s += stretch.duration_s
