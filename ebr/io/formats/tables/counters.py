"""The steps of long columns, and the columns that number the rows and so show where samples were lost."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ebr.core.arrays import Floats

ROWS_AT_ONCE = 20_000
_MIN_STEPS = 10
_SHARE_OF_EQUAL_STEPS = 0.9
# A count that starts again so often at the same place wraps there. One byte's may do so less often.
_MIN_WRAPS = 3
_USUAL_PERIODS = (128, 256, 65536)


def all_steps(values: Floats) -> Iterator[tuple[int, Floats]]:
    """Pieces of the steps from row to row, each with the row that its first step leads to."""
    for start in range(1, len(values), ROWS_AT_ONCE):
        piece = values[start - 1 : start + ROWS_AT_ONCE].astype(float)
        with np.errstate(invalid="ignore", over="ignore"):
            steps = np.diff(piece)
        yield start, steps


def some_steps(values: Floats, stride: int = 1) -> Floats:
    """The rise over so many rows, at places from all through a column."""
    n_places = max(len(values) - stride, 0)
    if n_places <= ROWS_AT_ONCE:
        starts = np.arange(n_places)
    else:  # even spacing could fall in step with a sender's bursts
        starts = np.random.default_rng(0).integers(n_places, size=ROWS_AT_ONCE)
    with np.errstate(invalid="ignore", over="ignore"):
        steps: Floats = values[starts + stride].astype(float) - values[starts]
    return steps[np.isfinite(steps)]


@dataclass(frozen=True)
class Count:
    """What a counter shows. `n_lost` is by the row after each jump, and None where it went back.

    `rows_a_turn` is None for one that never wraps. One that does cannot show the loss of whole turns.
    """

    heading: str
    n_lost: dict[int, int | None]
    n_repeats: int
    rows_a_turn: int | None


def counting_step(values: Floats) -> float | None:
    """The whole number that a column adds with nearly every row, if there is one."""
    steps = some_steps(values)
    if len(steps) < _MIN_STEPS:
        return None
    step = float(np.median(steps))
    counts = step >= 1 and step.is_integer() and np.mean(steps == step) >= _SHARE_OF_EQUAL_STEPS
    return step if counts else None


def read_count(values: Floats, heading: str) -> Count | None:
    """What a column shows as a counter. None if it does not count the rows."""
    step = counting_step(values)
    if step is None:
        return None
    rises: dict[int, float] = {}
    for first_row, steps in all_steps(values):
        odd = np.flatnonzero((steps != step) & np.isfinite(steps))
        rises.update(zip((first_row + odd).tolist(), steps[odd].tolist(), strict=True))
    period = _period(values, step, list(rises.values()))

    n_lost: dict[int, int | None] = {}
    n_repeats = 0
    for row, rise in rises.items():
        rise = rise % period if period else rise
        if rise == 0:
            n_repeats += 1
        elif rise != step:
            n_lost[row] = round(rise / step) - 1 if rise > step else None
    return Count(heading, n_lost, n_repeats, round(period / step) if period else None)


def _period(values: Floats, step: float, rises: list[float]) -> float | None:
    """After how much the count starts again, if it does so regularly."""
    falls = [rise for rise in rises if rise < 0]
    if not falls:
        return None
    lowest = float(np.nanmin(values))
    highest = float(np.nanmax(values))
    if not np.isfinite(highest - lowest):
        return None
    period = ((highest - lowest) // step + 1) * step
    n_wraps = falls.count(step - period)
    is_usual = period in _USUAL_PERIODS and 0 <= lowest < step
    return period if is_usual or n_wraps >= max(_MIN_WRAPS, len(falls) / 2) else None
