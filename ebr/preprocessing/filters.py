"""Causal filters that keep their state, so the output does not depend on how the input is chunked."""

import numpy as np
import scipy  # loads scipy.signal at first use, which spares the frame loop's process its 50 MB
from numpy.lib.stride_tricks import as_strided

from ebr.core.arrays import Floats

# Fast EEG is first brought down to this rate or a little more, where the other filters cost little.
WORKING_RATE_HZ = 125.0

# The decimator's FIR filter attenuates anything that would alias into the lowest 15 Hz by 50 dB.
_FIR_LENGTH_IN_OUTPUTS = 5
_FIR_CUTOFF = 0.45  # as a share of the output's rate
_KAISER_BETA = 5.6

_ANTI_ALIAS_ORDER = 6
_NOTCH_Q = 25  # 2 Hz wide at 50 Hz


class Decimator:
    """Decimates by an integer factor to less than twice `min_hz`, with a linear-phase FIR filter.

    `sfreq_hz` is the output rate. Output sample `k` corresponds to the input position `k * factor + offset`.
    """

    def __init__(self, sfreq_hz: float, min_hz: float = WORKING_RATE_HZ) -> None:
        self.factor = max(1, int(sfreq_hz // min_hz))
        self.sfreq_hz = sfreq_hz / self.factor
        self._taps = np.ones(1, np.float32)
        if self.factor > 1:
            n_taps = _FIR_LENGTH_IN_OUTPUTS * self.factor
            cutoff_hz = _FIR_CUTOFF * self.sfreq_hz
            taps = scipy.signal.firwin(n_taps, cutoff_hz, window=("kaiser", _KAISER_BETA), fs=sfreq_hz)
            self._taps = taps.astype(np.float32)
        delay_samples = (len(self._taps) - 1) / 2
        self.offset = self.factor - 1 - delay_samples
        self._held: Floats | None = None  # the input from the first sample that the next output needs

    def __call__(self, samples: Floats) -> Floats:
        """Filter and decimate the next chunk.

        (n_samples, n_channels) float32 -> (about n_samples / factor, n_channels) float64
        """
        if self.factor == 1 or not len(samples):
            return samples.astype(np.float64)
        n_taps = len(self._taps)
        overlap = n_taps - self.factor  # the input samples that two consecutive outputs share
        held = self._held
        if held is None:  # start as if the first sample had always been there
            held = np.repeat(samples[:1], overlap, axis=0)

        # Only the outputs that reach back into the last chunk need a copy; a long chunk is read in place.
        start = -len(held) % self.factor  # where the first output that needs no held sample begins
        if len(samples) < start + n_taps:
            rest = np.concatenate([held, samples])
            early_outputs = rest[:0]
        else:
            rest = samples[start:]
            early_outputs = self._convolve(np.concatenate([held, samples[: start + overlap]]))
        late_outputs = self._convolve(rest)
        self._held = rest[len(late_outputs) * self.factor :].copy()
        return np.concatenate([early_outputs, late_outputs], dtype=np.float64)

    def decimate_if_valid(self, samples: Floats, limit: float) -> Floats | None:
        """Decimate a chunk, or return None and keep the state if a sample is NaN or far beyond `limit`.

        Such a sample affects the outputs too, and there are far fewer outputs than samples to check.
        """
        held_before = self._held
        with np.errstate(invalid="ignore", over="ignore"):
            outputs = self(samples)
        if _is_within(outputs, limit) and _is_within(self._held, limit):
            return outputs
        self._held = held_before
        return None

    def _convolve(self, samples: Floats) -> Floats:
        """Apply the taps to each whole span of samples. The spans begin `factor` samples apart."""
        samples = np.ascontiguousarray(samples)
        n_taps = len(self._taps)
        n_spans = max((len(samples) - n_taps) // self.factor + 1, 0)
        sample_stride, channel_stride = samples.strides
        spans = as_strided(
            samples,
            shape=(n_spans, n_taps, samples.shape[1]),
            strides=(self.factor * sample_stride, sample_stride, channel_stride),
        )
        outputs: Floats = self._taps @ spans
        return outputs


class SosFilter:
    """An IIR filter in second-order sections, initialised to the steady state for its first sample."""

    def __init__(self, sos: Floats, sfreq_hz: float) -> None:
        self._sos = sos
        self._sfreq_hz = sfreq_hz
        self._state: Floats | None = None

    def __call__(self, samples: Floats) -> Floats:
        """Filter the next chunk: (n_samples, n_channels) -> the same shape."""
        if not len(samples):
            return samples
        if self._state is None:
            self._state = scipy.signal.sosfilt_zi(self._sos)[:, :, None] * samples[0]
        filtered: Floats
        filtered, self._state = scipy.signal.sosfilt(self._sos, samples, axis=0, zi=self._state)
        return filtered

    def then(self, other: "SosFilter") -> "SosFilter":
        """Return a filter that applies this filter and then the other, in a single pass."""
        return SosFilter(np.vstack([self._sos, other._sos]), self._sfreq_hz)

    def delay_s(self, at_hz: float) -> float:
        """Return the group delay at one frequency, from the slope of the phase."""
        step_hz = 1e-3
        frequencies_hz = np.array([at_hz, at_hz + step_hz])
        _, response = scipy.signal.sosfreqz(self._sos, frequencies_hz, fs=self._sfreq_hz)
        phase_step = np.angle(response[1] / response[0])
        return float(-phase_step / (2 * np.pi * step_hz))


def dc_removal(cutoff_hz: float, sfreq_hz: float) -> SosFilter:
    """Return a first-order Butterworth high-pass, which removes offsets and slow drift."""
    sos = scipy.signal.butter(1, cutoff_hz, "highpass", fs=sfreq_hz, output="sos")
    return SosFilter(sos, sfreq_hz)


def anti_alias(cutoff_hz: float, sfreq_hz: float) -> SosFilter:
    """Return the Butterworth low-pass that precedes the final decimation step."""
    sos = scipy.signal.butter(_ANTI_ALIAS_ORDER, cutoff_hz, fs=sfreq_hz, output="sos")
    return SosFilter(sos, sfreq_hz)


def notch(mains_hz: float, sfreq_hz: float) -> SosFilter:
    """Return a narrow band-stop filter that removes mains interference."""
    numerator, denominator = scipy.signal.iirnotch(mains_hz, Q=_NOTCH_Q, fs=sfreq_hz)
    return SosFilter(scipy.signal.tf2sos(numerator, denominator), sfreq_hz)


def _is_within(values: Floats | None, limit: float) -> bool:
    """Return whether all values, if there are any, are smaller in magnitude than the limit and not NaN."""
    if values is None or not values.size:
        return True
    return bool(np.abs(values).max() < limit)
