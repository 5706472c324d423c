"""The bar below a replay: its buttons, a chart of the whole run, and the last seconds of EEG."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pygame
from pygame import Rect, Surface

from mmi.events.kinds import (
    DecoyShown,
    Event,
    Handover,
    IsiChanged,
    MessageShown,
    ProbeAnswered,
    Response,
    TimedEventOccurred,
    VerdictGiven,
)
from mmi.screens.console.plots import BLUE, Values, verdict_mark
from mmi.screens.drawing import theme
from mmi.screens.drawing.sprites import hit_test
from mmi.screens.drawing.theme import put, text
from mmi.views.inputs import Pointer
from robots.layout import Layout

TIMELINE_HEIGHT = 210
_CHART_LEFT = 96
_USUAL_ROWS = ("Messages", "Responses", "Verdicts")
_ROWS_IF_USED = ("Events", "Autopilot")
# The rows of event marks share the band between these y values, and the ISI is plotted below it.
_ROWS_TOP = 49
_ROWS_BOTTOM = 127
_ISI_Y = 156
_BUTTON_LABELS = {
    "previous": "◀ Message",
    "play": "Play",
    "next": "Message ▶",
    "slower": "Slower",
    "faster": "Faster",
}
_ISI_AXIS_S = 35  # the paper's longest ISI; the axis grows for a longer one
_EEG_RANGE_UV = 70  # either side of zero, at one pixel per µV


@dataclass(frozen=True)
class RunHistory:
    """The data of a run's timeline. `eeg_s` is the duration of the EEG plot."""

    title: str
    duration_s: float
    events: Sequence[Event]
    idle_spans_s: Sequence[tuple[float, float]]
    eeg_channel: str
    eeg_s: float


