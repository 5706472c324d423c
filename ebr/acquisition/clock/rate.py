"""A stream's sampling rate where it announces none, and a device's own count of its samples."""

import math

import numpy as np

from ebr.acquisition.clock.lower_edge import block_minima, hull_slope
from ebr.core.arrays import Flags, Floats

# A longer skip is a counter that has started again from somewhere else.
_MAX_LOST = 10_000_000


_USUAL_RATES_HZ = (100, 125, 128, 160, 200, 220, 250, 256, 300, 500, 512, 600, 1000, 1024, 2000, 2048, 5000)
_RATE_TOLERANCE = 0.01  # less than half of what separates neighbours such as 125 and 128 Hz
_N_BLOCKS = 20


class SampleCounter:
    """Reads a counter that rises by `step` each sample, and starts again after `period` if it has one."""

    def __init__(self, period: int | None = None, step: int = 1) -> None:
        self.samples_a_turn = period / step if period else math.inf
        self._period = period
        self._step = step
        self._last = math.nan
        self._was_regular = False

    def read(self, counts: Floats) -> tuple[Floats, Flags]:
        """For each sample: how many were lost just before it, and whether it follows the last by one step.

        A skip is believed only after a regular step, so a counter that is stuck or junk reports no loss.
        """
        with np.errstate(invalid="ignore"):
            rises = np.diff(counts.astype(float), prepend=self._last)
            if self._period:
                rises %= self._period
            n_lost = rises / self._step - 1
            is_regular = n_lost == 0
            follows_regular = np.concatenate([[self._was_regular], is_regular[:-1]])
            is_believed = follows_regular & (n_lost > 0) & (n_lost < _MAX_LOST) & (n_lost % 1 == 0)
        self._last = float(counts[-1])
        self._was_regular = bool(is_regular[-1])
        return np.where(is_believed, n_lost, 0.0), is_regular


def usual_rate_hz(measured_hz: float) -> float:
    """The nominal rate behind a measured one, if amplifiers commonly have it. Otherwise the measured one."""
    nearest_hz = min(_USUAL_RATES_HZ, key=lambda hz: abs(hz - measured_hz))
    if abs(measured_hz / nearest_hz - 1) < _RATE_TOLERANCE:
        return float(nearest_hz)
    return round(float(measured_hz), 3)


def measure_rate_hz(timestamps: Floats) -> float:
    """The nominal rate that some seconds of rising stamps give, along their lower edge.

    The first and last stamp alone would be wrong by a burst or a stall.
    """
    rough_hz = (len(timestamps) - 1) / float(timestamps[-1] - timestamps[0])
    positions_s = np.arange(len(timestamps)) / rough_hz
    slope = hull_slope(block_minima(positions_s, timestamps - timestamps[0] - positions_s, _N_BLOCKS))
    return usual_rate_hz(rough_hz / (1 + slope) if slope > -1 else rough_hz)
