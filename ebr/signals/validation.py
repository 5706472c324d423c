"""Cross-validation by time, by recording or by person, and the warning `one-recording`.

Neighbouring windows are alike, so nothing is ever shuffled into folds. So are all windows of one recording,
so where a label belongs to a whole recording, whole recordings are held out if there are enough."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from brainpace_common.warnings import ResultWarning
from ebr.core.arrays import Flags, Indices
from ebr.detection.epochs.splits import Split

TOPIC = "one-recording"
# What the warning calls the two classes of load.
LOW_LOAD = "low load"
HIGH_LOAD = "high load"
# Of each class: one to hold out, and one to learn from meanwhile.
_MIN_RECORDINGS = 2


def one_recording_warnings(reader: str, lone_classes: Sequence[str]) -> tuple[ResultWarning, ...]:
    """The warning for a reader whose `lone_classes` each rest on one recording. Empty if there are none."""
    if not lone_classes:
        return ()
    lone = " and one of ".join(lone_classes)
    text = (
        f"The {reader} reader has only one recording of {lone}. Any two recordings differ, even of the same "
        "task, so its readings and its accuracy may show which recording it is, and not the state. "
        "Record each class twice or more, in an order such as A, B, B, A."
    )
    return (ResultWarning(TOPIC, text),)


@dataclass(frozen=True)
class Validation:
    """Folds, and what they hold out. Results give that as `validated_across`."""

    across: Literal["people", "recordings", "time blocks"]
    splits: list[Split]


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


def can_hold_out_recordings(recordings: Indices, labels: Flags) -> bool:
    """Whether each recording is of one class, and both classes have two recordings or more."""
    first, second = _recordings_by_class(recordings, labels)
    return set(first).isdisjoint(second) and min(len(first), len(second)) >= _MIN_RECORDINGS


def by_recording(recordings: Indices, labels: Flags, n_folds: int) -> list[Split]:
    """Folds that each test whole recordings of both classes, which are dealt out in order.

    There are no more folds than the smaller class has recordings. See `can_hold_out_recordings` first.
    """
    first, second = _recordings_by_class(recordings, labels)
    n_folds = min(n_folds, len(first), len(second))
    folds = []
    for fold in range(n_folds):
        held_out = first[fold::n_folds] + second[fold::n_folds]
        test = np.isin(recordings, held_out)
        folds.append((~test, test))
    return folds


def lone_classes(recordings: Indices, rows_by_class: dict[str, Flags]) -> list[str]:
    """The classes that all come from one recording, among several. Knowing the recording gives them away.

    A single recording that holds every class gives nothing away.
    """
    if len(np.unique(recordings)) == 1:
        return []
    return [name for name, rows in rows_by_class.items() if len(np.unique(recordings[rows])) == 1]


def _recordings_by_class(recordings: Indices, labels: Flags) -> tuple[list[int], list[int]]:
    """The recordings that have the label False, and those that have True."""
    return np.unique(recordings[~labels]).tolist(), np.unique(recordings[labels]).tolist()


def balanced_accuracy(guessed: Flags, truth: Flags) -> float:
    """The mean over the classes of the share guessed right. Chance is 0.5, however uneven the classes."""
    recalls = [(guessed[truth == label] == label).mean() for label in np.unique(truth)]
    return float(np.mean(recalls))
