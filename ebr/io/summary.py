"""What was understood of a recording."""

from collections import Counter, defaultdict
from typing import Any

import numpy as np

from ebr.core.arrays import Floats
from ebr.core.markers import marker_key
from ebr.core.settings import MIN_SFREQ_HZ
from ebr.io.amplitude import unit_problem
from ebr.io.breaks import describe_gaps, gaps_of
from ebr.io.marker_sources import by_source
from ebr.io.recording import Recording

# The rate that the timestamps give is noted if it is off the nominal one by more than this share.
_RATE_TOLERANCE = 0.02


def summarise(recording: Recording) -> dict[str, Any]:
    """A recording's rate, length, markers and channels, with notes on what looks wrong, ready for JSON."""
    spread = _RunningSd(len(recording.channels))
    for samples, _ in recording.chunks():
        spread.add(samples)
    sds_uv = spread.sds()
    n_missing = int(recording.n_samples * len(recording.channels) - spread.counts.sum())
    gaps = gaps_of(recording)
    return {
        "sfreq_hz": recording.sfreq_hz,
        "n_samples": recording.n_samples,
        "duration_s": round(recording.duration_s, 6),
        "markers": _marker_counts(recording),
        "marker_aliases": _marker_aliases(recording),
        "marker_sources": {
            source: dict(Counter(marker.name for marker in markers))
            for source, markers in by_source(recording.markers).items()
            if source
        },
        "gaps": [{"start_s": round(start_s, 6), "stop_s": round(stop_s, 6)} for start_s, stop_s in gaps],
        "channels": [
            {"name": channel.name, "type": channel.type, "sd_uv": sd_uv}
            for channel, sd_uv in zip(recording.channels, sds_uv, strict=True)
        ],
        "notes": [
            *recording.notes,
            *_value_notes(recording, sds_uv, n_missing),
            *_timing_notes(recording, gaps),
        ],
    }


def _marker_counts(recording: Recording) -> dict[str, int]:
    """How often each marker occurs. A name that several sources send is counted for each apart."""
    sources_by_key = defaultdict(set)
    for marker in recording.markers:
        for key in marker.keys:
            sources_by_key[key].add(marker.source)
    names = []
    for marker in recording.markers:
        is_shared = len(sources_by_key[marker_key(marker.name)]) > 1
        names.append(f"{marker.name} (from {marker.source})" if is_shared else marker.name)
    return dict(Counter(names))


def _marker_aliases(recording: Recording) -> dict[str, list[str]]:
    """The other names that all markers of a name have."""
    common: dict[str, list[str]] = {}
    for marker in recording.markers:
        so_far = common.get(marker.name, marker.aliases)
        common[marker.name] = [alias for alias in so_far if alias in marker.aliases]
    return {name: aliases for name, aliases in common.items() if aliases}


class _RunningSd:
    """Each channel's SD over its finite values, chunk by chunk.

    Squares are taken about each chunk's own mean and then pooled, so a large offset costs no precision.
    """

    def __init__(self, n_channels: int) -> None:
        self.counts = np.zeros(n_channels)
        self._means = np.zeros(n_channels)
        self._sums_of_squares = np.zeros(n_channels)

    def add(self, samples: Floats) -> None:
        """Take in (n_samples, n_channels)."""
        is_finite = np.isfinite(samples)
        values = np.where(is_finite, samples, 0).astype(float)
        chunk_counts = is_finite.sum(axis=0)
        chunk_means = values.sum(axis=0) / np.maximum(chunk_counts, 1)
        shifts = chunk_means - self._means
        total_counts = self.counts + chunk_counts

        deviations = values - self._means - shifts
        deviations[~is_finite] = 0
        within_chunk = (deviations**2).sum(axis=0)
        between_chunks = shifts**2 * self.counts * chunk_counts / np.maximum(total_counts, 1)

        self._sums_of_squares += within_chunk + between_chunks
        self._means += shifts * chunk_counts / np.maximum(total_counts, 1)
        self.counts = total_counts

    def sds(self) -> list[float | None]:
        """One SD a channel; None for a channel without any finite value."""
        return [
            float(np.sqrt(sum_of_squares / count)) if count else None
            for sum_of_squares, count in zip(self._sums_of_squares, self.counts, strict=True)
        ]


def _value_notes(recording: Recording, sds_uv: list[float | None], n_missing: int) -> list[str]:
    """Notes on a wrong unit, flat channels and missing values."""
    notes = []
    wrong_unit = unit_problem(recording)
    if wrong_unit:
        notes.append(wrong_unit)
    flat_names = [
        channel.name
        for channel, sd_uv in zip(recording.channels, sds_uv, strict=True)
        if channel.type == "eeg" and not sd_uv
    ]
    if flat_names:
        notes.append(f"flat: {', '.join(flat_names)}")
    if n_missing:
        notes.append(f"{n_missing} values are not numbers")
    return notes


def _timing_notes(recording: Recording, gaps: list[tuple[float, float]]) -> list[str]:
    """Notes on jumps, on a rate that is too low, and on timestamps that belie the rate."""
    notes = []
    if gaps:
        notes.append(describe_gaps(gaps))
    if recording.sfreq_hz < MIN_SFREQ_HZ:
        notes.append(f"the detector needs {MIN_SFREQ_HZ:g} Hz or more")
    n_expected = recording.duration_s * recording.sfreq_hz
    if not gaps and abs(n_expected - recording.n_samples) > _RATE_TOLERANCE * recording.n_samples:
        notes.append(f"the timestamps give {recording.n_samples / recording.duration_s:.2f} Hz")
    return notes
