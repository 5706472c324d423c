"""Measure the sampling rate of a stream that declares none, and read a device's sample counter."""

import math

import numpy as np

from ebr.acquisition.clock.lower_edge import block_minima, hull_slope
from ebr.core.arrays import Flags, Floats

# A larger skip means that the counter was reset.
_MAX_LOST = 10_000_000
_USUAL_RATES_HZ = (100, 125, 128, 160, 200, 220, 250, 256, 300, 500, 512, 600, 1000, 1024, 2000, 2048, 5000)
_RATE_TOLERANCE = 0.01  # less than half the difference between neighbours such as 125 and 128 Hz
_N_BLOCKS = 20


class SampleCounter:
    """Reads a counter that increases by `step` per sample, and wraps around at `period` if that is given."""

    def __init__(self, period: int | None = None, step: int = 1) -> None:
        self.samples_per_cycle = period / step if period else math.inf
        self._period = period
        self._step = step
        self._last = math.nan
        self._was_regular = False

    def read(self, counts: Floats) -> tuple[Floats, Flags]:
        """Return, per sample, the number lost just before it, and whether the counter rose by one step.

        A skip counts only if it follows a regular step, so a stuck or meaningless counter reports no loss.
        """
        with np.errstate(invalid="ignore"):
            rises = np.diff(counts.astype(float), prepend=self._last)
            if self._period:
                rises %= self._period
            n_lost = rises / self._step - 1
            is_regular = n_lost == 0
            follows_regular = np.concatenate([[self._was_regular], is_regular[:-1]])
            is_credible = follows_regular & (n_lost > 0) & (n_lost < _MAX_LOST) & (n_lost % 1 == 0)
        self._last = float(counts[-1])
        self._was_regular = bool(is_regular[-1])
        return np.where(is_credible, n_lost, 0.0), is_regular


def usual_rate_hz(measured_hz: float) -> float:
    """Round a measured rate to a common amplifier rate if one is close, and otherwise to 0.001 Hz."""
    nearest_hz = min(_USUAL_RATES_HZ, key=lambda hz: abs(hz - measured_hz))
    if abs(measured_hz / nearest_hz - 1) < _RATE_TOLERANCE:
        return float(nearest_hz)
    return round(float(measured_hz), 3)


def measure_rate_hz(timestamps: Floats) -> float:
    """Estimate the nominal rate from the lower edge of a few seconds of increasing timestamps.

    An estimate from the first and last timestamps alone would be biased by a burst or a stall.
    """
    rough_hz = (len(timestamps) - 1) / float(timestamps[-1] - timestamps[0])
    positions_s = np.arange(len(timestamps)) / rough_hz
    slope = hull_slope(block_minima(positions_s, timestamps - timestamps[0] - positions_s, _N_BLOCKS))
    return usual_rate_hz(rough_hz / (1 + slope) if slope > -1 else rough_hz)
