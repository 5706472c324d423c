"""Turn discontinuities in a recording into gaps in its timestamps, so that no epoch spans one."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ebr.core.arrays import Flags, Floats
from ebr.core.markers import Marker
from ebr.core.timeline import MAX_JITTER_S
from ebr.io.recording import Recording

# A shorter gap would be mistaken for timestamp jitter.
SHORTEST_GAP_S = 2 * MAX_JITTER_S
_UNKNOWN_GAP_S = 1.0
# The boundary markers of BrainVision, EEGLAB and MNE, which also survive conversion to other formats.
_BOUNDARY = re.compile(r"new segment(/.*)?|(\w+/)?((edge|bad)[ _])?boundary/?", re.IGNORECASE)
# MNE's annotation for zeros that replace samples which were never recorded.
_SKIP = re.compile(r"(\w+/)?bad_acq_skip", re.IGNORECASE)


@dataclass(frozen=True)
class Break:
    """A discontinuity just before `sample`. Few formats state its duration."""

    sample: int
    duration_s: float | None = None


# What a format's reader returns: a recording, and the breaks that its timestamps do not show yet.
Opened = tuple[Recording, list[Break]]


def with_gaps(recording: Recording, breaks: Sequence[Break]) -> Recording:
    """Insert a gap at each break and boundary marker, and drop skipped samples. Markers move along."""
    breaks = list(breaks)
    # EEGLAB puts its marker half a sample before the boundary.
    for sample, duration_s in _marked(recording, _BOUNDARY, shift_s=0.25 / recording.sfreq_hz):
        has_duration = duration_s > 1.5 / recording.sfreq_hz  # every BrainVision marker lasts one sample
        breaks.append(Break(sample, duration_s if has_duration else None))
    is_skipped = np.zeros(recording.n_samples, bool)
    for start, duration_s in _marked(recording, _SKIP):
        stop = min(start + round(duration_s * recording.sfreq_hz), recording.n_samples)
        is_skipped[start:stop] = True
        if stop - start < SHORTEST_GAP_S * recording.sfreq_hz:
            breaks.append(Break(stop))
    recording = _with_breaks(recording, breaks)
    return without_samples(recording, is_skipped, "are marked as never recorded, and are left out")


def without_samples(recording: Recording, is_dropped: Flags, reason: str) -> Recording:
    """Drop samples, with the note "N samples `reason`". The others keep their times, which leaves gaps."""
    if not is_dropped.any():
        return recording
    kept = np.flatnonzero(~is_dropped)

    def read_kept(read: Callable[[int, int], Floats], start: int, stop: int) -> Floats:
        wanted = kept[start:stop]
        if not len(wanted):
            return read(0, 1)[:0]
        first = int(wanted[0])
        values: Floats = read(first, int(wanted[-1]) + 1)[wanted - first]
        return values

    return replace(
        recording.with_notes(f"{is_dropped.sum()} samples {reason}"),
        n_samples=len(kept),
        read=partial(read_kept, recording.read),
        timestamps=partial(read_kept, recording.times_s),
    )


def gaps_of(recording: Recording) -> list[tuple[float, float]]:
    """Return the start and end of each gap in seconds. After a backward jump, the end precedes the start."""
    period_s = 1 / recording.sfreq_hz
    return [(recording.time_s(jump - 1) + period_s, recording.time_s(jump)) for jump in recording.jumps()]


def _marked(recording: Recording, pattern: re.Pattern[str], shift_s: float = 0.0) -> list[tuple[int, float]]:
    """Return the sample and duration of each marker within the EEG that has a matching name or alias."""
    markers = [
        marker
        for marker in recording.markers
        if any(pattern.fullmatch(name.strip()) for name in (marker.name, *marker.aliases))
    ]
    samples = recording.samples_at([marker.onset_s + shift_s for marker in markers]) if markers else []
    pairs = zip(samples, markers, strict=True)
    return [(sample, marker.duration_s) for sample, marker in pairs if sample is not None]


def _with_breaks(recording: Recording, breaks: Sequence[Break]) -> Recording:
    """Delay all samples and markers after each break by the duration of that break."""
    shown = set(recording.jumps()) if breaks else set()
    durations_s: dict[int, float | None] = {}
    for each in breaks:
        if 0 < each.sample < recording.n_samples and each.sample not in shown:
            durations_s[each.sample] = durations_s.get(each.sample) or each.duration_s
    if not durations_s:
        return recording
    samples = sorted(durations_s)
    gaps_s = [max(durations_s[sample] or _UNKNOWN_GAP_S, SHORTEST_GAP_S) for sample in samples]
    shifts_s = np.cumsum([0.0, *gaps_s])
    half_period_s = 0.5 / recording.sfreq_hz
    boundaries_s = np.array([recording.time_s(sample) - half_period_s for sample in samples])

    def timestamps(start: int, stop: int) -> Floats:
        n_breaks_before = np.searchsorted(samples, np.arange(start, stop), "right")
        times_s: Floats = recording.times_s(start, stop) + shifts_s[n_breaks_before]
        return times_s

    def moved(marker: Marker) -> Marker:
        n_breaks_before = np.searchsorted(boundaries_s, marker.onset_s + half_period_s / 100)
        return replace(marker, onset_s=marker.onset_s + float(shifts_s[n_breaks_before]))

    note = f"the file marks {len(samples)} breaks in time, and later times count them as gaps"
    if n_unknown := sum(not duration_s for duration_s in durations_s.values()):
        note += f"; {n_unknown} are of unknown length, and count {_UNKNOWN_GAP_S:g} s each"
    return replace(
        recording.with_notes(note), timestamps=timestamps, markers=tuple(map(moved, recording.markers))
    )
