"""The console's plots. Each function draws onto the `target` surface."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pygame
from numpy.typing import NDArray
from pygame import Rect, Surface

from mmi.screens.console.electrodes import places_on_head
from mmi.screens.drawing import theme
from mmi.screens.drawing.plot import Plot
from mmi.screens.drawing.theme import Colour, put, text
from mmi.views.console import MARKED_BAD, DetectorEvidence

Values = NDArray[np.floating[Any]]

GOOD = (0, 158, 115)
WARN = (230, 159, 0)
FAIL = (240, 96, 48)
BLUE = (86, 180, 233)
_QUALITY_COLOURS = {
    "good": GOOD,
    "mains": (240, 228, 66),
    "noisy": WARN,
    "saturated": FAIL,
    "flat": BLUE,
    "missing": theme.TEXT,
    MARKED_BAD: (204, 121, 167),
}

_MAX_TRACES = 16
_MIN_ROWS = 4
_MIN_ROW_PX = 12
_UV_PER_ROW = 100
# Traces are clipped, so that a loose electrode does not draw over all the others.
_CLIP_UV = 300
_LEGEND_WIDTH_PX = 96

# Axes have a minimum range and grow in whole steps, so that they rarely change as values arrive.
_ERP_STEP_UV = 5
_MIN_TOP_SCORE = 2
_ISI_STEP_S = 10
_MIN_TOP_ISI_S = 35
_MIN_READINGS = 30


def traces(
    target: Surface, names: Sequence[str], samples: Values, quality: Mapping[str, str], first: int
) -> dict[str, Rect]:
    """Draw one EEG trace per channel, coloured by its quality, and return the rectangles of the labels.

    `samples` is (n_samples, n_channels) in µV. Neighbouring baselines are 100 µV apart. If not all channels
    fit, those from index `first` on are shown.
    """
    n_rows = min(max(target.height // _MIN_ROW_PX, _MIN_ROWS), _MAX_TRACES)
    start = max(0, min(first, len(names) - n_rows))
    shown = range(start, min(start + n_rows, len(names)))
    row_px = target.height / (max(len(shown), _MIN_ROWS) + 0.5)
    x = np.linspace(52, target.width - 1, len(samples))
    labels = {}
    for row, channel in enumerate(shown):
        word = quality.get(names[channel], "good")
        ink = theme.DIM if word == "good" else _QUALITY_COLOURS[word]
        baseline_y = (row + 0.75) * row_px
        put(target, text(names[channel], 12, ink, fit=48), midleft=(0, baseline_y))
        labels[names[channel]] = Rect(0, baseline_y - row_px / 2, 52, row_px)
        clipped_uv = np.clip(samples[:, channel], -_CLIP_UV, _CLIP_UV)
        y = baseline_y - clipped_uv * row_px / _UV_PER_ROW
        pygame.draw.lines(target, ink, False, np.column_stack([x, y]).tolist())
    return labels


def head(target: Surface, quality: Mapping[str, str]) -> dict[str, Rect]:
    """Draw the head from above, with electrodes coloured by quality, and return their rectangles."""
    head_width = target.width - _LEGEND_WIDTH_PX
    radius_px = min(head_width, target.height) / 2.75

    def to_px(x: float, y: float) -> tuple[float, float]:
        return head_width / 2 + x * radius_px, target.height / 2 + 3 - y * radius_px

    put(target, theme.disc(round(2.25 * radius_px), theme.WELL, theme.LINE, 2), center=to_px(0, 0))
    nose = [to_px(-0.14, 1.11), to_px(0, 1.3), to_px(0.14, 1.11)]
    pygame.draw.aalines(target, theme.DIM, False, nose)

    places = places_on_head(list(quality))
    diameter = round(radius_px * 0.23)
    discs = {}
    for name, word in quality.items():
        centre = to_px(*places[name])
        discs[name] = put(target, theme.disc(diameter, _QUALITY_COLOURS[word]), center=centre)
        put(target, text(name, 9, theme.NIGHT, fit=diameter - 2), center=centre)
    _draw_quality_legend(target)
    return discs


def _draw_quality_legend(target: Surface) -> None:
    step = min(22, target.height / len(_QUALITY_COLOURS))
    size = round(min(12, 0.85 * step))
    for row, (word, tint) in enumerate(_QUALITY_COLOURS.items()):
        y = (row + 0.5) * step
        put(target, theme.disc(size - 1, tint), midleft=(target.width - 88, y))
        put(target, text(word, size, theme.DIM), midleft=(target.width - 72, y))


def _plot(target: Surface, n_points: int, low: float, high: float) -> Plot:
    """Return axes for `n_points` equally spaced values between `low` and `high`."""
    area = Rect(34, 8, target.width - 44, target.height - 28)
    return Plot(target, area, (0, max(n_points, 2) - 1), (low, high))


def erp(target: Surface, epochs: Sequence[Values]) -> None:
    """Draw the mean of one-second epochs, each (n_times,) in µV, with its standard error."""
    if not epochs:
        return
    mean_uv = np.mean(epochs, axis=0)
    error_uv = np.std(epochs, axis=0) / math.sqrt(max(len(epochs) - 1, 1))  # equals ddof=1 over sqrt(n)
    n_times = len(mean_uv)
    peak_uv = (np.abs(mean_uv) + error_uv).max()
    # The small offset gives a flat line a non-empty axis.
    top_uv = _ERP_STEP_UV * math.ceil(peak_uv / _ERP_STEP_UV + 1e-6)
    plot = _plot(target, n_times + 1, -top_uv, top_uv)
    plot.draw_grid(-top_uv, 0, top_uv)

    upper = plot.to_px(range(n_times), mean_uv + error_uv)
    lower = plot.to_px(range(n_times), mean_uv - error_uv)
    pygame.draw.polygon(target, theme.mix(theme.PANEL, BLUE, 0.25), [*upper, *reversed(lower)])
    pygame.draw.aalines(target, BLUE, False, plot.to_px(range(n_times), mean_uv))
    for time_ms in (0, 300, 600, 900):
        x, _ = plot.to_px(time_ms / 1000 * n_times, 0)[0]
        put(target, text(f"{time_ms} ms", 11, theme.DIM), midbottom=(x, target.height))


def verdict_mark(detected: bool | None, background: Colour) -> Surface:
    """Return a filled disc for a P300, a ring for its absence, or a question mark for an unknown verdict."""
    if detected is None:
        return text("?", 13, FAIL, bold=True)
    return theme.disc(10, GOOD) if detected else theme.disc(10, background, WARN, 2)


def scores(target: Surface, values: Sequence[float | None], n: int) -> None:
    """Draw each message's score, with room for at least `n`. A score above 0 is a P300."""
    sizes = [math.ceil(abs(value)) for value in values if value is not None]
    top = max([_MIN_TOP_SCORE, *sizes])
    plot = _plot(target, max(n, len(values)), -top, top)
    plot.draw_grid(-top, 0, top)
    marks = [verdict_mark(None if value is None else value > 0, theme.PANEL) for value in values]
    plot.draw_marks(marks, values)


