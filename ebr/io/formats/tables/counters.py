"""Compute the row-to-row steps of long columns, and find lost samples from sample counters."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ebr.core.arrays import Floats

ROWS_AT_ONCE = 20_000
_MIN_STEPS = 10
_SHARE_OF_EQUAL_STEPS = 0.9
# A counter wraps if it restarts this often at the same value, or at all if its period is a usual one.
_MIN_WRAPS = 3
_USUAL_PERIODS = (128, 256, 65536)


def all_steps(values: Floats) -> Iterator[tuple[int, Floats]]:
    """Yield the row-to-row differences in blocks, each with the row at which its first step ends."""
    for start in range(1, len(values), ROWS_AT_ONCE):
        block = values[start - 1 : start + ROWS_AT_ONCE].astype(float)
        with np.errstate(invalid="ignore", over="ignore"):
            steps = np.diff(block)
        yield start, steps


def some_steps(values: Floats, stride: int = 1) -> Floats:
    """Return a sample of the finite differences between rows that are `stride` apart."""
    n_places = max(len(values) - stride, 0)
    if n_places <= ROWS_AT_ONCE:
        starts = np.arange(n_places)
    else:  # even spacing could alias with a sender's bursts
        starts = np.random.default_rng(0).integers(n_places, size=ROWS_AT_ONCE)
    with np.errstate(invalid="ignore", over="ignore"):
        steps: Floats = values[starts + stride].astype(float) - values[starts]
    return steps[np.isfinite(steps)]


@dataclass(frozen=True)
class Count:
    """The jumps in a sample counter.

    `n_lost` maps the row after each jump to the number of lost samples, or to None if the counter went back.
    `period_rows` is None if the counter never wraps. Otherwise the loss of whole periods is undetectable.
    """

    heading: str
    n_lost: dict[int, int | None]
    n_repeats: int
    period_rows: int | None


def counting_step(values: Floats) -> float | None:
    """Return the integer by which a column increases on nearly every row, if there is one."""
    steps = some_steps(values)
    if len(steps) < _MIN_STEPS:
        return None
    step = float(np.median(steps))
    counts = step >= 1 and step.is_integer() and np.mean(steps == step) >= _SHARE_OF_EQUAL_STEPS
    return step if counts else None


def read_count(values: Floats, heading: str) -> Count | None:
    """Analyse a column as a sample counter. Returns None if it does not count the rows."""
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
    """Return the counter's modulus if it wraps regularly, and otherwise None."""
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
