"""Cut epochs for event-related potentials, as in Kirchner et al. 2016, with a zero-phase filter."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ebr.core.arrays import Flags, Floats
from ebr.core.channels import eeg_names, pick
from ebr.io.recording import Recording
from ebr.preprocessing.filters import Decimator

# From -0.1 to 1 s at 250 Hz. One grid for all amplifiers, so that participants can be averaged.
TIMES_S = np.arange(-25, 251) / 250
BAND_HZ = (0.1, 30.0)
_MIN_RATE_HZ = 500.0
# Filtering works on a copy in double precision, so a few channels at a time bound the memory.
_CHANNELS_AT_ONCE = 8
# Prevents rounding errors from moving a position that is exactly on a sample to just below it.
_TOLERANCE_SAMPLES = 1e-9


@dataclass(frozen=True)
class ErpEpochs:
    """One (n_channels, n_times) array in µV for each onset, or None where its EEG is incomplete.

    `eog` names the channels that are used only to find ocular artefacts.
    """

    channels: tuple[str, ...]
    eog: frozenset[str]
    data: list[Floats | None]


@dataclass(frozen=True)
class _Continuous:
    """A whole recording's decimated EEG. `samples` and `is_missing` are (n_channels, n_samples).

    `alive` lists the channels that are used. `segments` are the (start, stop) between timestamp jumps.
    """

    samples: Floats
    is_missing: Flags
    alive: list[int]
    segments: list[tuple[int, int]]
    decimator: Decimator


def cut_epochs(recording: Recording, onsets_s: Sequence[float]) -> ErpEpochs:
    """Cut an epoch on `TIMES_S` at each onset, band-passed to `BAND_HZ` and baseline-corrected.

    The recorded reference is kept, and dead channels are left out.
    """
    eog = [channel.name for channel in recording.channels if channel.type == "eog"]
    names = [*eeg_names(recording.channels, recording.name), *eog]
    decimator = Decimator(recording.sfreq_hz, _MIN_RATE_HZ)
    picks = pick(names, recording.channels, recording.name, "itself")
    samples = np.concatenate([decimator(raw[:, picks]).astype(np.float32) for raw, _ in recording.chunks()]).T
    is_missing = ~np.isfinite(samples)
    alive = [index for index, row in enumerate(samples) if _is_alive(row, is_missing[index])]
    if not alive:
        return ErpEpochs((), frozenset(), [None] * len(onsets_s))
    jumps = [jump // decimator.factor for jump in recording.jumps()]
    edges = sorted({0, *jumps, samples.shape[1]})
    eeg = _Continuous(samples, is_missing, alive, list(pairwise(edges)), decimator)
    _filter_in_place(eeg)
    return ErpEpochs(
        channels=tuple(names[index] for index in alive),
        eog=frozenset(eog),
        data=[_cut_epoch(eeg, sample) for sample in recording.samples_at(onsets_s)],
    )


def _is_alive(channel: Floats, is_missing: Flags) -> bool:
    """Return whether more than a tenth of a channel's samples differ from the previous sample."""
    n_changes = (np.diff(channel[~is_missing]) != 0).sum()
    return bool(n_changes > len(channel) / 10)


def _filter_in_place(eeg: _Continuous) -> None:
    """Band-pass the channels in use, after interpolating missing samples linearly.

    Each segment is filtered separately, because a restart can shift the DC level, which would ring for
    seconds. A segment of one second or less is too short for an epoch, and is left unfiltered.
    """
    import mne

    sfreq_hz = eeg.decimator.sfreq_hz
    index = np.arange(eeg.samples.shape[1])
    n_groups = math.ceil(len(eeg.alive) / _CHANNELS_AT_ONCE)
    for group in np.array_split(eeg.alive, n_groups):
        rows = eeg.samples[group].astype(float)
        for row, missing in zip(rows, eeg.is_missing[group], strict=True):
            if missing.any():
                row[missing] = np.interp(index[missing], index[~missing], row[~missing])
        for start, stop in eeg.segments:
            if stop - start > sfreq_hz:
                filtered = mne.filter.filter_data(rows[:, start:stop], sfreq_hz, *BAND_HZ, verbose="error")
                eeg.samples[group, start:stop] = filtered


def _cut_epoch(eeg: _Continuous, sample: int | None) -> Floats | None:
    """Return the epoch at one of the recording's samples, or None if its EEG is incomplete."""
    if sample is None:
        return None
    decimator = eeg.decimator
    positions = (sample - decimator.offset) / decimator.factor + TIMES_S * decimator.sfreq_hz
    below = np.floor(positions + _TOLERANCE_SAMPLES).astype(int)
    first = below[0]
    last = below[-1] + 1
    is_in_one_segment = any(start <= first and last < stop for start, stop in eeg.segments)
    if not is_in_one_segment or eeg.is_missing[eeg.alive, first:last].any():
        return None

    # The grid's times lie between samples, so they are interpolated.
    span = eeg.samples[eeg.alive, first : last + 1].astype(float)
    fraction = positions - below
    epoch: Floats = span[:, below - first] * (1 - fraction) + span[:, below - first + 1] * fraction
    epoch -= epoch[:, TIMES_S <= 0].mean(axis=1, keepdims=True)  # the baseline
    return epoch.astype(np.float32)