def isis(target: Surface, values: Sequence[float], n: int) -> None:
    """Draw the ISIs, in seconds, as a staircase with room for at least `n` steps."""
    longest_s = max([_MIN_TOP_ISI_S, *values])
    top_s = _ISI_STEP_S * math.ceil(longest_s / _ISI_STEP_S)
    plot = _plot(target, max(n, len(values)) + 1, 0, top_s)
    plot.draw_grid(0, top_s / 2, top_s)
    plot.draw_steps(values, BLUE)


def aucs(target: Surface, evidence: DetectorEvidence) -> None:
    """Draw a bar from 0.5 to 1 for each known AUC, and below the bars a note on ocular artefacts."""
    named = {
        "Calibration": evidence.calibration_auc,
        "Eyes alone": evidence.eyes_alone_auc,
        "Without eyes": evidence.without_eyes_auc,
    }
    known = {name: auc for name, auc in named.items() if auc is not None}
    step = min(26, target.height / 4)
    for row, (name, auc) in enumerate(known.items()):
        y = (row + 0.5) * step
        put(target, text(name, 12), midleft=(0, y))
        put(target, text(f"{auc:.2f}", 13, bold=True), midright=(124, y))
        bar = Rect(134, y - 4, target.width - 134, 8)
        target.fill(theme.RAISED, bar)
        target.fill(BLUE, (bar.x, bar.y, bar.width * max(2 * auc - 1, 0), bar.height))
        chance_x = bar.x + (bar.width - 2) * (2 * evidence.chance_auc - 1)
        target.fill(theme.TEXT, (chance_x, bar.y - 2, 2, bar.height + 4))
    ink = WARN if evidence.eyes_alone_auc is None else theme.DIM
    top = round(len(known) * step)
    words = theme.fitted_paragraph(
        evidence.about_eyes, range(12, 7, -1), target.width, target.height - top, ink
    )
    put(target, words, topleft=(0, top))


def readings(target: Surface, values: Sequence[float | None]) -> None:
    """Draw a state reader's values as dots, on an axis that spans at least 0 to 1. None leaves a gap."""
    known = {index: value for index, value in enumerate(values) if value is not None}
    low = math.floor(min([0, *known.values()]))
    high = math.ceil(max([1, *known.values()]))
    plot = _plot(target, max(len(values), _MIN_READINGS), low, high)
    plot.draw_grid(low, high)
    for centre in plot.to_px(list(known), list(known.values())):
        put(target, theme.disc(4, BLUE), center=centre)
