"""Continuous EEG with markers, read piece by piece so that its length does not matter."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from ebr.arrays import Floats
from ebr.channels import Channel
from ebr.errors import InputError
from ebr.markers import Marker, marker_key

_VALUES_PER_CHUNK = 1_000_000


@dataclass(frozen=True)
class Recording:
    """`read(start, stop)` gives (n_samples, n_channels) in µV. `stamps` gives their times, where known.

    `unanswered` holds the onsets of markers that are no training targets, because no response came in time.
    `idle_s` holds the spans in which no task was being done, from which no standards are cut.
    """

    name: str
    sfreq_hz: float
    channels: tuple[Channel, ...]
    n_samples: int
    markers: tuple[Marker, ...]
    read: Callable[[int, int], Floats]
    stamps: Callable[[int, int], Floats] | None = None
    unanswered: frozenset[float] = frozenset()
    idle_s: tuple[tuple[float, float], ...] = ()

    @property
    def duration_s(self) -> float:
        if not self.n_samples:
            return 0.0
        return float(self.times_s(self.n_samples - 1, self.n_samples)[0]) + 1 / self.sfreq_hz

    def times_s(self, start: int, stop: int) -> Floats:
        return self.stamps(start, stop) if self.stamps else np.arange(start, stop) / self.sfreq_hz

    def chunks(self, size: int | None = None) -> Iterator[tuple[Floats, Floats]]:
        """The samples and their times, in order."""
        size = size or max(1, _VALUES_PER_CHUNK // len(self.channels))
        for start in range(0, self.n_samples, size):
            stop = min(start + size, self.n_samples)
            yield self.read(start, stop), self.times_s(start, stop)

    def onsets_s(self, marker: str) -> list[float]:
        """When a marker occurs. Refuses one that never does."""
        key = marker_key(marker)
        onsets = sorted(m.onset_s for m in self.markers if marker_key(m.name) == key)
        if not onsets:
            counts = Counter(m.name for m in self.markers).most_common(30)
            present = ", ".join(f'"{name}" ({n})' for name, n in counts) or "none"
            raise InputError(f'{self.name} has no marker "{marker}". Its markers: {present}')
        return onsets
