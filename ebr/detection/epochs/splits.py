"""Splits by time. Neighbouring windows overlap and share drift, so nothing is ever shuffled."""

from itertools import pairwise

import numpy as np

from ebr.core.arrays import Flags
from ebr.detection.epochs.labelled import LabelledEpochs

# Which rows to train on, and which to test on.
Split = tuple[Flags, Flags]


def time_folds(examples: LabelledEpochs, n_folds: int, apart_s: float) -> list[Split]:
    """Consecutive test blocks with equal numbers of targets. Training keeps `apart_s` away from each."""
    time_s = examples.time_s
    targets_s = time_s[examples.is_target & examples.is_distinct]
    starts_s = [block[0] for block in np.array_split(targets_s, n_folds)]
    edges_s = [-np.inf, *starts_s[1:], np.inf]
    folds = []
    for start_s, stop_s in pairwise(edges_s):
        test = (time_s >= start_s) & (time_s < stop_s)
        learn = _away_from(examples, test, apart_s)
        folds.append((learn, test))
    return folds


def first_then_last(examples: LabelledEpochs, n_targets: int, apart_s: float) -> list[Split]:
    """Train on the first `n_targets` with their standards and test on the rest; then on the last."""
    targets_s = examples.time_s[examples.is_target & examples.is_distinct]
    first = examples.time_s < targets_s[n_targets]
    last = examples.time_s > targets_s[-n_targets - 1]
    return [(learn, _away_from(examples, learn, apart_s)) for learn in (first, last)]


def _away_from(examples: LabelledEpochs, block: Flags, apart_s: float) -> Flags:
    """The windows that start at least `apart_s` before the block's first, or after its last."""
    block_s = examples.time_s[block]
    if not len(block_s):
        return ~block
    before: Flags = examples.time_s <= block_s[0] - apart_s
    after: Flags = examples.time_s >= block_s[-1] + apart_s
    return before | after