class TimelineBar:
    """Draws the bar into `image`, and interprets pointer input on it. Call `resize` before `draw`."""

    def __init__(self, history: RunHistory, layout: Layout) -> None:
        self.image = Surface((1, 1))
        self._history = history
        self._isi_events = [event for event in history.events if isinstance(event, MessageShown | IsiChanged)]
        self._tints = {robot.name: theme.colour(robot.colour) for robot in layout.robots}
        self._marks = [(event.t, *mark) for event in history.events if (mark := self._mark(event))]
        used_rows = {row for _, _, row in self._marks}
        rows = [*_USUAL_ROWS, *(row for row in _ROWS_IF_USED if row in used_rows)]
        step = (_ROWS_BOTTOM - _ROWS_TOP) / len(rows)
        self._row_y = {row: _ROWS_TOP + (index + 0.5) * step for index, row in enumerate(rows)}
        self._buttons = {name: Rect(12 + 104 * i, 8, 98, 30) for i, name in enumerate(_BUTTON_LABELS)}
        self._background = Surface((1, 1))
        self._chart = Rect(0, 0, 1, 1)
        self._eeg_plot = Rect(0, 0, 1, 1)
        self._is_scrubbing = False

    def point(self, pointer: Pointer) -> str | float | None:
        """Return the name of the pressed button, or the time that the pointer clicks or drags to, or None.

        The pointer's position is relative to the bar's top left corner.
        """
        if pointer.kind == "down":
            self._is_scrubbing = self._chart.collidepoint(pointer.at)
        elif pointer.kind == "up":
            self._is_scrubbing = False
        if self._is_scrubbing:
            share = (pointer.at[0] - self._chart.x) / self._chart.width
            return float(share * self._history.duration_s)
        return hit_test(self._buttons.items(), pointer.at) if pointer.kind == "down" else None

    def resize(self, width: int) -> None:
        """Lay out the bar for this width, and draw everything that does not move with the playhead."""
        self._chart = Rect(_CHART_LEFT, 46, max(round(width * 0.72) - _CHART_LEFT, 1), 140)
        self._eeg_plot = Rect(self._chart.right + 16, 46, max(width - self._chart.right - 28, 1), 140)
        self._background = theme.solid((width, TIMELINE_HEIGHT), theme.PANEL)
        self._background.fill(theme.WELL, self._chart)
        self._background.fill(theme.WELL, self._eeg_plot)
        self._shade_idle_spans()
        self._draw_labels()
        for t, image, row in self._marks:
            put(self._background, image, center=(self._chart_x(t), self._row_y[row]))
        self._draw_isi_steps()

    def draw(self, t: float, speed: float, is_playing: bool, eeg_times_s: Values, eeg_uv: Values) -> None:
        """Draw the bar with its playhead at time `t`, and the EEG that leads up to it."""
        self.image = self._background.copy()
        self._draw_buttons(is_playing)
        status = text(self._status(t, speed), 14, fit=max(self.image.width - 552, 1))
        put(self.image, status, midleft=(542, 23))
        playhead_x = self._chart_x(t)
        pygame.draw.line(self.image, theme.TEXT, (playhead_x, 44), (playhead_x, 187), 2)
        self._draw_recent_marks(t)
        self._draw_eeg(t, eeg_times_s, eeg_uv)

    def _chart_x(self, t: float) -> float:
        share = min(max(t / self._history.duration_s, 0), 1)
        return self._chart.x + self._chart.width * share

    def _shade_idle_spans(self) -> None:
        for start_s, stop_s in self._history.idle_spans_s:
            left = self._chart_x(start_s)
            width = self._chart_x(stop_s) - left
            self._background.fill(theme.RAISED, (left, self._chart.y, width, self._chart.height))

    def _draw_labels(self) -> None:
        history = self._history
        for name, y in (self._row_y | {"ISI": _ISI_Y}).items():
            put(self._background, text(name, 12, theme.DIM), midright=(_CHART_LEFT - 10, y))
        for t in np.linspace(0, history.duration_s, 7):
            put(self._background, text(_format_time(t), 11, theme.DIM), midtop=(self._chart_x(t), 190))
        caption = f"{history.eeg_channel}, last {history.eeg_s:g} s, ±{_EEG_RANGE_UV} µV"
        put(self._background, text(caption, 11, theme.DIM), midtop=(self._eeg_plot.centerx, 190))

    def _draw_isi_steps(self) -> None:
        if not self._isi_events:
            return
        top_s = max(_ISI_AXIS_S, *(event.isi_s for event in self._isi_events))
        ends_s = [event.t for event in self._isi_events[1:]] + [self._history.duration_s]
        corners = []
        for event, end_s in zip(self._isi_events, ends_s, strict=True):
            y = 182 - 52 * event.isi_s / top_s
            corners.append((self._chart_x(event.t), y))
            corners.append((self._chart_x(end_s), y))
        pygame.draw.lines(self._background, BLUE, False, corners, 2)

    def _mark(self, event: Event) -> tuple[Surface, str] | None:
        """Return an event's symbol and row, or None. Repeats, warnings and absent P300s are hollow.

        A decoy is a small dot among the messages. A probe is a Q, dark if it was not answered, and a timed
        event is a dash. A handover to the autopilot is a steering wheel, and one back from it is a ring.
        """
        tint = self._tints.get(getattr(event, "robot", ""), theme.DIM)
        match event:
            case DecoyShown():
                return theme.disc(4, tint), "Messages"
            case MessageShown():
                return theme.box((7, 18), 2, tint if event.kind == "first" else theme.WELL, tint), "Messages"
            case Response():
                return theme.disc(7, theme.TEXT), "Responses"
            case VerdictGiven():
                return verdict_mark(event.detected, theme.WELL), "Verdicts"
            case ProbeAnswered():
                return theme.badge("Q", theme.RAISED if event.answer is None else theme.TEXT, 13), "Events"
            case TimedEventOccurred():
                return theme.box((2, 12), 0, theme.DIM), "Events"
            case Handover(to="autopilot"):
                return theme.icon("autopilot", 14, tint), "Autopilot"
            case Handover():
                return theme.disc(8, theme.WELL, tint, 2), "Autopilot"
        return None

    def _draw_buttons(self, is_playing: bool) -> None:
        for name, rect in self._buttons.items():
            label = "Pause" if name == "play" and is_playing else _BUTTON_LABELS[name]
            put(self.image, theme.box(rect.size, 6, theme.RAISED), topleft=rect.topleft)
            put(self.image, text(label, 13), center=rect.center)

    def _status(self, t: float, speed: float) -> str:
        """Return the status line: the time, the speed, the current ISI if any, and the run's title."""
        parts = [_format_time(t), f"{speed:g}\N{MULTIPLICATION SIGN}"]
        isis_s = [event.isi_s for event in self._isi_events if event.t <= t]
        if isis_s:
            parts.append(f"ISI {isis_s[-1]:g} s")
        parts.append(self._history.title)
        return " · ".join(parts)

    def _draw_recent_marks(self, t: float) -> None:
        """Mark the events along the top of the EEG plot, whose right edge is the playhead."""
        plot = self._eeg_plot
        eeg_s = self._history.eeg_s
        for mark_s, image, _ in self._marks:
            if t - eeg_s < mark_s <= t:
                put(self.image, image, center=(plot.right + (mark_s - t) / eeg_s * plot.width, plot.y + 12))

    def _draw_eeg(self, t: float, times_s: Values, values_uv: Values) -> None:
        if len(values_uv) < 2:
            return
        plot = self._eeg_plot
        centred_uv = values_uv - np.median(values_uv)
        x = plot.right + (times_s - t) / self._history.eeg_s * plot.width
        y = plot.centery - np.clip(centred_uv, -_EEG_RANGE_UV, _EEG_RANGE_UV - 1)
        pygame.draw.aalines(self.image, theme.DIM, False, np.column_stack([x, y]).tolist())


def _format_time(t: float) -> str:
    minutes, seconds = divmod(int(t), 60)
    return f"{minutes}:{seconds:02}"
