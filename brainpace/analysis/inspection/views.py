"""The data that the figure shows. The size of each view is bounded, however long the recording is."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.signal import periodogram

from ebr.core.arrays import Floats
from ebr.core.markers import Marker
from ebr.io.recording import Recording

_MAX_TRACES = 24
# This many of the largest EEG channels, of the smallest, and of the non-EEG channels are always drawn.
_N_EXTREMES = 3
_N_BINS = 900
_CLOSE_UP_S = 6.0
_MAX_CLOSE_UP_SAMPLES = 12_000
_SEGMENT_S = 4.0
_MAX_SEGMENT_SAMPLES = 16_384
_N_SEGMENTS = 40
_MAX_HZ = 130
# The ratio of the median to the mean in the periodogram of noise.
_MEDIAN_OVER_MEAN = np.log(2)
_MAX_MARKER_ROWS = 14


@dataclass(frozen=True)
class Envelope:
    """The minimum and maximum in each time bin, as (n_bins, n_traces). Empty bins are NaN."""

    edges_s: Floats
    lows: Floats
    highs: Floats


@dataclass(frozen=True)
class MarkerRow:
    """The markers of one name and source, or of all names that do not have their own row."""

    name: str
    source: str
    onsets_s: Floats


def traced_columns(recording: Recording, sds_uv: Sequence[float | None]) -> list[int]:
    """Choose the channels to draw: all, or if there are many, the extremes and an even spread of others."""
    columns = range(len(recording.channels))
    if len(columns) <= _MAX_TRACES:
        return list(columns)
    by_size = sorted(
        (c for c in columns if recording.channels[c].type == "eeg"), key=lambda c: sds_uv[c] or 0
    )
    others = sorted(set(columns) - set(by_size), key=lambda c: (recording.channels[c].type != "stim", c))
    chosen = {*by_size[:_N_EXTREMES], *by_size[-_N_EXTREMES:], *others[:_N_EXTREMES]}
    rest = [column for column in columns if column not in chosen]
    spread = np.linspace(0, len(rest) - 1, _MAX_TRACES - len(chosen)).round().astype(int)
    return sorted(chosen | {rest[index] for index in spread})


def envelope(recording: Recording, columns: Sequence[int], start_s: float, stop_s: float) -> Envelope:
    """Compute the envelope of the whole recording, which spans `start_s` to `stop_s`."""
    n_bins = int(np.clip((stop_s - start_s) * recording.sfreq_hz // 2, 1, _N_BINS))
    edges_s = np.linspace(start_s, stop_s, n_bins + 1)
    lows = np.full((n_bins, len(columns)), np.nan)
    highs = lows.copy()
    for samples, times_s in recording.chunks():
        values = _finite(samples[:, columns])
        bins = np.searchsorted(edges_s[1:-1], times_s, "right")
        firsts = np.flatnonzero(np.diff(bins, prepend=-1))
        np.fmin.at(lows, bins[firsts], np.fmin.reduceat(values, firsts))
        np.fmax.at(highs, bins[firsts], np.fmax.reduceat(values, firsts))
    return Envelope(edges_s, lows, highs)


def close_up(recording: Recording, columns: Sequence[int]) -> tuple[Floats, Floats]:
    """Return a few seconds without gaps, (n_samples, n_traces), near the middle marker, and their times."""
    onsets_s = sorted(marker.onset_s for marker in recording.markers)
    (marked,) = recording.samples_at([onsets_s[len(onsets_s) // 2]]) if onsets_s else [None]
    middle = recording.n_samples // 2 if marked is None else marked
    edges = [0, *recording.jumps(), recording.n_samples]
    after = int(np.searchsorted(edges, middle, "right"))
    length = int(np.clip(_CLOSE_UP_S * recording.sfreq_hz, 2, _MAX_CLOSE_UP_SAMPLES))
    start = max(min(middle - length // 4, edges[after] - length), edges[after - 1])
    stop = min(start + length, edges[after])
    return _finite(recording.read(start, stop)[:, columns]), recording.times_s(start, stop)


def spectrum(recording: Recording) -> tuple[Floats, Floats]:
    """Return frequencies and the PSD, (n_frequencies, n_eeg_channels) in µV²/Hz.

    The PSD is the median periodogram of segments from the whole recording. Segments with a gap or a missing
    value are ignored. A channel that has no other segments, or is flat, is NaN.
    """
    columns = [column for column, channel in enumerate(recording.channels) if channel.type == "eeg"]
    edges = np.array([0, *recording.jumps(), recording.n_samples])
    longest = int(np.diff(edges).argmax())
    length = int(min(_SEGMENT_S * recording.sfreq_hz, _MAX_SEGMENT_SAMPLES, np.diff(edges)[longest]))
    if length < 2 or not columns:
        return np.zeros(0), np.zeros((0, len(columns)))
    starts = np.linspace(0, recording.n_samples - length, _N_SEGMENTS).astype(int)
    is_whole = np.searchsorted(edges, starts, "right") == np.searchsorted(edges, starts + length)
    powers = []
    for start in sorted({edges[longest], *starts[is_whole]}):
        segment = recording.read(start, start + length)[:, columns].astype(float)
        segment[:, ~np.isfinite(segment).all(axis=0)] = 0
        frequencies_hz, power = periodogram(segment - segment[0], recording.sfreq_hz, "hann", axis=0)
        is_shown = (frequencies_hz > 0) & (frequencies_hz <= _MAX_HZ)
        powers.append(power[is_shown])
    by_channel = np.transpose(powers, (2, 0, 1))
    medians = np.full((is_shown.sum(), len(columns)), np.nan)
    for column, segments in enumerate(by_channel):
        if segments.any():
            medians[:, column] = np.median(segments[segments.any(axis=1)], axis=0)
    return frequencies_hz[is_shown], medians / _MEDIAN_OVER_MEAN


def marker_rows(markers: Sequence[Marker]) -> list[MarkerRow]:
    """Return rows for each source's most frequent names. Sources alternate, so that each is represented."""
    sources: dict[str, dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
    for marker in markers:
        sources[marker.source][marker.name].append(marker.onset_s)
    ranked = []
    for source, names in sources.items():
        for rank, name in enumerate(sorted(names, key=lambda name: -len(names[name]))):
            ranked.append((rank, MarkerRow(name, source, np.array(names[name]))))
    rows = [row for _, row in sorted(ranked, key=lambda pair: pair[0])]
    n_own = len(rows) if len(rows) <= _MAX_MARKER_ROWS else _MAX_MARKER_ROWS - 1
    shown = sorted(rows[:n_own], key=lambda row: (row.source, len(row.name), row.name))
    if rest := rows[n_own:]:
        onsets_s = np.concatenate([row.onsets_s for row in rest])
        shown.append(MarkerRow(f"{len(rest)} other names", "", onsets_s))
    return shown


def _finite(samples: Floats) -> Floats:
    return np.where(np.isfinite(samples), samples, np.nan).astype(float)
