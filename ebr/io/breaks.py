"""Breaks in time. Each becomes a gap in the timestamps, so that no window spans it."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ebr.core.arrays import Floats, Indices
from ebr.core.markers import Marker
from ebr.core.timeline import MAX_WOBBLE_S
from ebr.io.recording import Recording

# A shorter gap would pass for the wobble of timestamps.
SHORTEST_GAP_S = 2 * MAX_WOBBLE_S
_UNKNOWN_GAP_S = 1.0
# As BrainVision, EEGLAB and MNE mark a seam, also in files that were converted from theirs.
_SEAM = re.compile(r"new segment(/.*)?|(\w+/)?((edge|bad)[ _])?boundary/?", re.IGNORECASE)
# MNE's mark on zeros that stand for samples which were never recorded.
_SKIP = re.compile(r"(\w+/)?bad_acq_skip", re.IGNORECASE)
_MAX_LISTED = 5


@dataclass(frozen=True)
class Break:
    """Time is not continuous before this sample. Few formats say how much is missing."""

    sample: int
    duration_s: float | None = None


@dataclass(frozen=True)
class Opened:
    """A recording in its file's own time, and the breaks that this time does not show yet."""

    recording: Recording
    breaks: Sequence[Break] = ()


def with_gaps(opened: Opened) -> Recording:
    """The recording with a gap at each break, and at each marker of one. Markers keep their samples."""
    recording = opened.recording
    breaks = [*opened.breaks, *_marked_seams(recording)]
    skips = _marked_skips(recording)
    breaks += [Break(stop) for start, stop in skips if stop - start < SHORTEST_GAP_S * recording.sfreq_hz]
    recording = _with_breaks(recording, breaks)
    if not skips:
        return recording
    is_kept = np.ones(recording.n_samples, bool)
    for start, stop in skips:
        is_kept[start:stop] = False
    note = f"{(~is_kept).sum()} samples are marked as never recorded, and are left out"
    return with_samples(recording, np.flatnonzero(is_kept), note)


def with_samples(recording: Recording, kept: Indices, note: str) -> Recording:
    """The recording with these samples alone. They keep their times, so the others become gaps."""

    def of_kept(read: Callable[[int, int], Floats], start: int, stop: int) -> Floats:
        wanted = kept[start:stop]
        if not len(wanted):
            return read(0, min(1, recording.n_samples))[:0]
        first = int(wanted[0])
        values: Floats = read(first, int(wanted[-1]) + 1)[wanted - first]
        return values

    return replace(
        recording,
        n_samples=len(kept),
        read=partial(of_kept, recording.read),
        timestamps=partial(of_kept, recording.times_s),
        notes=(*recording.notes, note),
    )


def gaps_of(recording: Recording) -> list[tuple[float, float]]:
    """When each gap begins and ends. One that goes back in time ends before it begins."""
    gaps = []
    for sample in recording.jumps():
        before_s, after_s = recording.times_s(sample - 1, sample + 1).tolist()
        gaps.append((before_s + 1 / recording.sfreq_hz, after_s))
    return gaps


def describe_gaps(gaps: Sequence[tuple[float, float]]) -> str:
    """A note that lists the first few."""
    spans = [
        f"from {round(start_s, 3):g} to {round(stop_s, 3):g} s" for start_s, stop_s in gaps[:_MAX_LISTED]
    ]
    more = f", and {len(gaps) - _MAX_LISTED} more" if len(gaps) > _MAX_LISTED else ""
    return (
        f"the timestamps jump at {len(gaps)} places, and no window spans such a gap: {', '.join(spans)}{more}"
    )


def _marked_seams(recording: Recording) -> list[Break]:
    seams = [marker for marker in recording.markers if _is_named(marker, _SEAM)]
    # EEGLAB puts its mark half a sample before the seam.
    samples = (
        recording.samples_at([seam.onset_s + 0.25 / recording.sfreq_hz for seam in seams]) if seams else []
    )
    breaks = []
    for seam, sample in zip(seams, samples, strict=True):
        has_duration = seam.duration_s > 1.5 / recording.sfreq_hz  # every BrainVision marker lasts a sample
        if sample is not None:
            breaks.append(Break(sample, seam.duration_s if has_duration else None))
    return breaks


def _marked_skips(recording: Recording) -> list[tuple[int, int]]:
    skips = [marker for marker in recording.markers if _is_named(marker, _SKIP)]
    starts = recording.samples_at([skip.onset_s for skip in skips]) if skips else []
    return [
        (start, min(start + round(skip.duration_s * recording.sfreq_hz), recording.n_samples))
        for skip, start in zip(skips, starts, strict=True)
        if start is not None
    ]


def _is_named(marker: Marker, pattern: re.Pattern[str]) -> bool:
    return any(pattern.fullmatch(name.strip()) for name in (marker.name, *marker.aliases))


def _with_breaks(recording: Recording, breaks: Sequence[Break]) -> Recording:
    """Push all that follows each break back in time."""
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
    seams_s = np.array([recording.times_s(sample, sample + 1)[0] - half_period_s for sample in samples])

    def timestamps(start: int, stop: int) -> Floats:
        n_breaks_before = np.searchsorted(samples, np.arange(start, stop), "right")
        times_s: Floats = recording.times_s(start, stop) + shifts_s[n_breaks_before]
        return times_s

    def moved(marker: Marker) -> Marker:
        n_breaks_before = np.searchsorted(seams_s, marker.onset_s + half_period_s / 100)
        return replace(marker, onset_s=marker.onset_s + float(shifts_s[n_breaks_before]))

    note = f"the file marks {len(samples)} breaks in time, and later times count them as gaps"
    if n_unknown := sum(not duration_s for duration_s in durations_s.values()):
        note += f"; {n_unknown} are of unknown length, and count {_UNKNOWN_GAP_S:g} s each"
    markers = tuple(map(moved, recording.markers))
    return replace(recording, timestamps=timestamps, markers=markers, notes=(*recording.notes, note))
