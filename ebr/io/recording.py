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

# An epoch can start one sample before the spliced segment that it belongs to.
_EARLY_S = 0.02
_VALUES_PER_CHUNK = 2_000_000  # 8 MB of float32
_TIMES_PER_CHUNK = 20_000
_MAX_MARKERS_LISTED = 30
_MAX_NAME_LENGTH = 60
# Markers further from the EEG than this must have been timestamped by another clock.
_MAX_VISIT_S = 3 * 3600.0
UNIX_TIMES_S = (1e9, 4e9)  # the years 2001 to 2096
_SEGMENT_S = 2.0


@dataclass(frozen=True)
class Splice:
    """The origin of spliced EEG: the segment at `onsets_s[k]` was at `source_onsets_s[k]` in `source`."""

    source: str
    source_duration_s: float
    onsets_s: tuple[float, ...]
    source_onsets_s: tuple[float, ...]

    def source_time_s(self, onset_s: float) -> float:
        """Return the onset in the source recording of the segment in which an epoch starts."""
        return self.source_onsets_s[max(bisect_right(self.onsets_s, onset_s + _EARLY_S) - 1, 0)]


@dataclass(frozen=True)
class Recording:
    """Continuous EEG with its markers, from a file or from memory.

    `read(start, stop)` returns (n_samples, n_channels) in µV, and `timestamps` their times, if known.
    `unanswered` holds the onsets of markers that got no response in time, and so are not training targets.
    `idle_s` holds the intervals without an active task, from which no standards are cut.
    `decoys_s` holds the onsets of non-target stimuli that look like targets. They serve as standards.
    `remarks` are the names of markers that are not stimuli. They are ignored when standards are cut.
    `splice` gives the origin of each segment, if the EEG was spliced together from another recording.
    `notes` tell the user what the reader assumed or left out. They are also stored in trained models.
    `unit_uv` is the factor by which the reader converted the file's EEG values to µV.
    `named` is the file's path with the reader options that were given.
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
        """The time at which the last sample ends, including any gaps."""
        return self.time_s(self.n_samples - 1) + 1 / self.sfreq_hz if self.n_samples else 0.0

    def time_s(self, sample: int) -> float:
        """Return the time of one sample."""
        return float(self.times_s(sample, sample + 1)[0])

    def with_notes(self, *notes: str) -> "Recording":
        """Return the recording with these notes appended."""
        return replace(self, notes=(*self.notes, *notes))

    def times_s(self, start: int, stop: int) -> Floats:
        """Return the timestamps from `start` up to `stop`, or else the times given by the sampling rate."""
        if self.timestamps:
            return self.timestamps(start, stop)
        return np.arange(start, stop) / self.sfreq_hz

    def chunks(self, size: int | None = None) -> Iterator[tuple[Floats, Floats]]:
        """Yield the samples and their times in chunks of `size` samples, by default of a few megabytes."""
        size = size or max(1, _VALUES_PER_CHUNK // len(self.channels))
        for start in range(0, self.n_samples, size):
            stop = min(start + size, self.n_samples)
            yield self.read(start, stop), self.times_s(start, stop)

    def after(self, first: int) -> "Recording":
        """Return the recording from sample `first` onwards, with its times unchanged."""
        return replace(
            self,
            n_samples=self.n_samples - first,
            read=lambda start, stop: self.read(first + start, first + stop),
            timestamps=lambda start, stop: self.times_s(first + start, first + stop),
        )

    def samples_at(self, times_s: Sequence[float]) -> list[int | None]:
        """Return the nearest sample to each time, or None for a time in a gap or outside the recording."""
        timeline = Timeline(self.sfreq_hz)
        latest_first_s = sorted(set(times_s), reverse=True)
        samples: dict[float, int | None] = {}
        for chunk_times_s in self._chunks_of_times():
            timeline.extend(chunk_times_s)
            # A timeline keeps only recent timestamps, so look up each time as soon as it is reached.
            while latest_first_s and latest_first_s[-1] <= timeline.latest_s:
                time_s = latest_first_s.pop()
                samples[time_s] = timeline.sample_at(time_s)
        return [samples.get(time_s) for time_s in times_s]

    def jumps(self) -> list[int]:
        """Return the first sample after each jump in the timestamps."""
        timeline = Timeline(self.sfreq_hz)
        return [sample for times_s in self._chunks_of_times() for sample, _ in timeline.extend(times_s)]

    def has_marker(self, marker: str) -> bool:
        """Return whether a marker occurs, in any spelling."""
        key = marker_key(marker)
        return any(key in each.keys for each in self.markers)

    def onsets_s(self, marker: str) -> list[float]:
        """Return the sorted onsets of a marker, in any spelling.

        Raises InputError if the marker is absent, comes from several sources, or never falls within the EEG.
        """
        key = marker_key(marker)
        found = [each for each in self.markers if key in each.keys]
        if not found:
            raise InputError(f'{self.name} has no marker "{marker}". Its markers: {self._list_markers()}')
        counts = Counter(each.source for each in found)
        if len(counts) > 1:
            sources = " and ".join(f'"{source}" ({count})' for source, count in counts.items())
            sizes = Counter(each.source for each in self.markers if each.source in counts)
            named = self.named or NamedFile(Path(self.name))
            advice = " or ".join(named.advice("markers", source) for source, _ in sizes.most_common())
            raise InputError(
                f'{self.name} has the marker "{marker}" from {sources}; choose one source, as in {advice}'
            )
        onsets_s = sorted(each.onset_s for each in found)
        if self.named and self.n_samples:
            start_s = self.time_s(0) - 0.5 / self.sfreq_hz
            stop_s = self.duration_s
            if not any(start_s <= onset_s < stop_s for onset_s in onsets_s):
                where = where_markers_lie(onsets_s, start_s, stop_s)
                raise InputError(f'{self.name}: all {len(onsets_s)} markers "{marker}" lie {where}')
        return onsets_s

    def _chunks_of_times(self) -> Iterator[Floats]:
        """Yield the times of all samples, in order, without reading the samples."""
        for start in range(0, self.n_samples, _TIMES_PER_CHUNK):
            yield self.times_s(start, min(start + _TIMES_PER_CHUNK, self.n_samples))

    def _list_markers(self) -> str:
        """List the most frequent markers with their counts, for an error message."""
        counts = Counter(name for marker in self.markers for name in (marker.name, *marker.aliases))
        frequent = counts.most_common(_MAX_MARKERS_LISTED)
        return ", ".join(f'"{name[:_MAX_NAME_LENGTH]}" ({count})' for name, count in frequent) or "none"


def where_markers_lie(onsets_s: Sequence[float], start_s: float, stop_s: float) -> str:
    """Describe how far some markers are from the EEG, given that none of them falls within it."""
    offset_s = min(onsets_s) - start_s
    where = "after the EEG's end" if min(onsets_s) >= stop_s else "before the EEG's start"
    if min(onsets_s) < start_s and max(onsets_s) >= stop_s:
        return "before the EEG's start and after its end"
    if abs(offset_s) < _MAX_VISIT_S:
        distance_s = min(onsets_s) - stop_s if offset_s > 0 else start_s - max(onsets_s)
        return f"{distance_s:.1f} s or more {where}"
    text = f"{where}, as their clock and the EEG's differ by about {abs(offset_s):.0f} s"
    if UNIX_TIMES_S[0] < abs(offset_s) < UNIX_TIMES_S[1]:
        text += f" ({'theirs' if offset_s > 0 else 'that of the EEG'} is Unix time)"
    return text + "; the file does not say how to align them"


def spaced_segments(n_samples: int, sfreq_hz: float, n_segments: int = 5) -> list[tuple[int, int]]:
    """Return the start and stop of short segments, spaced evenly so that no bad part dominates a check."""
    length = min(max(round(_SEGMENT_S * sfreq_hz), 2), n_samples)  # an SD needs two samples
    starts = np.unique(np.linspace(0, n_samples - length, n_segments).astype(int))
    return [(start, start + length) for start in starts]


def in_memory(
    name: str,
    sfreq_hz: float,
    channels: Sequence[Channel],
    samples: Floats,
    times_s: Floats,
    markers: Sequence[Marker] = (),
) -> Recording:
    """Wrap `samples`, (n_samples, n_channels) in µV, and their times in a recording, without copying."""
    return Recording(
        name=name,
        sfreq_hz=sfreq_hz,
        channels=tuple(channels),
        n_samples=len(samples),
        markers=tuple(sorted(markers, key=lambda marker: marker.onset_s)),
        read=lambda start, stop: samples[start:stop],
        timestamps=lambda start, stop: times_s[start:stop],
    )
