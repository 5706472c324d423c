"""One window, which shows its part of the canvas."""

import time
from collections.abc import Sequence
from itertools import pairwise
from statistics import median

import pygame
from pygame import Rect, Surface
from pygame._sdl2.video import Renderer, Texture

from mmi.screens.backend.monitors import WindowPosition, centre_of
from mmi.screens.drawing.sprites import Painter, Sprite

# Vsync is tested with this many flips. The first few are ignored, as a driver may queue them without waiting.
_TRIAL_FLIPS = 20
_WARM_UP_FLIPS = 4
# Flips count as synchronised if their period is within this fraction of a monitor's refresh period.
_PERIOD_TOLERANCE = 0.03

_MIN_WIDTH_PX = 640
_MIN_HEIGHT_PX = 360


class ScreenWindow:
    """A window, and the painter that draws its part of the canvas.

    `refresh_s` is the measured refresh period if vsync works, and None otherwise. With a `min_size`, the
    image is drawn in logical pixels, at no less than that size, and then scaled to fit the window.
    """

    def __init__(
        self,
        title: str,
        place: WindowPosition,
        size: tuple[int, int],
        try_vsync: bool = False,
        min_size: tuple[int, int] | None = None,
    ) -> None:
        self._min_size = min_size
        self._is_scaled = False
        self.refresh_s: float | None = None
        # Only a window with vsync has a renderer. The others use a plain surface.
        self._renderer: Renderer | None = None
        in_real_pixels = min_size is None
        self.window = _open_window(title, place, size, in_real_pixels)
        if try_vsync:
            self._try_vsync()
            if not self.refresh_s:  # a window that has had a renderer cannot have a plain surface
                self._renderer = None
                self.window.destroy()
                self.window = _open_window(title, place, size, in_real_pixels)
        self.fit(0)

    def fit(self, left_px: int) -> None:
        """Create a painter for the part of the canvas that starts at `left_px`.

        It uses the window's current size in physical pixels, not logical ones, which differ under scaling.
        """
        if self._renderer:
            self._renderer.set_viewport(None)
            surface = Surface(self._renderer.get_viewport().size, depth=32)
            self._texture = Texture(self._renderer, surface.size, streaming=True)
        else:
            surface = self.window.get_surface()
            size = _enlarged(surface.size, self._min_size or surface.size)
            self._is_scaled = size != surface.size
            if self._is_scaled:
                surface = Surface(size, depth=32)
        self.painter = Painter(surface, Rect((left_px, 0), surface.size))

    def to_canvas(self, logical: tuple[float, float]) -> tuple[float, float]:
        """Convert a mouse position from the window's logical pixels to physical pixels on the canvas."""
        area = self.painter.area
        logical_width, logical_height = self.window.size
        x = area.x + logical[0] * area.width / logical_width
        y = logical[1] * area.height / logical_height
        return x, y

    def show(self, sprites: Sequence[Sprite], was_exposed: bool = False) -> None:
        """Paint a frame and flip. With vsync this waits for the monitor, even if nothing has changed.

        A window that `was_exposed` may have lost its contents, and is redrawn.
        """
        has_changed = self.painter.paint(sprites) or was_exposed
        if self._renderer:
            if has_changed:
                self._texture.update(self.painter.surface)
            self._texture.draw()
            self._renderer.present()
        elif has_changed:
            if self._is_scaled:
                shown = self.window.get_surface()
                shown.blit(pygame.transform.smoothscale(self.painter.surface, shown.size))
            self.window.flip()

    def close(self) -> None:
        """Release the texture and the renderer, and close the window."""
        if self._renderer:
            del self._texture
        self._renderer = None
        self.window.destroy()

    def _try_vsync(self) -> None:
        """Request vsync, and set `refresh_s` if it works.

        Some drivers accept vsync and then ignore it, so the flip rate is checked against the monitors' rates.
        """
        try:
            self._renderer = Renderer(self.window, accelerated=1, vsync=True)
        except RuntimeError:
            return
        period_s = _measure_flip_period_s(self._renderer)
        rates_hz = pygame.display.get_desktop_refresh_rates()
        if any(abs(period_s * rate_hz - 1) < _PERIOD_TOLERANCE for rate_hz in rates_hz):
            self.refresh_s = period_s


def _measure_flip_period_s(renderer: Renderer) -> float:
    """Return the median interval between flips of an empty frame."""
    flips_s = []
    for _ in range(_TRIAL_FLIPS):
        pygame.event.pump()
        renderer.clear()
        renderer.present()
        flips_s.append(time.perf_counter())
    return median(later - earlier for earlier, later in pairwise(flips_s[_WARM_UP_FLIPS:]))


def _enlarged(size: tuple[int, int], min_size: tuple[int, int]) -> tuple[int, int]:
    """Scale `size` up, keeping its aspect ratio, until it covers `min_size`."""
    width, height = size
    factor = max(1.0, min_size[0] / width, min_size[1] / height)
    return round(width * factor), round(height * factor)


def _open_window(
    title: str, place: WindowPosition, size: tuple[int, int], in_real_pixels: bool
) -> pygame.Window:
    """Open a window that fills a region or a monitor, or else an ordinary window of at most `size`."""
    if place.region:
        x, y, width, height = place.region
        position = x, y
    elif place.monitor:
        width, height = place.monitor.size
        position = centre_of(place.monitor)
    else:
        width, height = pygame.display.get_desktop_sizes()[0]
        position = pygame.WINDOWPOS_CENTERED, pygame.WINDOWPOS_CENTERED
    is_framed = place.is_framed or place == WindowPosition()
    if is_framed and not place.region:
        width = min(size[0], width)
        height = min(size[1], height)
    window = pygame.Window(
        title,
        (width, height),
        position,
        resizable=is_framed,
        borderless=bool(place.region) and not is_framed,
        fullscreen_desktop=bool(place.monitor) and not is_framed,
        allow_high_dpi=in_real_pixels,
    )
    if is_framed:
        window.minimum_size = min(width, _MIN_WIDTH_PX), min(height, _MIN_HEIGHT_PX)
    return window
