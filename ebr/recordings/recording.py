"""Continuous EEG with markers, read piece by piece so that its length does not matter."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from brainpace_common.errors import InputError
from ebr.arrays import Floats
from ebr.channels import Channel
from ebr.markers import Marker, marker_key
from ebr.recordings.splice import Splice
from ebr.signal.timeline import Timeline

_VALUES_PER_CHUNK = 2_000_000  # 8 MB of float32
_TIMES_PER_CHUNK = 20_000
_MOST_MARKERS_LISTED = 30
_LONGEST_NAME_LISTED = 60


@dataclass(frozen=True)
class Recording:
    """Continuous EEG with its markers, from any file or from memory.

    `read(start, stop)` gives (n_samples, n_channels) in µV. `stamps` gives their times, where known.
    `unanswered` holds the onsets of markers that are no training targets, because no response came in time.
    `idle_s` holds the spans in which no task was being done, from which no standards are cut.
    `decoys_s` holds the onsets of stimuli that look like targets and are none. They serve as standards.
    `splice` says where its pieces come from, if it is made of another recording's.
    `notes` tell the user what the file's reader assumed or left out.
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
    decoys_s: tuple[float, ...] = ()
    splice: Splice | None = None

    @property
    def duration_s(self) -> float:
        """The time at which the last sample ends, so gaps count too."""
        if not self.n_samples:
            return 0.0
        last_sample_s = float(self.times_s(self.n_samples - 1, self.n_samples)[0])
        return last_sample_s + 1 / self.sfreq_hz

    def times_s(self, start: int, stop: int) -> Floats:
        """The times of the samples from `start` up to `stop`: their stamps, or else what the rate gives."""
        if self.stamps:
            return self.stamps(start, stop)
        return np.arange(start, stop) / self.sfreq_hz

    def chunks(self, size: int | None = None) -> Iterator[tuple[Floats, Floats]]:
        """The samples and their times, in order, `size` at a time or else some megabytes."""
        size = size or max(1, _VALUES_PER_CHUNK // len(self.channels))
        for start in range(0, self.n_samples, size):
            stop = min(start + size, self.n_samples)
            yield self.read(start, stop), self.times_s(start, stop)

    def after(self, first: int) -> "Recording":
        """The recording from one sample on, with its times unchanged."""
        return replace(
            self,
            n_samples=self.n_samples - first,
            read=lambda start, stop: self.read(first + start, first + stop),
            stamps=lambda start, stop: self.times_s(first + start, first + stop),
        )

    def samples_at(self, times_s: Sequence[float]) -> list[int | None]:
        """The nearest sample to each time. None for a time in a gap, or outside the recording."""
        timeline = Timeline(self.sfreq_hz)
        latest_first_s = sorted(set(times_s), reverse=True)
        samples: dict[float, int | None] = {}
        for chunk_times_s in self._chunks_of_times():
            timeline.extend(chunk_times_s)
            # A timeline forgets, so each time is looked up as soon as it is reached.
            while latest_first_s and latest_first_s[-1] <= timeline.latest_s:
                time_s = latest_first_s.pop()
                samples[time_s] = timeline.sample_at(time_s)
        return [samples.get(time_s) for time_s in times_s]

    def jumps(self) -> list[int]:
        """The first sample after each jump of the timestamps."""
        timeline = Timeline(self.sfreq_hz)
        samples = []
        for chunk_times_s in self._chunks_of_times():
            for sample, _ in timeline.extend(chunk_times_s):
                samples.append(sample)
        return samples

    def onsets_s(self, marker: str) -> list[float]:
        """When a marker occurs, in any spelling. Refuses one that never does."""
        key = marker_key(marker)
        onsets_s = sorted(own.onset_s for own in self.markers if marker_key(own.name) == key)
        if not onsets_s:
            raise InputError(f'{self.name} has no marker "{marker}". Its markers: {self._list_markers()}')
        return onsets_s

    def _chunks_of_times(self) -> Iterator[Floats]:
        """The times of all samples, in order, without reading the samples."""
        for start in range(0, self.n_samples, _TIMES_PER_CHUNK):
            stop = min(start + _TIMES_PER_CHUNK, self.n_samples)
            yield self.times_s(start, stop)

    def _list_markers(self) -> str:
        """The commonest markers with their counts, short enough for a message."""
        counts = Counter(marker.name for marker in self.markers)
        entries = [
            f'"{name[:_LONGEST_NAME_LISTED]}" ({count})'
            for name, count in counts.most_common(_MOST_MARKERS_LISTED)
        ]
        return ", ".join(entries) or "none"


def in_memory(
    name: str,
    sfreq_hz: float,
    channels: Sequence[Channel],
    samples: Floats,
    times_s: Floats,
    markers: Sequence[Marker] = (),
    notes: Sequence[str] = (),
) -> Recording:
    """A recording of (n_samples, n_channels) in µV, with the time of each sample. Neither is copied."""
    return Recording(
        name=name,
        sfreq_hz=sfreq_hz,
        channels=tuple(channels),
        n_samples=len(samples),
        markers=tuple(sorted(markers, key=lambda marker: marker.onset_s)),
        read=lambda start, stop: samples[start:stop],
        stamps=lambda start, stop: times_s[start:stop],
        notes=tuple(notes),
    )
