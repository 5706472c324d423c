"""Train/test splits in time. Neighbouring epochs overlap and share drift, so they are never shuffled."""

from itertools import pairwise

import numpy as np

from ebr.core.arrays import Flags
from ebr.detection.epochs.labelled import LabelledEpochs

# The masks of the training epochs and of the test epochs.
Split = tuple[Flags, Flags]


def time_folds(labelled: LabelledEpochs, n_folds: int, apart_s: float) -> list[Split]:
    """Return consecutive test blocks with equal numbers of targets, `apart_s` from the training data."""
    time_s = labelled.time_s
    targets_s = time_s[labelled.is_target & labelled.is_distinct]
    starts_s = [block[0] for block in np.array_split(targets_s, n_folds)]
    edges_s = [-np.inf, *starts_s[1:], np.inf]
    folds = []
    for start_s, stop_s in pairwise(edges_s):
        test = (time_s >= start_s) & (time_s < stop_s)
        folds.append((_away_from(labelled, test, apart_s), test))
    return folds


def first_then_last(labelled: LabelledEpochs, n_targets: int, apart_s: float) -> list[Split]:
    """Return two splits, which train on the first or the last `n_targets` and their standards."""
    targets_s = labelled.time_s[labelled.is_target & labelled.is_distinct]
    first = labelled.time_s < targets_s[n_targets]
    last = labelled.time_s > targets_s[-n_targets - 1]
    return [(train, _away_from(labelled, train, apart_s)) for train in (first, last)]


def _away_from(labelled: LabelledEpochs, block: Flags, apart_s: float) -> Flags:
    """Return a mask of the epochs that start at least `apart_s` before or after all in the block."""
    block_s = labelled.time_s[block]
    if not len(block_s):
        return ~block
    before: Flags = labelled.time_s <= block_s[0] - apart_s
    after: Flags = labelled.time_s >= block_s[-1] + apart_s
    return before | after
