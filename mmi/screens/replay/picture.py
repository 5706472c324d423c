"""The replay's display: the operator's screens above a timeline."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import pygame
from pygame import Rect, Surface

from mmi.core.settings import MessageSettings
from mmi.core.view import View
from mmi.screens.backend import overlays
from mmi.screens.drawing import theme
from mmi.screens.drawing.sprites import Painter, Sprite, render
from mmi.screens.map.camera import Camera
from mmi.screens.operator.arrangement import Screens
from mmi.screens.operator.interface import Interface
from mmi.screens.replay.timeline import TIMELINE_HEIGHT, RunHistory, TimelineBar
from mmi.views.inputs import Pointer
from robots.layout import Layout, Point


class ReplayScreen:
    """Draws a recorded run. Call `draw_screens` and `timeline.draw`, and then `sprites` or `rgb`."""

    def __init__(
        self, history: RunHistory, layout: Layout, texts: Mapping[str, str], messages: MessageSettings
    ) -> None:
        self.interface = Interface(layout, messages, texts, Screens.thirds(1366, 700))
        self.timeline = TimelineBar(history, layout)
        self._layout = layout
        self._painter: Painter | None = None
        self._size = (0, 0)
        self._screens_image = Surface((1, 1))

    def sprites(self) -> list[Sprite]:
        """Return the last drawn frame as sprites, for a window."""
        left, top = self._screens_image.get_rect(center=(self._size[0] // 2, self._timeline_top // 2)).topleft
        timeline = self.timeline.image, 0, self._timeline_top
        return [*theme.backdrop(self._size), (self._screens_image, left, top), timeline]

    def rgb(self) -> bytes:
        """Return the last drawn frame as row-major RGB bytes, for a video."""
        return pygame.image.tobytes(render(self.sprites(), self._size), "RGB")

    def point(self, pointer: Pointer) -> str | float | None:
        """Return the name of the pressed button, or the time that the pointer clicks or drags to, or None."""
        x, y = pointer.at
        return self.timeline.point(replace(pointer, at=(x, y - self._timeline_top)))

    def draw_screens(
        self,
        size: tuple[int, int],
        view: View,
        screens: Screens | None,
        camera: Sequence[float] | None,
        pointer: Point | None,
    ) -> None:
        """Draw the operator's screens as recorded, scaled to fit a frame of `size` pixels.

        `camera` is (x, y, zoom). A simulated run has no `screens`, and is shown in a single window.
        """
        if size != self._size:
            self._size = size
            self.timeline.resize(size[0])
        room = Rect(0, 0, size[0], max(self._timeline_top, 100))
        screens = screens or Screens.thirds(*room.size)
        if self._painter is None or screens != self.interface.places.screens:
            self.interface.arrange(screens)
            self._painter = Painter(Surface(screens.canvas.size, depth=32), screens.canvas)
        self.interface.camera = Camera(*camera) if camera else Camera.overview(self._layout)
        sprites = list(self.interface.frame(view))
        if pointer and not view.stimulus:
            sprites += overlays.pointer(pointer, screens)
        has_changed = self._painter.paint(sprites)
        fitted_size = screens.canvas.fit(room).size
        if has_changed or self._screens_image.size != fitted_size:
            self._screens_image = pygame.transform.smoothscale(self._painter.surface, fitted_size)

    @property
    def _timeline_top(self) -> int:
        return self._size[1] - TIMELINE_HEIGHT
