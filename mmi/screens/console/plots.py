"""The console's plots. Each draws into the surface that it is given."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pygame
from numpy.typing import NDArray
from pygame import Rect, Surface

from mmi.screens import theme
from mmi.screens.theme import Colour, put, text

Values = NDArray[np.floating[Any]]

GOOD, WARN, FAIL, BLUE = (0, 158, 115), (230, 159, 0), (240, 96, 48), (86, 180, 233)
_QUALITY = {
    "good": GOOD,
    "mains": (240, 228, 66),
    "noisy": WARN,
    "saturated": FAIL,
    "flat": BLUE,
    "missing": theme.TEXT,
}
_ROWS = {
    "Fp": 4,
    "AF": 3,
    "F": 2,
    "FC": 1,
    "FT": 1,
    "C": 0,
    "T": 0,
    "CP": -1,
    "TP": -1,
    "P": -2,
    "PO": -3,
    "O": -4,
}
_MOST_TRACES = 16


def traces(
    target: Surface, names: Sequence[str], samples: Values, quality: Mapping[str, str], first: int
) -> None:
    """(n_samples, n_channels) in µV. Neighbouring baselines are 100 µV apart."""
    shown = range(len(names))[max(0, min(first, len(names) - _MOST_TRACES)) :][:_MOST_TRACES]
    step = target.height / (max(len(shown), 4) + 0.5)
    x = np.linspace(52, target.width - 1, len(samples))
    for row, i in enumerate(shown):
        word, y = quality.get(names[i], "good"), (row + 0.75) * step
        ink = theme.DIM if word == "good" else _QUALITY[word]
        put(target, text(names[i], 12, ink, fit=48), midleft=(0, y))
        wave = y - np.clip(samples[:, i], -300, 300) * step / 100
        pygame.draw.lines(target, ink, False, np.column_stack([x, wave]).tolist())


def _on_head(name: str) -> tuple[float, float] | None:
    """A schematic place from a 10-10 name: 1 is the ring through Fpz, T7 and Oz, and y points to the nose."""
    match = re.fullmatch(r"([A-Za-z]+?)(z|\d+)", name)
    if not match or match[1] not in _ROWS:
        return None
    row, number = _ROWS[match[1]], 0 if match[2] == "z" else int(match[2])
    out = (number + 1) // 2 / 4 + (0.75 if abs(row) == 4 and number else 0)
    angle = math.radians(18 * row)
    edge_x, edge_y = math.cos(angle) * (-1 if number % 2 else 1), math.sin(angle)
    if out > 1:
        return edge_x * 1.22, edge_y * 1.22
    return edge_x * out, row / 4 + (edge_y - row / 4) * out**2


def head(target: Surface, quality: Mapping[str, str]) -> None:
    radius = min(target.width - 96, target.height) / 2.75

    def at(x: float, y: float) -> tuple[float, float]:
        return (target.width - 96) / 2 + x * radius, target.height / 2 + 3 - y * radius

    put(target, theme.disc(round(2.25 * radius), theme.WELL, theme.LINE, 2), center=at(0, 0))
    nose = [at(-0.14, 1.11), at(0, 1.3), at(0.14, 1.11)]
    pygame.draw.aalines(target, theme.DIM, False, nose)
    unplaced = [name for name in quality if _on_head(name) is None]
    side = math.ceil(math.sqrt(len(unplaced)))
    for name, word in quality.items():
        if (place := _on_head(name)) is None:
            row, column = divmod(unplaced.index(name), side)
            place = (column + 0.5) / side * 1.5 - 0.75, 0.75 - (row + 0.5) / side * 1.5
        size = round(radius * 0.23)
        put(target, theme.disc(size, _QUALITY[word]), center=at(*place))
        put(target, text(name, 9, theme.NIGHT, fit=size - 2), center=at(*place))
    for i, (word, tint) in enumerate(_QUALITY.items()):
        put(target, theme.disc(11, tint), midleft=(target.width - 88, 16 + 22 * i))
        put(target, text(word, 12, theme.DIM), midleft=(target.width - 72, 16 + 22 * i))


class _Axes:
    def __init__(self, target: Surface, n: int, low: float, high: float, ticks: Sequence[float]) -> None:
        self._area = Rect(34, 8, target.width - 44, target.height - 28)
        self._n, self._low, self._high = max(n, 2), low, high
        for tick in ticks:
            (x0, y), (x1, _) = self.at(0, tick), self.at(self._n - 1, tick)
            pygame.draw.line(target, theme.LINE if tick == 0 else theme.RAISED, (x0, y), (x1, y))
            put(target, text(f"{tick:g}", 11, theme.DIM), midright=(x0 - 8, y))

    def at(self, i: float, value: float) -> tuple[float, float]:
        area = self._area
        share = (min(max(value, self._low), self._high) - self._low) / (self._high - self._low)
        return area.x + area.width * i / (self._n - 1), area.bottom - area.height * share


def erp(target: Surface, epochs: Sequence[Values]) -> None:
    """The mean of one-second epochs, with its standard error."""
    if not epochs:
        return
    mean, error = np.mean(epochs, axis=0), np.std(epochs, axis=0) / math.sqrt(len(epochs))
    top = 5 * math.ceil((np.abs(mean) + error).max() / 5 + 1e-6)
    axes = _Axes(target, len(mean) + 1, -top, top, (-top, 0, top))
    band = [*enumerate(mean + error), *reversed(list(enumerate(mean - error)))]
    pygame.draw.polygon(target, theme.mix(theme.PANEL, BLUE, 0.25), [axes.at(*point) for point in band])
    pygame.draw.aalines(target, BLUE, False, [axes.at(*point) for point in enumerate(mean)])
    for ms in (0, 300, 600, 900):
        put(
            target,
            text(f"{ms} ms", 11, theme.DIM),
            midbottom=(axes.at(ms / 1000 * len(mean), 0)[0], target.height),
        )


def scores(target: Surface, values: Sequence[float | None], n: int) -> None:
    """Filled above the threshold, hollow below it, and a question mark for unknown."""
    top = max([2, *(math.ceil(abs(value)) for value in values if value is not None)])
    axes = _Axes(target, max(n, len(values)), -top, top, (-top, 0, top))
    for i, value in enumerate(values):
        look: tuple[Colour, Colour] = (GOOD, GOOD) if value and value > 0 else (theme.PANEL, WARN)
        mark = text("?", 14, FAIL, bold=True) if value is None else theme.disc(10, *look, 2)
        put(target, mark, center=axes.at(i, value or 0))


def isis(target: Surface, values: Sequence[float], n: int) -> None:
    top = 10 * math.ceil(max([35, *values]) / 10)
    axes = _Axes(target, max(n, len(values)) + 1, 0, top, (0, top / 2, top))
    if values:
        steps = [axes.at(i + k, value) for i, value in enumerate(values) for k in (0, 1)]
        pygame.draw.lines(target, BLUE, False, steps, 2)


def readings(target: Surface, values: Sequence[float | None]) -> None:
    known = {i: value for i, value in enumerate(values) if value is not None}
    low, high = math.floor(min([0, *known.values()])), math.ceil(max([1, *known.values()]))
    axes = _Axes(target, max(len(values), 30), low, high, (low, high))
    for i, value in known.items():
        put(target, theme.disc(4, BLUE), center=axes.at(i, value))
