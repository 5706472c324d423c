"""Timelines as lines of text. The bars are ASCII, which every console shows."""

from collections.abc import Sequence

from brainpace.planning.timeline.plan import VisitSegment, VisitTimeline

_WIDTH = 79
_MIN_BAR = 30
_FILLS = {"run": "=", "rest": ".", "guide": "~"}
_LEGEND = {
    "=": "run",
    ".": "rest or block",
    "~": "guided minute",
    "!": "timed event",
    "?": "probe",
    "Q": "questionnaires",
}


def timeline_lines(timelines: Sequence[VisitTimeline]) -> list[str]:
    """A bar for each timeline, all to one scale, and then a legend."""
    title_width = max(len(timeline.title) for timeline in timelines)
    room = max(_WIDTH - title_width - 1, _MIN_BAR)
    longest_s = max(timeline.duration_s for timeline in timelines)
    n_columns = room
    while True:  # numbers and brackets take room of their own
        bars = [_bar(timeline, n_columns / longest_s) for timeline in timelines]
        if n_columns == 0 or max(map(len, bars)) <= room:
            break
        n_columns -= 1
    lines = [f"{timeline.title:<{title_width}} {bar}" for timeline, bar in zip(timelines, bars, strict=True)]
    legend = [f"{sign} {meaning}" for sign, meaning in _LEGEND.items() if any(sign in bar for bar in bars)]
    return [*lines, "  ".join(legend)]


def _bar(timeline: VisitTimeline, columns_per_s: float) -> str:
    opening = "Q" if timeline.asked_before else ""
    return opening + "".join(_part(stretch, columns_per_s) for stretch in timeline.stretches)


def _part(stretch: VisitSegment, columns_per_s: float) -> str:
    width = max(round(stretch.duration_s * columns_per_s), 1)
    cells = [_FILLS[stretch.kind]] * width
    for at_s, event in stretch.events:
        column = min(int(width * at_s / stretch.duration_s), width - 1)
        cells[column] = "?" if event.event == "ask" else "!"
    closing = "Q" if stretch.asked_after else ""
    return f"[{stretch.number or ''}{''.join(cells)}]{closing}"
