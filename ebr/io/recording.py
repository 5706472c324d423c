"""Continuous EEG with markers, read in segments so that its length does not matter."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from brainpace_common.errors import InputError
from ebr.core.arrays import Floats
from ebr.core.channels import Channel
from ebr.core.markers import Marker, marker_key
from ebr.core.timeline import Timeline
from ebr.io.options import NamedFile

# A window's onset can lie a sample before its piece's.
_EARLY_S = 0.02
_VALUES_PER_CHUNK = 2_000_000  # 8 MB of float32
_TIMES_PER_CHUNK = 20_000
_MAX_MARKERS_LISTED = 30
_LONGEST_NAME_LISTED = 60
# Markers that are further from the EEG than this were not stamped by its clock.
_LONGEST_VISIT_S = 3 * 3600.0
# From 2001 to 2096.
_UNIX_TIMES_S = (1e9, 4e9)


@dataclass(frozen=True)
class Splice:
    """The piece that begins at `onsets_s[k]` began at `source_onsets_s[k]` in the recording `source`."""

    source: str
    source_duration_s: float
    onsets_s: tuple[float, ...]
    source_onsets_s: tuple[float, ...]

    def source_time_s(self, onset_s: float) -> float:
        """The source's time for the piece in which a window begins."""
        return self.source_onsets_s[max(bisect_right(self.onsets_s, onset_s + _EARLY_S) - 1, 0)]


@dataclass(frozen=True)
class Recording:
    """Continuous EEG with its markers, from any file or from memory.

    `read(start, stop)` gives (n_samples, n_channels) in µV. `timestamps` gives their times, where known.
    `unanswered` holds the onsets of markers that are no training targets, because no response came in time.
    `idle_s` holds the spans in which no task was being done, from which no standards are cut.
    `decoys_s` holds the onsets of stimuli that look like targets and are none. They serve as standards.
    `remarks` are the names of markers that stand for no stimulus. Standards are cut without regard to them.
    `splice` says where its pieces come from, if it is made of another recording's.
    `notes` tell the user what the file's reader assumed or left out.
    `unit_uv` is how many µV the reader took one of the file's numbers of EEG for.
    `named` is its file with the hints that were given.
    """

    name: str
    sfreq_hz: float
    channels: tuple[Channel, ...]
    n_samples: int
    markers: tuple[Marker, ...]
    read: Callable[[int, int], Floats]
    timestamps: Callable[[int, int], Floats] | None = None
    unanswered: frozenset[float] = frozenset()
    idle_s: tuple[tuple[float, float], ...] = ()
    notes: tuple[str, ...] = ()
    decoys_s: tuple[float, ...] = ()
    splice: Splice | None = None
    remarks: frozenset[str] = frozenset()
    unit_uv: float = 1.0
    named: NamedFile | None = None

    @property
    def duration_s(self) -> float:
        """The time at which the last sample ends, so gaps count too."""
        if not self.n_samples:
            return 0.0
        last_sample_s = float(self.times_s(self.n_samples - 1, self.n_samples)[0])
        return last_sample_s + 1 / self.sfreq_hz

    def times_s(self, start: int, stop: int) -> Floats:
        """The times of the samples from `start` up to `stop`: their stamps, or else what the rate gives."""
        if self.timestamps:
            return self.timestamps(start, stop)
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
            timestamps=lambda start, stop: self.times_s(first + start, first + stop),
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

    def advice(self, key: str, value: str) -> str:
        """Its name as it should be typed with this hint."""
        return (self.named or NamedFile(Path(self.name))).advice(key, value)

    def has_marker(self, marker: str) -> bool:
        """Whether a marker occurs, in any spelling."""
        key = marker_key(marker)
        return any(key in own.keys for own in self.markers)

    def onsets_s(self, marker: str) -> list[float]:
        """When a marker occurs, in any spelling.

        Refuses one that never does, one that several sources send, and one that lies outside the EEG.
        """
        key = marker_key(marker)
        found = [own for own in self.markers if key in own.keys]
        if not found:
            raise InputError(f'{self.name} has no marker "{marker}". Its markers: {self._list_markers()}')
        counts = Counter(own.source for own in found)
        if len(counts) > 1:
            sources = " and ".join(f'"{source}" ({count})' for source, count in counts.items())
            sizes = Counter(own.source for own in self.markers if own.source in counts)
            advice = " or ".join(self.advice("markers", source) for source, _ in sizes.most_common())
            raise InputError(
                f'{self.name} has the marker "{marker}" from {sources}; choose one source, as in {advice}'
            )
        onsets_s = sorted(own.onset_s for own in found)
        if self.named and self.n_samples:
            start_s = float(self.times_s(0, 1)[0]) - 0.5 / self.sfreq_hz
            stop_s = self.duration_s
            if not any(start_s <= onset_s < stop_s for onset_s in onsets_s):
                where = where_markers_lie(onsets_s, start_s, stop_s)
                raise InputError(f'{self.name}: all {len(onsets_s)} markers "{marker}" lie {where}')
        return onsets_s

    def _chunks_of_times(self) -> Iterator[Floats]:
        """The times of all samples, in order, without reading the samples."""
        for start in range(0, self.n_samples, _TIMES_PER_CHUNK):
            stop = min(start + _TIMES_PER_CHUNK, self.n_samples)
            yield self.times_s(start, stop)

    def _list_markers(self) -> str:
        """The commonest markers with their counts, short enough for a message."""
        counts = Counter(name for marker in self.markers for name in (marker.name, *marker.aliases))
        entries = [
            f'"{name[:_LONGEST_NAME_LISTED]}" ({count})'
            for name, count in counts.most_common(_MAX_MARKERS_LISTED)
        ]
        return ", ".join(entries) or "none"


def where_markers_lie(onsets_s: Sequence[float], start_s: float, stop_s: float) -> str:
    """For markers of which none falls within the EEG: how far off they are, and what that shows."""
    offset_s = min(onsets_s) - start_s
    where = "after the EEG's end" if min(onsets_s) >= stop_s else "before the EEG's start"
    if min(onsets_s) < start_s and max(onsets_s) >= stop_s:
        return "before the EEG's start and after its end"
    if abs(offset_s) < _LONGEST_VISIT_S:
        distance_s = min(onsets_s) - stop_s if offset_s > 0 else start_s - max(onsets_s)
        return f"{distance_s:.1f} s or more {where}"
    text = f"{where}, as their clock and the EEG's differ by about {abs(offset_s):.0f} s"
    if _UNIX_TIMES_S[0] < abs(offset_s) < _UNIX_TIMES_S[1]:
        text += f" ({'theirs' if offset_s > 0 else 'that of the EEG'} is Unix time)"
    return text + "; the file does not say how to align them"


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
        timestamps=lambda start, stop: times_s[start:stop],
        notes=tuple(notes),
    )
