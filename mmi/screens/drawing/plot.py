"""Axes for the small plots of the console and the demo."""

from collections.abc import Sequence

import numpy as np
import pygame
from numpy.typing import ArrayLike
from pygame import Rect, Surface

from mmi.screens.drawing import theme
from mmi.screens.drawing.theme import Colour, put, text
from mmi.views.demo import Curve

Range = tuple[float, float]


class Plot:
    """Draws into an `area` of an image. `x_range` and `y_range` are the data values at the area's edges.

    `unit` is the number of pixels in a layout unit, and scales the labels and lines.
    """

    def __init__(self, image: Surface, area: Rect, x_range: Range, y_range: Range, unit: float = 1) -> None:
        self._image = image
        self._area = area
        self._x_range = x_range
        self._y_range = y_range
        self._unit = unit

    def to_px(self, x: ArrayLike, y: ArrayLike) -> list[list[float]]:
        """Convert data coordinates to a list of [x, y] pixels, clipping them to the axes."""
        area = self._area
        x_px = np.interp(np.asarray(x, float), self._x_range, (area.left, area.right))
        y_px = np.interp(np.asarray(y, float), self._y_range, (area.bottom, area.top))
        return list(np.column_stack([x_px, y_px]).tolist())

    def draw_grid(self, *ticks: float) -> None:
        """Draw a labelled horizontal line at each of these values."""
        for tick in ticks:
            left, right = self.to_px(self._x_range, [tick, tick])
            pygame.draw.line(self._image, theme.LINE if tick == 0 else theme.RAISED, left, right)
            label = self._label(f"{tick:g}".replace("-", "\N{MINUS SIGN}"))
            put(self._image, label, midright=(left[0] - 6 * self._unit, left[1]))

    def label_x_axis(self, left: str, middle: str, right: str) -> None:
        """Write three labels below the plot."""
        area = self._area
        y = area.bottom + 4 * self._unit
        put(self._image, self._label(left), topleft=(area.left, y))
        put(self._image, self._label(middle), midtop=(area.centerx, y))
        put(self._image, self._label(right), topright=(area.right, y))

    def shade(self, start: float, stop: float) -> None:
        """Lighten the plot between two values of x."""
        (left, _), (right, _) = self.to_px([start, stop], [0, 0])
        self._image.fill(theme.RAISED, (left, self._area.top, right - left, self._area.height))

    def draw_line(self, curve: Curve, ink: Colour, is_bold: bool = False) -> None:
        """Draw a curve, if it has at least two points."""
        if len(curve.times_s) < 2:
            return
        points = self.to_px(curve.times_s, curve.values_uv)
        pygame.draw.aalines(self._image, ink, False, points)
        if is_bold:
            pygame.draw.aalines(self._image, ink, False, [(x + 0.5, y + 1) for x, y in points])

    def fill_under(self, curve: Curve, fill: Colour) -> None:
        """Fill the area between a curve and zero."""
        if len(curve.times_s) < 2:
            return
        points = self.to_px(curve.times_s, curve.values_uv)
        on_zero = self.to_px([curve.times_s[-1], curve.times_s[0]], [0, 0])
        pygame.draw.polygon(self._image, fill, [*points, *on_zero])
        pygame.draw.aalines(self._image, fill, False, points)

    def draw_steps(self, values: Sequence[float], ink: Colour) -> None:
        """Draw a staircase that has `values[i]` from x = i to x = i + 1."""
        if values:
            x = np.repeat(np.arange(len(values) + 1), 2)[1:-1]
            corners = self.to_px(x, np.repeat(values, 2))
            pygame.draw.lines(self._image, ink, False, corners, max(1, round(2 * self._unit)))

    def draw_marks(self, marks: Sequence[Surface], values: Sequence[float | None]) -> None:
        """Draw `marks[i]` at x = i and y = `values[i]`, or at y = 0 if the value is None."""
        centres = self.to_px(range(len(values)), [value or 0 for value in values])
        for mark, centre in zip(marks, centres, strict=True):
            put(self._image, mark, center=centre)

    def _label(self, words: str) -> Surface:
        return text(words, round(11 * self._unit), theme.DIM, fit=self._area.width)
