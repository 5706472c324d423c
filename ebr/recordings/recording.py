"""Continuous EEG with markers, read piece by piece so that its length does not matter."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from brainpace_common.errors import InputError
from ebr.arrays import Floats
from ebr.channels import Channel
from ebr.markers import Marker, marker_key
from ebr.signal.timeline import Timeline

_VALUES_PER_CHUNK = 2_000_000
_TIMES_PER_CHUNK = 20_000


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
    notes: tuple[str, ...] = ()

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

    def after(self, first: int) -> "Recording":
        """From one sample on, with its times unchanged."""
        return replace(
            self,
            n_samples=self.n_samples - first,
            read=lambda start, stop: self.read(first + start, first + stop),
            stamps=lambda start, stop: self.times_s(first + start, first + stop),
        )

    def samples_at(self, times_s: Sequence[float]) -> list[int | None]:
        """The nearest sample to each time. None for a time in a gap, or outside the recording."""
        timeline, ahead = Timeline(self.sfreq_hz), sorted(set(times_s), reverse=True)
        found: dict[float, int | None] = {}
        for start in range(0, self.n_samples, _TIMES_PER_CHUNK):
            timeline.extend(self.times_s(start, min(start + _TIMES_PER_CHUNK, self.n_samples)))
            while ahead and ahead[-1] <= timeline.latest_s:
                found[ahead[-1]] = timeline.sample_at(ahead[-1])
                ahead.pop()
        return [found.get(time_s) for time_s in times_s]

    def jumps(self) -> list[int]:
        """The first sample after each jump of the timestamps."""
        timeline, starts = Timeline(self.sfreq_hz), range(0, self.n_samples, _TIMES_PER_CHUNK)
        chunks = (self.times_s(start, min(start + _TIMES_PER_CHUNK, self.n_samples)) for start in starts)
        return [sample for times_s in chunks for sample, _ in timeline.extend(times_s)]

    def onsets_s(self, marker: str) -> list[float]:
        """When a marker occurs. Refuses one that never does."""
        key = marker_key(marker)
        onsets = sorted(m.onset_s for m in self.markers if marker_key(m.name) == key)
        if not onsets:
            counts = Counter(m.name for m in self.markers).most_common(30)
            present = ", ".join(f'"{name[:60]}" ({n})' for name, n in counts) or "none"
            raise InputError(f'{self.name} has no marker "{marker}". Its markers: {present}')
        return onsets


def in_memory(
    name: str,
    sfreq_hz: float,
    channels: Sequence[Channel],
    samples: Floats,
    times_s: Floats,
    markers: Sequence[Marker] = (),
    notes: Sequence[str] = (),
) -> Recording:
    return Recording(
        name,
        sfreq_hz,
        tuple(channels),
        len(samples),
        tuple(sorted(markers, key=lambda marker: marker.onset_s)),
        read=lambda start, stop: samples[start:stop],
        stamps=lambda start, stop: times_s[start:stop],
        notes=tuple(notes),
    )
