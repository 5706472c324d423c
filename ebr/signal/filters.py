"""Causal filters that keep their state, so the output does not depend on how the input is chunked."""

import numpy as np
import scipy  # loads scipy.signal at first use, which spares the frame loop's process its 50 MB
from numpy.lib.stride_tricks import as_strided

from ebr.arrays import Floats

WORKING_RATE_HZ = 125.0
_BLOCKS = 5


class Decimator:
    """Bring a rate down to less than twice `least_hz` by a whole factor, with a linear-phase FIR filter.

    Output sample `k` stands for the input at position `k * factor + offset`.
    """

    def __init__(self, sfreq_hz: float, least_hz: float = WORKING_RATE_HZ) -> None:
        self.factor = max(1, int(sfreq_hz // least_hz))
        self.sfreq_hz = sfreq_hz / self.factor
        n_taps = _BLOCKS * self.factor if self.factor > 1 else 1
        self.offset = self.factor - 1 - (n_taps - 1) / 2
        self._taps = np.ones(1, np.float32)
        if self.factor > 1:
            taps = scipy.signal.firwin(n_taps, 0.45 * self.sfreq_hz, window=("kaiser", 5.6), fs=sfreq_hz)
            self._taps = taps.astype(np.float32)
        self._held: Floats | None = None  # from the first sample that the next output needs

    def __call__(self, samples: Floats) -> Floats:
        """(n_samples, n_channels) float32 -> (about n_samples / factor, n_channels) float64"""
        if self.factor == 1 or not len(samples):
            return samples.astype(np.float64)
        n_taps, factor = len(self._taps), self.factor
        held = np.repeat(samples[:1], n_taps - factor, axis=0) if self._held is None else self._held
        # Only the outputs that reach back into the last chunk need a copy; a long chunk is read in place.
        skip = -len(held) % factor
        if len(samples) < skip + n_taps:
            samples = np.concatenate([held, samples])
            early, skip = samples[:0], 0
        else:
            early = self._weigh(np.concatenate([held, samples[: skip + n_taps - factor]]))
        late = self._weigh(samples[skip:])
        self._held = samples[skip + len(late) * factor :].copy()
        return np.concatenate([early, late], dtype=np.float64)

    def if_sound(self, samples: Floats, limit: float) -> Floats | None:
        """The output, unless a sample is no number or far beyond `limit`; then the state stays as it was.

        Such a sample shows in the outputs that it enters, which are far fewer than the samples.
        """
        before = self._held
        with np.errstate(invalid="ignore", over="ignore"):
            out = self(samples)
        if all(np.abs(part).max() < limit for part in (out, self._held) if part is not None and part.size):
            return out
        self._held = before
        return None

    def _weigh(self, samples: Floats) -> Floats:
        samples = np.ascontiguousarray(samples)
        n, (row, column) = max((len(samples) - len(self._taps)) // self.factor + 1, 0), samples.strides
        spans = as_strided(samples, (n, len(self._taps), samples.shape[1]), (self.factor * row, row, column))
        weighed: Floats = self._taps @ spans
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
            self._state = scipy.signal.sosfilt_zi(self._sos)[:, :, None] * samples[0]
        out: Floats
        out, self._state = scipy.signal.sosfilt(self._sos, samples, axis=0, zi=self._state)
        return out

    def then(self, other: "SosFilter") -> "SosFilter":
        """Both in one pass, which takes little longer than one."""
        return SosFilter(np.vstack([self._sos, other._sos]), self._sfreq_hz)

    def delay_s(self, at_hz: float) -> float:
        """The group delay at one frequency."""
        step_hz = 1e-3
        _, (low, high) = scipy.signal.sosfreqz(
            self._sos, np.array([at_hz, at_hz + step_hz]), fs=self._sfreq_hz
        )
        return float(-np.angle(high / low) / (2 * np.pi * step_hz))


def dc_removal(cutoff_hz: float, sfreq_hz: float) -> SosFilter:
    return SosFilter(scipy.signal.butter(1, cutoff_hz, "highpass", fs=sfreq_hz, output="sos"), sfreq_hz)


def anti_alias(cutoff_hz: float, sfreq_hz: float) -> SosFilter:
    return SosFilter(scipy.signal.butter(6, cutoff_hz, fs=sfreq_hz, output="sos"), sfreq_hz)


def notch(mains_hz: float, sfreq_hz: float) -> SosFilter:
    return SosFilter(scipy.signal.tf2sos(*scipy.signal.iirnotch(mains_hz, Q=25, fs=sfreq_hz)), sfreq_hz)
