"""Splits by time. Neighbouring windows overlap and share drift, so nothing is ever shuffled."""

from itertools import pairwise

import numpy as np

from ebr.arrays import Flags
from ebr.detection.examples import Examples

Split = tuple[Flags, Flags]  # train, test


def time_folds(examples: Examples, n_folds: int, apart_s: float) -> list[Split]:
    """Consecutive test blocks with equal numbers of targets. Training keeps `apart_s` away from each."""
    time_s = examples.time_s
    starts = [block[0] for block in np.array_split(time_s[examples.is_target], n_folds)]
    edges = [-np.inf, *starts[1:], np.inf]
    folds = []
    for start, stop in pairwise(edges):
        test = (time_s >= start) & (time_s < stop)
        folds.append((_away_from(examples, test, apart_s), test))
    return folds


def first_then_last(examples: Examples, n_targets: int, apart_s: float) -> list[Split]:
    """Train on the first `n_targets` with their standards and test on the rest; then on the last."""
    targets_s = examples.time_s[examples.is_target]
    first, last = examples.time_s < targets_s[n_targets], examples.time_s > targets_s[-n_targets - 1]
    return [(train, _away_from(examples, train, apart_s)) for train in (first, last)]


def _away_from(examples: Examples, block: Flags, apart_s: float) -> Flags:
    inside = examples.time_s[block]
    if not len(inside):
        return ~block
    away: Flags = (examples.time_s <= inside[0] - apart_s) | (examples.time_s >= inside[-1] + apart_s)
    return away
