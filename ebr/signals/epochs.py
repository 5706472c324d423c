"""Cut a signal's epochs at a steady step, the same live and from a file, and compute their spectra."""

from collections.abc import Sequence

import numpy as np
import scipy  # loads scipy.signal at first use, which a visit without state readers is spared

from brainpace_common.errors import InputError
from ebr.core.arrays import Floats, Indices
from ebr.core.channels import eeg_names, pick
from ebr.detection.epochs.collection import cut_epochs
from ebr.detection.epochs.labelled import LabelledEpochs
from ebr.io.recording import Recording
from ebr.preprocessing.chain import Chain, Epoch, Epoching

# Added to a power before its logarithm is taken, so that silence stays finite.
POWER_FLOOR = 1e-12


# A channel that spoils more than this share of a recording's windows is dropped, rather than those windows.
_MAX_BAD_SHARE = 0.2


def welch(epochs: Floats, rate_hz: float, segment_s: float) -> tuple[Floats, Floats]:
    """The power spectral density by Welch's method, with segments that overlap by half.

    (..., n_times) -> frequencies in Hz, and (..., n_frequencies) in µV² per Hz.
    """
    length = min(round(segment_s * rate_hz), epochs.shape[-1])
    frequencies_hz, density = scipy.signal.welch(epochs, rate_hz, nperseg=length)
    return frequencies_hz, density


def band_power(frequencies_hz: Floats, density: Floats, band_hz: tuple[float, float]) -> Floats:
    """The power in a band, in µV², from what `welch` gives. A bin counts by its share in the band."""
    low_hz, high_hz = band_hz
    bin_width_hz = frequencies_hz[1]
    tops_hz = np.minimum(frequencies_hz + bin_width_hz / 2, high_hz)
    bottoms_hz = np.maximum(frequencies_hz - bin_width_hz / 2, low_hz)
    overlaps_hz = np.maximum(tops_hz - bottoms_hz, 0)
    power: Floats = density @ overlaps_hz
    return power


class Slider:
    """Cuts a stream into numbered windows.

    Window `k` starts `k` steps after the first sample, counted in samples, so that gaps do not move it.
    """

    def __init__(self, sfreq_hz: float, epoching: Epoching, step_s: float) -> None:
        self._chain = Chain(sfreq_hz, epoching)
        self._step_samples = step_s * sfreq_hz
        self._n_samples = 0
        self._next_index = 0
        self._indices_by_onset: dict[float, int] = {}

    def push(self, samples: Floats, times_s: Floats) -> list[tuple[int, Epoch]]:
        """Add (n_samples, n_channels) in µV with their timestamps. Returns complete windows, numbered."""
        while self._next_start() < len(times_s):
            onset_s = float(times_s[self._next_start()])
            if onset_s not in self._indices_by_onset:  # timestamps can repeat
                self._indices_by_onset[onset_s] = self._next_index
                self._chain.mark(onset_s)
            self._next_index += 1
        self._n_samples += len(times_s)
        windows = self._chain.push(samples, times_s)
        return [(self._indices_by_onset.pop(window.onset_s), window) for window in windows]

    def _next_start(self) -> int:
        """The next window's first sample, counted from the start of the chunk that is being pushed."""
        return round(self._next_index * self._step_samples) - self._n_samples


def shared_channels(recordings: Sequence[Recording]) -> list[str]:
    """The EEG channels that every recording has, in the first one's order. Refuses if there is none."""
    caps = [eeg_names(recording.channels, recording.name) for recording in recordings]
    names = [name for name in caps[0] if all(name in cap for cap in caps)]
    if not names:
        raise InputError("the recordings have no EEG channel in common")
    return names


def cut_steadily(
    recording: Recording, channels: Sequence[str], epoching: Epoching, step_s: float
) -> LabelledEpochs:
    """A window every `step_s` all through a recording, except where a run was paused."""
    picks = pick(channels, recording.channels, recording.name, "this reader")
    slider = Slider(recording.sfreq_hz, epoching, step_s)
    windows = []
    for samples, times_s in recording.chunks():
        for _, window in slider.push(samples[:, picks], times_s):
            if not _overlaps_a_pause(window.onset_s, epoching.window_s, recording):
                windows.append(window)
    return _as_examples(windows, channels, epoching)


def cut_at_cues(
    recording: Recording, channels: Sequence[str], epoching: Epoching, onsets_s: Sequence[float]
) -> LabelledEpochs:
    """A window at each onset for which the recording has EEG."""
    picks = pick(channels, recording.channels, recording.name, "this reader")
    return _as_examples(cut_epochs(recording, picks, onsets_s, epoching), channels, epoching)


def drop_unusable(parts: Sequence[LabelledEpochs], names: Sequence[str], least: int) -> list[LabelledEpochs]:
    """Drop the channels that are bad in much of any part, and then the windows that are still spoilt.

    There is a part for each recording, and `names` are the recordings'. Each must keep `least` windows.
    """
    channels = parts[0].channels
    is_bad = np.zeros(len(channels), bool)
    for part in parts:
        if len(part.bad):
            is_bad |= part.bad.mean(axis=0) > _MAX_BAD_SHARE
    good = [channel for channel, bad in zip(channels, is_bad, strict=True) if not bad]
    if not good:
        raise InputError(f"no usable channel: {', '.join(channels)} flat, missing or far too large")
    kept = []
    for part, name in zip(parts, names, strict=True):
        on_good_channels = part.with_channels(good)
        is_rejected = np.asarray(on_good_channels.bad.any(axis=1))
        usable = on_good_channels[~is_rejected]
        n_usable = len(usable.epochs)
        if n_usable < least:
            raise InputError(f"too little data in {name}: {n_usable} usable windows, {least} needed")
        kept.append(usable)
    return kept


def recording_numbers(parts: Sequence[LabelledEpochs]) -> Indices:
    """Which part each window is from, once the parts are laid end to end."""
    return np.repeat(np.arange(len(parts)), [len(part.epochs) for part in parts])


def _overlaps_a_pause(onset_s: float, window_s: float, recording: Recording) -> bool:
    return any(start_s - window_s < onset_s < stop_s for start_s, stop_s in recording.idle_s)


def _as_examples(windows: Sequence[Epoch], channels: Sequence[str], epoching: Epoching) -> LabelledEpochs:
    """The windows that have no fault. None is marked as a target."""
    whole = [window for window in windows if not window.fault]
    return LabelledEpochs.from_epochs(whole, channels, epoching, is_target=[False] * len(whole))
