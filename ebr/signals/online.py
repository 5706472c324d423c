"""Compute a signal on a stream or on a recording, with the same readings in both cases."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ebr.core.arrays import Floats
from ebr.core.channels import Channel, pick
from ebr.io.recording import Recording
from ebr.preprocessing.chain import Epoch
from ebr.signals.epochs import SlidingWindow
from ebr.signals.interface import Signal

_CHANNELS_REMEDY = (
    "Give the signal other channels, or use EEG that has them (in a simulation, virtual.channels)."
)


@dataclass(frozen=True)
class ReaderValue:
    """A signal's value for the epoch that starts at `onset_s`. It is None where the EEG was unusable."""

    reader: str
    index: int
    onset_s: float
    value: float | None
    alarm: bool = False


class OnlineReader:
    """Turns samples into a signal's readings, which do not depend on how the samples are chunked.

    `source` names the EEG in the error that is raised if it lacks one of the signal's channels.
    """

    def __init__(
        self, name: str, signal: Signal, sfreq_hz: float, channels: Sequence[Channel], source: str
    ) -> None:
        self._name = name
        self._signal = signal
        self._picks = pick(signal.channels, channels, source, f"the signal {name}", _CHANNELS_REMEDY)
        self._sliding = SlidingWindow(sfreq_hz, signal.epoching, signal.step_s)
        self._positives_in_a_row = 0

    def push(self, samples: Floats, times_s: Floats) -> list[ReaderValue]:
        """Add (n_samples, n_channels) in µV with their timestamps. Returns the readings that are ready."""
        return self.classify(self._sliding.push(samples[:, self._picks], times_s))

    def classify(self, epochs: Sequence[tuple[int, Epoch]]) -> list[ReaderValue]:
        """Return a reading for each numbered epoch. They must be in order, because the alarm counts them."""
        values = self._read_usable(epochs)
        readings = []
        for index, epoch in epochs:
            value = values.get(index)
            is_positive = value is not None and value > 0.5
            self._positives_in_a_row = self._positives_in_a_row + 1 if is_positive else 0
            alarm = self._positives_in_a_row >= (self._signal.alarm_after or math.inf)
            readings.append(ReaderValue(self._name, index, epoch.onset_s, value, alarm))
        return readings

    def _read_usable(self, epochs: Sequence[tuple[int, Epoch]]) -> dict[int, float]:
        """Return the known values by index. An epoch without EEG, or with a bad channel, has none."""
        usable = {index: epoch.data for index, epoch in epochs if epoch.is_clean}
        values = self._signal.read(np.array(list(usable.values()))).tolist() if usable else []
        return {index: value for index, value in zip(usable, values, strict=True) if math.isfinite(value)}


def apply(name: str, signal: Signal, recording: Recording) -> list[ReaderValue]:
    """Read a recording from start to end, exactly as it would be read live."""
    reader = OnlineReader(name, signal, recording.sfreq_hz, recording.channels, recording.name)
    return [reading for samples, times_s in recording.chunks() for reading in reader.push(samples, times_s)]
