"""Summarise a recording for `brainpace inspect`."""

from collections import Counter, defaultdict
from typing import Any

import numpy as np

from ebr.core.markers import marker_key
from ebr.core.settings import MIN_SFREQ_HZ
from ebr.io.amplitude import unit_problem
from ebr.io.breaks import gaps_of
from ebr.io.marker_sources import by_source
from ebr.io.recording import Recording

# The measured sampling rate is reported if it differs from the nominal rate by more than this fraction.
_RATE_TOLERANCE = 0.02
_MAX_GAPS_LISTED = 5


def summarise(recording: Recording) -> dict[str, Any]:
    """Return a recording's rate, length, markers, gaps, channels and notes, ready for JSON."""
    sds_uv, n_missing = _channel_sds(recording)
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
    """Count the markers by name. A name that several sources send is counted separately for each."""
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
    """Return, for each marker name, the aliases that all its occurrences share."""
    common: dict[str, list[str]] = {}
    for marker in recording.markers:
        so_far = common.get(marker.name, marker.aliases)
        common[marker.name] = [alias for alias in so_far if alias in marker.aliases]
    return {name: aliases for name, aliases in common.items() if aliases}


def _channel_sds(recording: Recording) -> tuple[list[float | None], int]:
    """Return each channel's SD over its finite values (None if it has none), and the count of other values.

    Sums of squares are taken about each chunk's mean and then pooled (Chan, Golub and LeVeque, 1979),
    so a large DC offset costs no precision.
    """
    counts, means, sums_of_squares = np.zeros((3, len(recording.channels)))
    for samples, _ in recording.chunks():
        is_finite = np.isfinite(samples)
        values = np.where(is_finite, samples, 0).astype(float)
        chunk_counts = is_finite.sum(axis=0)
        shifts = values.sum(axis=0) / np.maximum(chunk_counts, 1) - means
        total_counts = np.maximum(counts + chunk_counts, 1)

        deviations = values - means - shifts
        deviations[~is_finite] = 0
        within_chunk = (deviations**2).sum(axis=0)
        between_chunks = shifts**2 * counts * chunk_counts / total_counts

        sums_of_squares += within_chunk + between_chunks
        means += shifts * chunk_counts / total_counts
        counts += chunk_counts
    sds = [float(np.sqrt(total / n)) if n else None for total, n in zip(sums_of_squares, counts, strict=True)]
    return sds, int(recording.n_samples * len(recording.channels) - counts.sum())


def _value_notes(recording: Recording, sds_uv: list[float | None], n_missing: int) -> list[str]:
    """Return notes on a wrong unit, flat channels and missing values."""
    notes = []
    if wrong_unit := unit_problem(recording):
        notes.append(wrong_unit)
    pairs = zip(recording.channels, sds_uv, strict=True)
    if flat_names := [channel.name for channel, sd_uv in pairs if channel.type == "eeg" and not sd_uv]:
        notes.append(f"flat: {', '.join(flat_names)}")
    if n_missing:
        notes.append(f"{n_missing} values are not numbers")
    return notes


def _timing_notes(recording: Recording, gaps: list[tuple[float, float]]) -> list[str]:
    """Return notes on gaps, on a rate that is too low, and on timestamps that contradict the rate."""
    notes = []
    if gaps:
        first_gaps = gaps[:_MAX_GAPS_LISTED]
        spans = ", ".join(f"from {round(start, 3):g} to {round(stop, 3):g} s" for start, stop in first_gaps)
        more = f", and {len(gaps) - _MAX_GAPS_LISTED} more" if len(gaps) > _MAX_GAPS_LISTED else ""
        notes.append(f"the timestamps jump at {len(gaps)} places, and no epoch spans a gap: {spans}{more}")
    if recording.sfreq_hz < MIN_SFREQ_HZ:
        notes.append(f"the detector needs {MIN_SFREQ_HZ:g} Hz or more")
    n_expected = recording.duration_s * recording.sfreq_hz
    if not gaps and abs(n_expected - recording.n_samples) > _RATE_TOLERANCE * recording.n_samples:
        notes.append(f"the timestamps give {recording.n_samples / recording.duration_s:.2f} Hz")
    return notes
