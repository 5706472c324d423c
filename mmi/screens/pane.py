"""One window, which shows its part of the canvas."""

import time
from itertools import pairwise
from statistics import median

import pygame
from pygame import Rect, Surface
from pygame._sdl2.video import Renderer, Texture

from mmi.screens.monitors import Place
from mmi.screens.sprites import Painter

_TRIAL_FLIPS = 20


class Pane:
    """`refresh_s` is the measured period if flips wait for the monitor, and None if they do not."""

    def __init__(self, title: str, place: Place, size: tuple[int, int], try_vsync: bool = False) -> None:
        self.refresh_s: float | None = None
        self._renderer: Renderer | None = None
        self.window = _open(title, place, size)
        if try_vsync:
            self._try_vsync()
            if not self.refresh_s:  # a window that has had a renderer cannot have a plain surface
                self._renderer = None
                self.window.destroy()
                self.window = _open(title, place, size)
        self.fit(0)

    def _try_vsync(self) -> None:
        """Drivers accept vsync and then ignore it, so it counts only if the flips keep a monitor's beat."""
        try:
            self._renderer = Renderer(self.window, accelerated=1, vsync=True)
        except RuntimeError:
            return
        times_s = []
        for _ in range(_TRIAL_FLIPS):
            pygame.event.pump()
            self._renderer.clear()
            self._renderer.present()
            times_s.append(time.perf_counter())
        period_s = median(b - a for a, b in pairwise(times_s[4:]))
        if any(abs(period_s * hz - 1) < 0.03 for hz in pygame.display.get_desktop_refresh_rates()):
            self.refresh_s = period_s

    def fit(self, left: int) -> None:
        """Take the window's present size in real pixels, which on a scaled display is not the logical."""
        if self._renderer:
            self._renderer.set_viewport(None)
            surface = Surface(self._renderer.get_viewport().size, depth=32)
            self._texture = Texture(self._renderer, surface.size, streaming=True)
        else:
            surface = self.window.get_surface()
        self.painter = Painter(surface, Rect((left, 0), surface.size))

    def to_canvas(self, logical: tuple[float, float]) -> tuple[float, float]:
        area, (width, height) = self.painter.area, self.window.size
        return area.x + logical[0] * area.width / width, logical[1] * area.height / height

    def flip(self, changed: bool) -> None:
        if self._renderer:
            if changed:
                self._texture.update(self.painter.surface)
            self._texture.draw()
            self._renderer.present()
        elif changed:
            self.window.flip()

    def close(self) -> None:
        if self._renderer:
            del self._texture
        self._renderer = None
        self.window.destroy()


def _open(title: str, place: Place, size: tuple[int, int]) -> pygame.Window:
    if place.region:
        return pygame.Window(title, place.region[2:], place.region[:2], borderless=True, allow_high_dpi=True)
    if place.monitor:
        on_it = pygame.WINDOWPOS_CENTERED | (place.monitor.number - 1)
        return pygame.Window(
            title, place.monitor.size, (on_it, on_it), fullscreen_desktop=True, allow_high_dpi=True
        )
    desktop = pygame.display.get_desktop_sizes()[0]
    size = min(size[0], desktop[0]), min(size[1], desktop[1])
    window = pygame.Window(title, size, pygame.WINDOWPOS_CENTERED, resizable=True, allow_high_dpi=True)
    window.minimum_size = min(size[0], 640), min(size[1], 360)
    return window
