"""Causal filters that keep their state, so the output does not depend on how the input is chunked."""

import numpy as np
from scipy import signal

from ebr.arrays import Floats

_WORKING_RATE_HZ = 125.0
_BLOCKS = 6


class Decimator:
    """Bring a rate down to less than twice `least_hz` by a whole factor, with a linear-phase FIR filter.

    Output sample `k` stands for the input at position `k * factor + offset`.
    """

    def __init__(self, sfreq_hz: float, least_hz: float = _WORKING_RATE_HZ) -> None:
        self.factor = max(1, int(sfreq_hz // least_hz))
        self.sfreq_hz = sfreq_hz / self.factor
        n_taps = _BLOCKS * self.factor if self.factor > 1 else 1
        self.offset = self.factor - 1 - (n_taps - 1) / 2
        if self.factor > 1:
            taps = signal.firwin(n_taps, 0.45 * self.sfreq_hz, window=("kaiser", 7.0), fs=sfreq_hz)
            self._phases = taps.reshape(_BLOCKS, self.factor).astype(np.float32)
        self._rest: Floats | None = None
        self._partial: Floats | None = None

    def __call__(self, samples: Floats) -> Floats:
        """(n_samples, n_channels) float32 -> (about n_samples / factor, n_channels) float64"""
        if self.factor == 1 or not len(samples):
            return samples.astype(np.float64)
        if self._rest is None or self._partial is None:
            self._rest = samples[:0]
            self._partial = self._weigh(np.repeat(samples[:1], (_BLOCKS - 1) * self.factor, axis=0))
        if len(self._rest):
            samples = np.concatenate([self._rest, samples])
        n = len(samples) // self.factor
        self._rest = samples[n * self.factor :].copy()
        partial = np.concatenate([self._partial, self._weigh(samples[: n * self.factor])])
        self._partial = partial[n:].copy()
        out = partial[:n, 0].astype(np.float64)
        for block in range(1, _BLOCKS):
            out += partial[block : block + n, block]
        return out

    def _weigh(self, samples: Floats) -> Floats:
        """Each block of `factor` samples times each block of taps: (n_blocks, _BLOCKS, n_channels)."""
        blocks = np.ascontiguousarray(samples).reshape(-1, self.factor, samples.shape[1])
        weighed: Floats = self._phases @ blocks
        return weighed


class SosFilter:
    """An IIR filter that starts as if its first sample had always been there."""

    def __init__(self, sos: Floats, sfreq_hz: float) -> None:
        self._sos, self._sfreq_hz = sos, sfreq_hz
        self._state: Floats | None = None

    def __call__(self, samples: Floats) -> Floats:
        """(n_samples, n_channels) -> the same shape"""
        if not len(samples):
            return samples
        if self._state is None:
            self._state = signal.sosfilt_zi(self._sos)[:, :, None] * samples[0]
        out: Floats
        out, self._state = signal.sosfilt(self._sos, samples, axis=0, zi=self._state)
        return out

    def delay_s(self, at_hz: float) -> float:
        """The group delay at one frequency."""
        step_hz = 1e-3
        _, (low, high) = signal.sosfreqz(self._sos, np.array([at_hz, at_hz + step_hz]), fs=self._sfreq_hz)
        return float(-np.angle(high / low) / (2 * np.pi * step_hz))


def dc_removal(cutoff_hz: float, sfreq_hz: float) -> SosFilter:
    return SosFilter(signal.butter(1, cutoff_hz, "highpass", fs=sfreq_hz, output="sos"), sfreq_hz)


def anti_alias(cutoff_hz: float, sfreq_hz: float) -> SosFilter:
    return SosFilter(signal.butter(6, cutoff_hz, fs=sfreq_hz, output="sos"), sfreq_hz)
