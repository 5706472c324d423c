"""The epochs that workload is learnt from, each with its recording's label and person."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from brainpace_common.errors import InputError
from brainpace_common.warnings import ResultWarning
from ebr.core.arrays import Floats, Indices
from ebr.io.recording import Recording
from ebr.preprocessing.chain import Epoching
from ebr.signals.epochs import cut_steadily, drop_unusable, recording_numbers, shared_channels
from ebr.signals.validation import HIGH_LOAD, LOW_LOAD, lone_classes, one_recording_warnings
from ebr.signals.workload.extraction import RATE_HZ, regions

# Epochs of 1 s overlap by half.
STEP_S = 0.5
# Of each recording.
_MIN_EPOCHS = 40
MIN_S = (_MIN_EPOCHS + 1) * STEP_S


@dataclass(frozen=True)
class Labelled:
    """A recording with whose it is and its workload, such as a NASA-TLX score."""

    recording: Recording
    person: str
    label: float


@dataclass(frozen=True)
class WorkloadEpochs:
    """The epochs of several recordings, end to end. `data` is (n_epochs, n_channels, n_times).

    `labels`, `recording` and `people` give each epoch's label, its recording's number and its person.
    """

    channels: tuple[str, ...]
    epoching: Epoching
    data: Floats
    labels: Floats
    recording: Indices
    people: NDArray[np.str_]


def gather(entries: Sequence[Labelled], mains_hz: float) -> WorkloadEpochs:
    """Cut the recordings into epochs, on the usable channels that they share, with a notch at `mains_hz`."""
    epoching = Epoching(dc_cutoff_hz=0.2, lowpass_hz=55, rate_hz=RATE_HZ, window_s=1, notch_hz=mains_hz)
    recordings = [entry.recording for entry in entries]
    shared = shared_channels(recordings)
    parts = [cut_steadily(recording, shared, epoching, STEP_S) for recording in recordings]
    parts = drop_unusable(parts, [recording.name for recording in recordings], _MIN_EPOCHS)
    channels = parts[0].channels
    if len(channels) < 2 or not regions(channels):
        raise InputError(
            f"workload needs two channels or more, with 10-20 names; there are {', '.join(channels)}"
        )
    numbers = recording_numbers(parts)
    labels = np.array([entry.label for entry in entries])
    people = np.array([entry.person for entry in entries])
    return WorkloadEpochs(
        channels=channels,
        epoching=epoching,
        data=np.concatenate([part.epochs.astype(np.float32) for part in parts]),
        labels=labels[numbers],
        recording=numbers,
        people=people[numbers],
    )


def warnings_of(epochs: WorkloadEpochs) -> tuple[ResultWarning, ...]:
    """The warning `one-recording`, if a single recording lies below the recordings' mean label, or above it.

    With two labels, those sides are the two classes. Ratings have no classes, but need both sides as much.
    """
    _, first_epochs = np.unique(epochs.recording, return_index=True)
    middle = epochs.labels[first_epochs].mean()
    sides = {LOW_LOAD: epochs.labels < middle, HIGH_LOAD: epochs.labels > middle}
    return one_recording_warnings("workload", lone_classes(epochs.recording, sides))


def require_two_labels(epochs: WorkloadEpochs) -> None:
    """Refuse epochs that all have the same label, from which nothing can be learnt."""
    if len(np.unique(epochs.labels)) < 2:
        raise InputError("every recording has the same label; workload needs two different ones at least")
