"""Cut a signal's epochs at a fixed step, identically live and from a file, and compute their spectra."""

from collections.abc import Sequence

import numpy as np
import scipy  # loads scipy.signal on first use, so a visit without signals does not wait for it

from brainpace_common.errors import InputError
from ebr.core.arrays import Floats, Indices
from ebr.core.channels import eeg_names, pick
from ebr.detection.epochs.collection import common_names, cut_epochs
from ebr.detection.epochs.labelled import LabelledEpochs
from ebr.detection.epochs.usable import MAX_BAD_SHARE
from ebr.io.recording import Recording
from ebr.preprocessing.chain import Chain, Epoch, Epoching

# Added to a power before its logarithm is taken, so that silence stays finite.
POWER_FLOOR = 1e-12


def welch(epochs: Floats, rate_hz: float, segment_s: float) -> tuple[Floats, Floats]:
    """Estimate the power spectral density by Welch's method, with segments that overlap by half.

    (..., n_times) -> frequencies in Hz, and (..., n_frequencies) in µV² per Hz.
    """
    length = min(round(segment_s * rate_hz), epochs.shape[-1])
    frequencies_hz, density = scipy.signal.welch(epochs, rate_hz, nperseg=length)
    return frequencies_hz, density


def band_power(frequencies_hz: Floats, density: Floats, band_hz: tuple[float, float]) -> Floats:
    """Integrate the result of `welch` over a band, in µV². Bins at the edges count in proportion."""
    low_hz, high_hz = band_hz
    bin_width_hz = frequencies_hz[1]
    tops_hz = np.minimum(frequencies_hz + bin_width_hz / 2, high_hz)
    bottoms_hz = np.maximum(frequencies_hz - bin_width_hz / 2, low_hz)
    overlaps_hz = np.maximum(tops_hz - bottoms_hz, 0)
    power: Floats = density @ overlaps_hz
    return power


class SlidingWindow:
    """Cuts a stream into numbered epochs with a sliding window.

    Epoch `k` starts `k` steps after the first sample. Steps are counted in samples, so gaps do not move it.
    """

    def __init__(self, sfreq_hz: float, epoching: Epoching, step_s: float) -> None:
        self._chain = Chain(sfreq_hz, epoching)
        self._step_samples = step_s * sfreq_hz
        self._n_samples = 0
        self._next_index = 0
        self._indices_by_onset: dict[float, int] = {}

    def push(self, samples: Floats, times_s: Floats) -> list[tuple[int, Epoch]]:
        """Add (n_samples, n_channels) in µV with their timestamps, and return the completed epochs."""
        while self._next_start() < len(times_s):
            onset_s = float(times_s[self._next_start()])
            if onset_s not in self._indices_by_onset:  # timestamps can repeat
                self._indices_by_onset[onset_s] = self._next_index
                self._chain.mark(onset_s)
            self._next_index += 1
        self._n_samples += len(times_s)
        epochs = self._chain.push(samples, times_s)
        return [(self._indices_by_onset.pop(epoch.onset_s), epoch) for epoch in epochs]

    def _next_start(self) -> int:
        """Return the next epoch's first sample, counted from the start of the current chunk."""
        return round(self._next_index * self._step_samples) - self._n_samples


def shared_channels(recordings: Sequence[Recording]) -> list[str]:
    """Return the EEG channels that every recording has. Raises InputError if there are none."""
    names = common_names([eeg_names(recording.channels, recording.name) for recording in recordings])
    if not names:
        raise InputError("the recordings have no EEG channel in common")
    return names


def cut_sliding(
    recording: Recording, channels: Sequence[str], epoching: Epoching, step_s: float
) -> LabelledEpochs:
    """Cut an epoch every `step_s` throughout a recording, except where a run was paused."""
    picks = pick(channels, recording.channels, recording.name, "this reader")
    sliding = SlidingWindow(recording.sfreq_hz, epoching, step_s)
    epochs = []
    for samples, times_s in recording.chunks():
        for _, epoch in sliding.push(samples[:, picks], times_s):
            if not any(start - epoching.window_s < epoch.onset_s < stop for start, stop in recording.idle_s):
                epochs.append(epoch)
    return LabelledEpochs.from_epochs(epochs, channels, epoching)


def cut_at_cues(
    recording: Recording, channels: Sequence[str], epoching: Epoching, onsets_s: Sequence[float]
) -> LabelledEpochs:
    """Cut an epoch at each onset for which the recording has EEG."""
    picks = pick(channels, recording.channels, recording.name, "this reader")
    return LabelledEpochs.from_epochs(cut_epochs(recording, picks, onsets_s, epoching), channels, epoching)


def drop_unusable(
    parts: Sequence[LabelledEpochs], recordings: Sequence[Recording], n_needed: int
) -> tuple[list[LabelledEpochs], Indices]:
    """Drop the channels that are often bad in any part, then reject the epochs that still have a bad one.

    There is one part for each recording, and each must keep `n_needed` epochs. Returns the usable parts, and
    the index of the recording that each of their epochs comes from, in the same order.
    """
    channels = parts[0].channels
    is_bad = np.zeros(len(channels), bool)
    for part in parts:
        if len(part.bad):
            is_bad |= part.bad.mean(axis=0) > MAX_BAD_SHARE
    good = [channel for channel, bad in zip(channels, is_bad, strict=True) if not bad]
    if not good:
        raise InputError(f"every channel is flat, missing or far too large: {', '.join(channels)}")
    kept = []
    for part, recording in zip(parts, recordings, strict=True):
        on_good_channels = part.with_channels(good)
        is_rejected = np.asarray(on_good_channels.bad.any(axis=1))
        usable = on_good_channels[~is_rejected]
        n_usable = len(usable.epochs)
        if n_usable < n_needed:
            raise InputError(
                f"too little data in {recording.name}: {n_usable} usable epochs, {n_needed} needed"
            )
        kept.append(usable)
    return kept, np.repeat(np.arange(len(kept)), [len(part.epochs) for part in kept])
