"""The rate of a stream that announces none."""

import numpy as np

from ebr.acquisition.clock.lower_edge import block_minima, hull_slope
from ebr.core.arrays import Floats

_USUAL_RATES_HZ = (100, 125, 128, 160, 200, 220, 250, 256, 300, 500, 512, 600, 1000, 1024, 2000, 2048, 5000)
_RATE_TOLERANCE = 0.01  # less than half of what separates neighbours such as 125 and 128 Hz
_N_BLOCKS = 20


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
