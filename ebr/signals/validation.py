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
    """Hold out whole recordings if each class has several of its own, and otherwise the `blocks` of time."""
    if can_hold_out_recordings(recordings, labels):
        return Validation("recordings", by_recording(recordings, labels, N_FOLDS))
    return Validation("time blocks", blocks)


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


def can_hold_out_recordings(recordings: Indices, labels: Flags) -> bool:
    """Return whether each recording has only one class, and each class has two recordings or more."""
    first, second = _recordings_by_class(recordings, labels)
    return set(first).isdisjoint(second) and min(len(first), len(second)) >= _MIN_RECORDINGS


def by_recording(recordings: Indices, labels: Flags, n_folds: int) -> list[Split]:
    """Return folds that each test whole recordings of both classes, assigned in turn.

    There are at most as many folds as the smaller class has recordings. Check `can_hold_out_recordings`
    first.
    """
    first, second = _recordings_by_class(recordings, labels)
    n_folds = min(n_folds, len(first), len(second))
    tests = [np.isin(recordings, first[fold::n_folds] + second[fold::n_folds]) for fold in range(n_folds)]
    return [(~test, test) for test in tests]


def lone_classes(recordings: Indices, rows_by_class: dict[str, Flags]) -> list[str]:
    """Return the classes that come from only one of several recordings, and are confounded with it.

    There is no such confound if a single recording holds every class.
    """
    if len(np.unique(recordings)) == 1:
        return []
    return [name for name, rows in rows_by_class.items() if len(np.unique(recordings[rows])) == 1]


def _recordings_by_class(recordings: Indices, labels: Flags) -> tuple[list[int], list[int]]:
    """Return the recordings that have the label False, and those that have True."""
    return np.unique(recordings[~labels]).tolist(), np.unique(recordings[labels]).tolist()


def balanced_accuracy(predicted: Flags, truth: Flags) -> float:
    """Return the mean recall over the classes. This spares task load the slow import of scikit-learn."""
    recalls = [(predicted[truth == label] == label).mean() for label in np.unique(truth)]
    return float(np.mean(recalls))
