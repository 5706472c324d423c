"""What was understood of a recording."""

from collections import Counter
from typing import Any

import numpy as np

from ebr.recordings.files import unit_problem
from ebr.recordings.recording import Recording
from ebr.settings import MIN_SFREQ_HZ


def summarise(recording: Recording) -> dict[str, Any]:
    count, mean, squares = np.zeros((3, len(recording.channels)))
    for samples, _ in recording.chunks():
        known = np.isfinite(samples)
        n, values = known.sum(axis=0), np.where(known, samples, 0).astype(float)
        shift = values.sum(axis=0) / np.maximum(n, 1) - mean
        squares += (((values - mean - shift) * known) ** 2).sum(axis=0) + shift**2 * count * n / np.maximum(
            count + n, 1
        )
        count += n
        mean += shift * n / np.maximum(count, 1)
    channels = [
        {"name": channel.name, "type": channel.type, "sd_uv": float(np.sqrt(total / n)) if n else None}
        for channel, total, n in zip(recording.channels, squares, count, strict=True)
    ]
    flat = [str(channel["name"]) for channel in channels if channel["type"] == "eeg" and not channel["sd_uv"]]
    n_missing, jumps = int(recording.n_samples * len(channels) - count.sum()), recording.jumps()
    notes = [
        *recording.notes,
        unit_problem(recording),
        flat and f"flat: {', '.join(flat)}",
        n_missing and f"{n_missing} values are not numbers",
        jumps and f"the timestamps jump at {len(jumps)} places; windows there are unknown",
        recording.sfreq_hz < MIN_SFREQ_HZ and f"the detector needs {MIN_SFREQ_HZ:g} Hz or more",
    ]
    if (
        not jumps
        and abs(recording.duration_s * recording.sfreq_hz - recording.n_samples) > 0.02 * recording.n_samples
    ):
        notes.append(f"the timestamps give {recording.n_samples / recording.duration_s:.2f} Hz")
    return {
        "sfreq_hz": recording.sfreq_hz,
        "n_samples": recording.n_samples,
        "duration_s": round(recording.duration_s, 6),
        "markers": dict(Counter(marker.name for marker in recording.markers)),
        "channels": channels,
        "notes": [note for note in notes if note],
    }
