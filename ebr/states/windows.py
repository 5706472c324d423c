"""Windows at a steady step, the same live and from a file."""

from collections.abc import Sequence

import numpy as np

from brainpace_common.errors import InputError
from ebr.arrays import Floats
from ebr.channels import eeg_names, pick
from ebr.detection.examples import Examples, cut_windows
from ebr.recordings.recording import Recording
from ebr.signal.chain import Chain, Window, Windowing


class Slider:
    """Window `k` starts `k` steps after the first sample, counted in samples, so that gaps do not move it."""

    def __init__(self, sfreq_hz: float, windowing: Windowing, step_s: float) -> None:
        self._chain, self._step = Chain(sfreq_hz, windowing), step_s * sfreq_hz
        self._n_samples = self._n_marked = 0
        self._indices: dict[float, int] = {}

    def push(self, samples: Floats, times_s: Floats) -> list[tuple[int, Window]]:
        while (at := round(self._n_marked * self._step) - self._n_samples) < len(times_s):
            if (onset_s := float(times_s[at])) not in self._indices:
                self._indices[onset_s] = self._n_marked
                self._chain.mark(onset_s)
            self._n_marked += 1
        self._n_samples += len(times_s)
        return [(self._indices.pop(window.onset_s), window) for window in self._chain.push(samples, times_s)]


def shared_channels(recordings: Sequence[Recording]) -> list[str]:
    caps = [eeg_names(recording.channels, recording.name) for recording in recordings]
    if not (names := [name for name in caps[0] if all(name in cap for cap in caps)]):
        raise InputError("the recordings have no EEG channel in common")
    return names


def steady(recording: Recording, channels: Sequence[str], windowing: Windowing, step_s: float) -> Examples:
    """All through a recording, except where a run was paused."""
    picks, slider = (
        pick(channels, recording.channels, recording.name, "this reader"),
        Slider(recording.sfreq_hz, windowing, step_s),
    )
    windows = [
        window
        for samples, times_s in recording.chunks()
        for _, window in slider.push(samples[:, picks], times_s)
    ]
    at_work = [
        w for w in windows if not any(a - windowing.window_s < w.onset_s < b for a, b in recording.idle_s)
    ]
    return _as_examples(at_work, channels, windowing)


def cued(
    recording: Recording, channels: Sequence[str], windowing: Windowing, onsets_s: Sequence[float]
) -> Examples:
    picks = pick(channels, recording.channels, recording.name, "this reader")
    return _as_examples(cut_windows(recording, picks, onsets_s, windowing), channels, windowing)


def _as_examples(windows: Sequence[Window], channels: Sequence[str], windowing: Windowing) -> Examples:
    whole = [window for window in windows if not window.fault]
    shape = len(whole), len(channels), windowing.n_samples(windowing.window_s)
    epochs = np.array([window.data for window in whole], float).reshape(shape)
    bad = np.array([window.bad_channels for window in whole], bool).reshape(shape[:2])
    times_s = np.array([window.onset_s for window in whole], float)
    return Examples(tuple(channels), epochs, np.zeros(len(whole), bool), times_s, bad, np.ones(len(whole)))


def usable(parts: Sequence[Examples], names: Sequence[str], least: int) -> list[Examples]:
    """Without the channels that are bad in much of any part, and then without spoilt windows."""
    is_bad = np.any([part.bad.mean(axis=0) > 0.2 for part in parts if len(part.bad)] or [False], axis=0)
    good = [name for i, name in enumerate(parts[0].channels) if not (is_bad.ndim and is_bad[i])]
    if not good:
        raise InputError(f"no usable channel: {', '.join(parts[0].channels)} flat, missing or far too large")
    kept = [part[~np.asarray(part.bad.any(axis=1))] for part in (part.with_channels(good) for part in parts)]
    for part, name in zip(kept, names, strict=True):
        if len(part.epochs) < least:
            raise InputError(f"too little data in {name}: {len(part.epochs)} usable windows, {least} needed")
    return kept
