"""Move BrainFlow's stamps, which are Unix time, onto LSL's clock."""

import ctypes
import sys
import time

import numpy as np

from ebr.acquisition.lsl.library import now_s
from ebr.core.arrays import Floats

# Of so many readings of both clocks, the one that was interrupted least counts.
_N_READINGS = 3
# The clocks drift apart far more slowly than this between two chunks, so a larger change is a step.
_STEP_S = 0.005
# Windows counts in steps of 100 ns from the year 1601.
_WINDOWS_TICKS_PER_S = 10_000_000
_WINDOWS_TICKS_IN_1970 = 11_644_473_600 * _WINDOWS_TICKS_PER_S


class UnixToLsl:
    """Follows the difference between the two clocks, which changes whenever the computer's time is set."""

    def __init__(self) -> None:
        self._offset_s = _measure_offset_s()

    def convert(self, unix_timestamps: Floats) -> Floats:
        """The stamps of samples that have just arrived, on LSL's clock. Their spacing is kept."""
        earlier_offset_s = self._offset_s
        self._offset_s = _measure_offset_s()
        timestamps = unix_timestamps + self._offset_s
        if abs(self._offset_s - earlier_offset_s) < _STEP_S:
            return timestamps
        # Some of these were stamped before the step. The right offset puts a sample close to now.
        earlier_timestamps = unix_timestamps + earlier_offset_s
        arrival_s = now_s()
        is_before_step = np.abs(earlier_timestamps - arrival_s) < np.abs(timestamps - arrival_s)
        return np.where(is_before_step, earlier_timestamps, timestamps)


def unix_time_s() -> float:
    """The clock that BrainFlow reads. On Windows before Python 3.13, `time.time` steps by 15.6 ms."""
    if sys.platform == "win32":
        ticks = ctypes.c_uint64()
        ctypes.windll.kernel32.GetSystemTimePreciseAsFileTime(ctypes.byref(ticks))
        return (ticks.value - _WINDOWS_TICKS_IN_1970) / _WINDOWS_TICKS_PER_S
    return time.time()


def _measure_offset_s() -> float:
    """What to add to Unix time to get LSL's."""
    readings = []
    for _ in range(_N_READINGS):
        before_s = now_s()
        unix_s = unix_time_s()
        after_s = now_s()
        readings.append((after_s - before_s, (before_s + after_s) / 2 - unix_s))
    _, offset_s = min(readings)
    return offset_s
