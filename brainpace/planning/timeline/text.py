"""Draw timelines as text. The bars are ASCII, so that every terminal can show them."""

from collections.abc import Sequence

from brainpace.planning.timeline.plan import VisitSegment, VisitTimeline

_WIDTH = 79
_MIN_BAR = 30
_FILLS = {"run": "=", "rest": ".", "guide": "~"}
_LEGEND = {
    "=": "run",
    ".": "rest or block",
    "~": "EOG calibration",
    "!": "timed event",
    "?": "probe",
    "Q": "questionnaires",
}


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
