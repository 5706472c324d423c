"""The replay's picture: the operator's screens above a timeline."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pygame
from pygame import Rect, Surface

from mmi.events import Event, IsiChanged, MessageShown, Response, VerdictGiven
from mmi.inputs import Pointer
from mmi.screens import overlays, theme
from mmi.screens.arrangement import Screens
from mmi.screens.camera import Camera
from mmi.screens.console.plots import BLUE, FAIL, GOOD, WARN, Values
from mmi.screens.interface import Interface
from mmi.screens.sprites import Painter, Sprite
from mmi.screens.theme import put, text
from mmi.view import View
from robots.layout import Layout, Point

_HEIGHT = 210
_LEFT = 96
_ROWS = {"Messages": 62, "Responses": 88, "Verdicts": 114, "ISI": 156}
_BUTTONS = {"previous": "◀ Message", "play": "", "next": "Message ▶", "slower": "Slower", "faster": "Faster"}


@dataclass(frozen=True)
class Story:
    title: str
    duration_s: float
    events: Sequence[Event]
    idle_s: Sequence[tuple[float, float]]
    eeg_channel: str
    eeg_s: float


class ReplayScreen:
    def __init__(self, story: Story, layout: Layout, texts: Mapping[str, str], first: View) -> None:
        self._story, self._layout = story, layout
        self._tints = {robot.name: theme.colour(robot.colour) for robot in layout.robots}
        self.interface = Interface(layout, first.unknown_button, texts, Screens.thirds(1366, 700))
        self._painter: Painter | None = None
        self._size, self._is_scrubbing = (0, 0), False
        self._stage = self._chart = self._bar = Surface((1, 1))
        self._track = Rect(0, 0, 1, 1)
        self.buttons = {name: Rect(12 + 104 * i, 8, 98, 30) for i, name in enumerate(_BUTTONS)}

    def sprites(self) -> list[Sprite]:
        top = self._size[1] - _HEIGHT
        at = self._stage.get_rect(center=(self._size[0] // 2, top // 2))
        return [*theme.backdrop(self._size), (self._stage, *at.topleft), (self._bar, 0, top)]

    def rgb(self) -> bytes:
        picture = Surface(self._size, depth=32)
        picture.fblits([(image, (x, y)) for image, x, y in self.sprites()])
        return pygame.image.tobytes(picture, "RGB")

    def point(self, pointer: Pointer) -> str | float | None:
        """A button's name, or the time that was clicked or dragged to."""
        at = pointer.at[0], pointer.at[1] - (self._size[1] - _HEIGHT)
        if pointer.kind in ("down", "up"):
            self._is_scrubbing = pointer.kind == "down" and self._track.collidepoint(at)
        if self._is_scrubbing:
            return float((at[0] - self._track.x) / self._track.width * self._story.duration_s)
        pressed = (
            name for name, rect in self.buttons.items() if pointer.kind == "down" and rect.collidepoint(at)
        )
        return next(pressed, None)

    def draw_screens(
        self,
        size: tuple[int, int],
        view: View,
        screens: Screens | None,
        camera: Sequence[float] | None,
        pointer: Point | None,
    ) -> None:
        """As they were, scaled to fit. A simulated run had none, and gets one window."""
        if size != self._size:
            self._size = size
            self._draw_chart()
        room = Rect(0, 0, size[0], max(size[1] - _HEIGHT, 100))
        screens = screens or Screens.thirds(*room.size)
        if self._painter is None or screens != self.interface.places.screens:
            self.interface.arrange(screens)
            self._painter = Painter(Surface(screens.canvas.size, depth=32), screens.canvas)
        self.interface.camera = Camera(*camera) if camera else Camera.overview(self._layout)
        changed = self._painter.paint(
            [*self.interface.frame(view), *(overlays.pointer(pointer, screens) if pointer else ())]
        )
        fitted = screens.canvas.fit(room).size
        if changed or self._stage.size != fitted:
            whole = self._painter.surface
            self._stage = (
                whole.copy() if whole.size == fitted else pygame.transform.smoothscale(whole, fitted)
            )

    def _x(self, t: float) -> float:
        return self._track.x + self._track.width * min(max(t / self._story.duration_s, 0), 1)

    def _draw_chart(self) -> None:
        width, events = self._size[0], self._story.events
        chart = self._chart = Surface((width, _HEIGHT), depth=32)
        chart.fill(theme.PANEL)
        self._track = Rect(_LEFT, 46, max(round(width * 0.72) - _LEFT, 1), 140)
        self._scope = Rect(self._track.right + 16, 46, max(width - self._track.right - 28, 1), 140)
        for rect in (self._track, self._scope):
            chart.fill(theme.WELL, rect)
        for start_s, stop_s in self._story.idle_s:
            chart.fill(theme.RAISED, (self._x(start_s), 46, self._x(stop_s) - self._x(start_s), 140))
        for name, y in _ROWS.items():
            put(chart, text(name, 12, theme.DIM), midright=(_LEFT - 10, y))
        for t in np.linspace(0, self._story.duration_s, 7):
            put(chart, text(_clock(t), 11, theme.DIM), midtop=(self._x(t), 190))
        put(
            chart,
            text(f"{self._story.eeg_channel}, last {self._story.eeg_s:g} s, ±70 µV", 11, theme.DIM),
            midtop=(self._scope.centerx, 190),
        )
        for event in events:
            if mark := self._mark(event):
                put(chart, mark[0], center=(self._x(event.t), _ROWS[mark[1]]))
        isis = [(event.t, event.isi_s) for event in events if isinstance(event, MessageShown | IsiChanged)]
        if isis:
            top_s = max(35, *(isi_s for _, isi_s in isis))
            ends = [t for t, _ in isis[1:]] + [self._story.duration_s]
            steps = [
                (self._x(x), 182 - 52 * isi_s / top_s)
                for (t, isi_s), end in zip(isis, ends, strict=True)
                for x in (t, end)
            ]
            pygame.draw.lines(chart, BLUE, False, steps, 2)

    def _mark(self, event: Event) -> tuple[Surface, str] | None:
        """Repeats, warnings and absent P300s are hollow."""
        if isinstance(event, MessageShown):
            tint = self._tints.get(event.robot, theme.DIM)
            return theme.box((7, 18), 2, tint if event.kind == "first" else theme.WELL, tint), "Messages"
        if isinstance(event, Response):
            return theme.disc(7, theme.TEXT), "Responses"
        if not isinstance(event, VerdictGiven):
            return None
        if event.detected is None:
            return text("?", 13, FAIL, bold=True), "Verdicts"
        return theme.disc(10, GOOD) if event.detected else theme.disc(10, theme.WELL, WARN, 2), "Verdicts"

    def draw_timeline(
        self, t: float, speed: float, is_playing: bool, eeg_times_s: Values, eeg_uv: Values
    ) -> None:
        bar, scope, story = self._chart.copy(), self._scope, self._story
        for name, rect in self.buttons.items():
            put(bar, theme.box(rect.size, 6, theme.RAISED), topleft=rect.topleft)
            put(bar, text(_BUTTONS[name] or ("Pause" if is_playing else "Play"), 13), center=rect.center)
        isi_s = [
            event.isi_s
            for event in story.events
            if isinstance(event, MessageShown | IsiChanged) and event.t <= t
        ][-1:]
        facts = [
            _clock(t),
            f"{speed:g}\N{MULTIPLICATION SIGN}",
            *(f"ISI {value:g} s" for value in isi_s),
            story.title,
        ]
        put(bar, text(" · ".join(facts), 14, fit=max(bar.width - 552, 1)), midleft=(542, 23))
        pygame.draw.line(bar, theme.TEXT, (self._x(t), 44), (self._x(t), 187), 2)
        for event in story.events:
            if t - story.eeg_s < event.t <= t and (mark := self._mark(event)):
                put(
                    bar,
                    mark[0],
                    center=(scope.right + (event.t - t) / story.eeg_s * scope.width, scope.y + 12),
                )
        if len(eeg_uv) > 1:
            y = scope.centery - np.clip(eeg_uv - np.median(eeg_uv), -70, 69)
            x = scope.right + (eeg_times_s - t) / story.eeg_s * scope.width
            pygame.draw.aalines(bar, theme.DIM, False, np.column_stack([x, y]).tolist())
        self._bar = bar


def _clock(t: float) -> str:
    return f"{int(t) // 60}:{int(t) % 60:02}"
