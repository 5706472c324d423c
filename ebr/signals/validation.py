"""Cross-validation by time, by recording or by person, and the warning `one-recording`.

Neighbouring epochs are correlated, so they are never shuffled into folds. All epochs of a recording are also
alike, so if a label applies to a whole recording, whole recordings are held out where possible.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from brainpace_common.warnings import ResultWarning
from ebr.core.arrays import Flags, Indices
from ebr.detection.epochs.splits import Split

_TOPIC = "one-recording"
# What the warning calls the two classes of load.
LOW_LOAD = "low load"
HIGH_LOAD = "high load"
# Each class needs one recording to hold out, and one to train on.
_MIN_RECORDINGS = 2
N_FOLDS = 5


def one_recording_warnings(reader: str, lone_classes: Sequence[str]) -> tuple[ResultWarning, ...]:
    """Return the warning for a reader whose `lone_classes` have only one recording each, if there are any."""
    if not lone_classes:
        return ()
    lone = " and one of ".join(lone_classes)
    text = (
        f"The {reader} reader has only one recording of {lone}. Any two recordings differ, even of the same "
        "task, so its readings and its accuracy may show which recording it is, and not the state. "
        "Record each class twice or more, in an order such as A, B, B, A."
    )
    return (ResultWarning(_TOPIC, text),)


@dataclass(frozen=True)
class Validation:
    """The folds, and the unit that they hold out, which results report as `validated_across`."""

    across: Literal["people", "recordings", "time blocks"]
    splits: list[Split]


def recordings_or_blocks(recordings: Indices, labels: Flags, blocks: list[Split]) -> Validation:
    """Hold out whole recordings if each class has several of its own, and otherwise the `blocks` of time.

    `recordings` gives the recording of each epoch. Each class's recordings are assigned to the folds in turn.
    Every fold tests both classes, so there are at most as many folds as the smaller class has recordings.
    """
    first = np.unique(recordings[~labels]).tolist()
    second = np.unique(recordings[labels]).tolist()
    n_folds = min(N_FOLDS, len(first), len(second))
    if n_folds < _MIN_RECORDINGS or not set(first).isdisjoint(second):
        return Validation("time blocks", blocks)
    tests = [np.isin(recordings, first[fold::n_folds] + second[fold::n_folds]) for fold in range(n_folds)]
    return Validation("recordings", [(~test, test) for test in tests])


def time_blocks(recordings: NDArray[Any], n_folds: int, margin: int) -> list[Split]:
    """Return folds that each test one block of every recording, `margin` epochs from the training data.

    `recordings` gives the recording of each epoch.
    """
    n_epochs = len(recordings)
    folds = [(np.ones(n_epochs, bool), np.zeros(n_epochs, bool)) for _ in range(n_folds)]
    for recording in np.unique(recordings):
        rows = np.flatnonzero(recordings == recording)
        blocks = np.array_split(np.arange(len(rows)), n_folds)
        for (train, test), block in zip(folds, blocks, strict=True):
            if not len(block):
                continue
            test[rows[block]] = True
            start = max(block[0] - margin, 0)
            stop = block[-1] + margin + 1
            train[rows[start:stop]] = False
    return folds


def by_person(people: NDArray[Any], n_folds: int) -> list[Split]:
    """Return folds that each test whole people, assigned in turn in sorted order. No fold is empty.

    `people` gives the person of each row.
    """
    names = np.unique(people)
    tests = [np.isin(people, names[fold::n_folds]) for fold in range(min(n_folds, len(names)))]
    return [(~test, test) for test in tests]


def lone_classes(recordings: Indices, rows_by_class: dict[str, Flags]) -> list[str]:
    """Return the classes that come from only one of several recordings, and are confounded with it.

    There is no such confound if a single recording holds every class.
    """
    if len(np.unique(recordings)) == 1:
        return []
    return [name for name, rows in rows_by_class.items() if len(np.unique(recordings[rows])) == 1]


def balanced_accuracy(predicted: Flags, truth: Flags) -> float:
    """Return the mean recall over the classes. This spares task load the slow import of scikit-learn."""
    recalls = [(predicted[truth == label] == label).mean() for label in np.unique(truth)]
    return float(np.mean(recalls))
