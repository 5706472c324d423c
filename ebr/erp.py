"""Event-related potentials, as in Kirchner et al. 2016. This filter looks both ways."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ebr.arrays import Floats
from ebr.channels import eeg_names
from ebr.recordings.recording import Recording
from ebr.signal.filters import Decimator

# One grid for all amplifiers, so that participants can be averaged.
TIMES_S = np.arange(-25, 251) / 250
PEAK_S = (0.3, 0.7)
REJECT_UV = 100.0
_BAND_HZ = (0.1, 30.0)
_LEAST_RATE_HZ = 500.0


@dataclass(frozen=True)
class Epochs:
    """One (n_channels, n_times) array in µV for each onset, or None where it was rejected."""

    channels: tuple[str, ...]
    data: list[Floats | None]


def peak_uv(wave: Floats) -> float:
    return float(wave[(PEAK_S[0] <= TIMES_S) & (PEAK_S[1] >= TIMES_S)].max())


def cut_epochs(recording: Recording, onsets_s: Sequence[float]) -> Epochs:
    """0.1-30 Hz, common average, baseline before 0, rejection at ±100 µV. Dead channels are left out."""
    import mne

    names = eeg_names(recording.channels, recording.name)
    picks = [i for i, channel in enumerate(recording.channels) if channel.type == "eeg"]
    decimate = Decimator(recording.sfreq_hz, _LEAST_RATE_HZ)
    slow = np.concatenate(
        [decimate(samples[:, picks]).astype(np.float32) for samples, _ in recording.chunks()]
    ).T
    holes = ~np.isfinite(slow)
    alive = [i for i, row in enumerate(slow) if (np.diff(row[~holes[i]]) != 0).sum() > slow.shape[1] / 10]
    if not alive:
        return Epochs((), [None] * len(onsets_s))
    # A restart can move the DC level, which would ring through the filter for seconds, so stretches go alone.
    edges = sorted({0, *(jump // decimate.factor for jump in recording.jumps()), slow.shape[1]})
    for group in np.array_split(alive, -(-len(alive) // 8)):
        rows, index = slow[group].astype(float), np.arange(slow.shape[1])
        for row, missing in zip(rows, holes[group], strict=True):
            row[missing] = np.interp(index[missing], index[~missing], row[~missing]) if missing.any() else 0
        for start, stop in pairwise(edges):
            if stop - start > decimate.sfreq_hz:
                filtered = mne.filter.filter_data(
                    rows[:, start:stop], decimate.sfreq_hz, *_BAND_HZ, verbose="error"
                )
                slow[group, start:stop] = filtered

    def cut(sample: int | None) -> Floats | None:
        if sample is None:
            return None
        at = (sample - decimate.offset) / decimate.factor + TIMES_S * decimate.sfreq_hz
        below = np.floor(at + 1e-9).astype(int)
        first, last = below[0], below[-1] + 1
        if not any(a <= first and last < b for a, b in pairwise(edges)) or holes[alive, first:last].any():
            return None
        part, share = slow[alive, first : last + 1].astype(float), at - below
        epoch: Floats = part[:, below - first] * (1 - share) + part[:, below - first + 1] * share
        epoch -= epoch.mean(axis=0) if len(alive) > 1 else 0
        epoch -= epoch[:, TIMES_S <= 0].mean(axis=1, keepdims=True)
        return epoch if np.abs(epoch).max() <= REJECT_UV else None

    return Epochs(tuple(names[i] for i in alive), [cut(sample) for sample in recording.samples_at(onsets_s)])
