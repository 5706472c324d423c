"""The segments of a visit, timed as if each ISI stayed at its starting value, and their bars as text."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate
from typing import Literal

from brainpace.study.scenario.model import Scenario
from brainpace.study.scenario.timed_events import TimedEventSettings
from mmi.blocks.built_in import EogCalibration
from mmi.core.clock import seconds, ticks

# The limit for one repeating event. A figure cannot show more, and the checks do not need more.
_MAX_REPEATS = 200

_WIDTH = 79
_MIN_BAR = 30
_FILLS = {"run": "=", "rest": ".", "guide": "~"}  # ASCII, which every console can show
_LEGEND = {
    "=": "run",
    ".": "rest or block",
    "~": "EOG calibration",
    "!": "timed event",
    "?": "probe",
    "Q": "questionnaires",
}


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
            played = [*opening, *(runs[number - 1] for number in order)]
            starts_s = accumulate((segment.duration_s for segment in played), initial=0.0)
            segments = [replace(each, start_s=at_s) for each, at_s in zip(played, starts_s, strict=False)]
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


def timeline_lines(timelines: Sequence[VisitTimeline]) -> list[str]:
    """Return one bar per timeline, all to the same scale, followed by a legend."""
    title_width = max(len(timeline.title) for timeline in timelines)
    room = max(_WIDTH - title_width - 1, _MIN_BAR)
    longest_s = max(timeline.duration_s for timeline in timelines)
    for n_columns in range(room, -1, -1):  # shrink the scale until the numbers and brackets fit too
        bars = [_bar(timeline, n_columns / longest_s) for timeline in timelines]
        if max(map(len, bars)) <= room:
            break
    lines = [f"{timeline.title:<{title_width}} {bar}" for timeline, bar in zip(timelines, bars, strict=True)]
    legend = [f"{sign} {meaning}" for sign, meaning in _LEGEND.items() if any(sign in bar for bar in bars)]
    return [*lines, "  ".join(legend)]


def _bar(timeline: VisitTimeline, columns_per_s: float) -> str:
    opening = "Q" if timeline.asked_before else ""
    return opening + "".join(_part(segment, columns_per_s) for segment in timeline.segments)


def _part(segment: VisitSegment, columns_per_s: float) -> str:
    width = max(round(segment.duration_s * columns_per_s), 1)
    cells = [_FILLS[segment.kind]] * width
    for at_s, event in segment.events:
        column = min(int(width * at_s / segment.duration_s), width - 1)
        cells[column] = "?" if event.event == "ask" else "!"
    closing = "Q" if segment.asked_after else ""
    return f"[{segment.number or ''}{''.join(cells)}]{closing}"
