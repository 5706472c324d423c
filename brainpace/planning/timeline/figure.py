"""Draw timelines as a figure, with one row per timeline."""

import textwrap
from collections.abc import Sequence
from itertools import cycle

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from brainpace.figure_style import COLOURS, GREY, LIGHT_GREY, STYLE, file_content
from brainpace.planning.timeline.plan import VisitSegment, VisitTimeline

_WIDTH_IN = 11.0
_BARS_WIDTH_IN = 9.3
_ROW_IN = 1.05
_MARGINS_IN = 1.3
_DPI = 150
_FONT_SIZE = 8
_CHARACTERS_PER_IN = 15
_MIN_CHARACTERS = 6  # a narrower bar is labelled only with its run number
# Vertical offsets, in rows, measured downwards from the middle of a bar.
_HALF_BAR = 0.17
_EVENTS_AT = -0.25
_ARROW_DEPTH = 0.2
_INK = "#222"
_EVENT_MARKERS = {
    "robot_fails": "x",
    "robot_recovers": "+",
    "battery_drains": "v",
    "command_delay": ">",
    "marker": "|",
}
_PROBE_MARKERS = "os^p*h"


def timeline_figure(title: str, timelines: Sequence[VisitTimeline], file_format: str) -> bytes:
    """Return the figure as the content of a file. `file_format` is `png`, `svg` or `pdf`."""
    with mpl.rc_context(STYLE):
        figure = Figure(figsize=(_WIDTH_IN, _MARGINS_IN + _ROW_IN * len(timelines)), layout="constrained")
        axes = figure.subplots()
        _draw(axes, timelines)
        axes.set_title(_printable(title), loc="left")
        handles, labels = axes.get_legend_handles_labels()
        legend = dict(zip(labels, handles, strict=True))
        if legend:
            figure.legend(legend.values(), legend, loc="outside lower center", ncols=min(len(legend), 5))
        return file_content(figure, file_format, dpi=_DPI)


def _draw(axes: Axes, timelines: Sequence[VisitTimeline]) -> None:
    longest_min = max(timeline.duration_s for timeline in timelines) / 60
    segments = [segment for timeline in timelines for segment in timeline.segments]
    names = dict.fromkeys(segment.name for segment in segments if segment.kind == "run")
    colours = dict(zip(names, cycle(COLOURS)))
    probes = [event.questionnaire for segment in segments for _, event in segment.events]
    probe_markers = dict(zip(dict.fromkeys(probe.name for probe in probes if probe), cycle(_PROBE_MARKERS)))
    for row, timeline in enumerate(timelines):
        _draw_questionnaires(axes, row, 0, timeline.asked_before)
        for segment in timeline.segments:
            _draw_bar(axes, row, segment, colours.get(segment.name, LIGHT_GREY), longest_min)
            _draw_events(axes, row, segment, probe_markers)
            _draw_questionnaires(axes, row, segment.start_s + segment.duration_s, segment.asked_after)
        _draw_needs(axes, row, timeline)
    axes.set_xlim(-0.01 * longest_min, 1.01 * longest_min)
    axes.set_ylim(len(timelines) - 0.5, -0.5)
    axes.set_yticks(range(len(timelines)), [_printable(timeline.title) for timeline in timelines])
    axes.tick_params(axis="y", length=0)
    axes.spines["left"].set_visible(False)
    axes.set_xlabel("Minutes, without breaks and questionnaires, if each ISI stays where it starts")


def _draw_bar(axes: Axes, row: int, segment: VisitSegment, colour: str, longest_min: float) -> None:
    start_min = segment.start_s / 60
    length_min = segment.duration_s / 60
    bar = Rectangle((start_min, row - _HALF_BAR), length_min, 2 * _HALF_BAR, edgecolor="white")
    bar.set_facecolor(to_rgba(colour, 0.35))
    if segment.kind != "run":
        bar.set_label("rest" if segment.kind == "rest" else segment.name)
        bar.set_hatch("////" if segment.kind == "guide" else "")
    axes.add_patch(bar)
    n_characters = int(_CHARACTERS_PER_IN * _BARS_WIDTH_IN * length_min / longest_min) - 1
    lines = [str(segment.number or "")]
    if n_characters >= _MIN_CHARACTERS:
        lines = [f"{lines[0]} {_printable(segment.name)}".strip(), segment.pacing]
        lines = [line if len(line) <= n_characters else f"{line[: n_characters - 1]}…" for line in lines]
    text = "\n".join(lines).strip()
    axes.text(start_min + length_min / 2, row, text, ha="center", va="center", fontsize=_FONT_SIZE)


def _draw_events(axes: Axes, row: int, segment: VisitSegment, probe_markers: dict[str, str]) -> None:
    for event in dict.fromkeys(event for _, event in segment.events):
        times_min = [(segment.start_s + at_s) / 60 for at_s, other in segment.events if other == event]
        if event.questionnaire:
            label = f"probe: {event.questionnaire.name}"
            marker = probe_markers[event.questionnaire.name]
        else:
            label = event.event
            marker = _EVENT_MARKERS[event.event]
        heights = [row + _EVENTS_AT] * len(times_min)
        axes.plot(times_min, heights, marker, ls="", color=_INK, fillstyle="none", ms=5, label=label)


def _draw_questionnaires(axes: Axes, row: int, at_s: float, names: Sequence[str]) -> None:
    if not names:
        return
    axes.plot(at_s / 60, row, "D", color=_INK, ms=4, label="questionnaires")
    text = textwrap.shorten(", ".join(names), 30, placeholder="…")
    side = "right" if at_s else "left"
    axes.text(at_s / 60, row - 0.34, text, ha=side, fontsize=_FONT_SIZE - 1, color=GREY)


def _draw_needs(axes: Axes, row: int, timeline: VisitTimeline) -> None:
    """Draw an arrow below the bars from each run to the runs that depend on it."""
    middles_min = {each.number: (each.start_s + each.duration_s / 2) / 60 for each in timeline.segments}
    dependents = [segment for segment in timeline.segments if segment.needs]
    top = row + _HALF_BAR
    for level, segment in enumerate(dependents, 1):
        bottom = top + 0.06 + _ARROW_DEPTH * level / len(dependents)
        end_min = middles_min[segment.number]
        for source in segment.needs:
            corners_min = [middles_min[source]] * 2 + [end_min] * 2
            label = "trains, or gives its ISIs to"
            axes.plot(corners_min, [top, bottom, bottom, top + 0.03], color=GREY, lw=0.8, label=label)
        axes.plot(end_min, top + 0.03, "^", color=GREY, ms=4)


def _printable(text: str) -> str:
    """Replace control characters, which an SVG file cannot contain."""
    return "".join(character if character.isprintable() else " " for character in text)
