"""Look at the steps of a long column without making a copy of its size."""

from collections.abc import Iterator

import numpy as np

from ebr.arrays import Floats

ROWS_AT_ONCE = 20_000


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
