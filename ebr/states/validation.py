"""Folds by time or by person. Neighbouring windows are alike, so nothing is ever shuffled into folds."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ebr.arrays import Flags
from ebr.detection.splits import Split


def time_blocks(recordings: NDArray[Any], n_folds: int, margin: int) -> list[Split]:
    """Folds that each test one stretch of every recording. Training keeps `margin` windows away from it.

    `recordings` says which recording each window is from.
    """
    n_windows = len(recordings)
    folds = [(np.ones(n_windows, bool), np.zeros(n_windows, bool)) for _ in range(n_folds)]
    for recording in np.unique(recordings):
        rows = np.flatnonzero(recordings == recording)
        blocks = np.array_split(np.arange(len(rows)), n_folds)
        for (learn, test), block in zip(folds, blocks, strict=True):
            if not len(block):
                continue
            test[rows[block]] = True
            start = max(block[0] - margin, 0)
            stop = block[-1] + margin + 1
            learn[rows[start:stop]] = False
    return folds


def by_person(people: NDArray[Any], n_folds: int) -> list[Split]:
    """Folds that each test whole people, who are dealt out in sorted order. No fold is left empty.

    `people` says whose each row is.
    """
    names = np.unique(people)
    folds = []
    for fold in range(min(n_folds, len(names))):
        test = np.isin(people, names[fold::n_folds])
        folds.append((~test, test))
    return folds


def balanced_accuracy(guessed: Flags, truth: Flags) -> float:
    """The mean over the classes of the share guessed right. Chance is 0.5, however uneven the classes."""
    recalls = [(guessed[truth == label] == label).mean() for label in np.unique(truth)]
    return float(np.mean(recalls))
