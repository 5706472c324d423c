"""Folds by time or by person. Neighbouring windows are alike, so nothing is ever shuffled into folds."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ebr.arrays import Flags
from ebr.detection.splits import Split


def time_blocks(recordings: NDArray[Any], n_folds: int, margin: int) -> list[Split]:
    """Each fold tests one stretch of every recording. Training keeps `margin` windows away from it."""
    folds = [(np.ones(len(recordings), bool), np.zeros(len(recordings), bool)) for _ in range(n_folds)]
    for recording in np.unique(recordings):
        rows = np.flatnonzero(recordings == recording)
        for (learn, test), block in zip(folds, np.array_split(np.arange(len(rows)), n_folds), strict=True):
            if len(block):
                test[rows[block]] = True
                learn[rows[max(block[0] - margin, 0) : block[-1] + margin + 1]] = False
    return folds


def by_person(people: NDArray[Any], n_folds: int) -> list[Split]:
    names = np.unique(people)
    tests = [np.isin(people, names[k::n_folds]) for k in range(min(n_folds, len(names)))]
    return [(~test, test) for test in tests]


def balanced_accuracy(guessed: Flags, truth: Flags) -> float:
    """Chance is 0.5, however uneven the classes."""
    return float(np.mean([(guessed[truth == side] == side).mean() for side in np.unique(truth)]))
