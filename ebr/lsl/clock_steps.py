"""Tell a step of the amplifier's clock from lost samples. Both make the timestamps jump."""

import math

import numpy as np

from ebr.arrays import Floats
from ebr.signal.timeline import MAX_WOBBLE_S

# Shorter than the time that a window needs to be clear of a jump, so none is cut before the decision.
_WATCH_S = 0.8
_LONGEST_TRUE_LAG_S = 2.0


class ClockSteps:
    """After lost samples the stamps are as old on arrival as before. After a step they are not.

    `correction_s` undoes the steps, and `lag_s` is the least age on arrival of late.
    """

    def __init__(self, sfreq_hz: float) -> None:
        self.correction_s = 0.0
        self.lag_s = math.nan
        self._period_s = 1 / sfreq_hz
        self._usual_lag_s = self._last_s = self._until_s = math.nan
        self._least_lag_s = math.inf
        self._jumped_s = 0.0

    def watch(self, times_s: Floats, arrival_s: float) -> None:
        """Take a chunk's times on our clock, without `correction_s`."""
        excess = np.diff(times_s, prepend=self._last_s) - self._period_s
        self._last_s = float(times_s[-1])
        if (jumps := np.abs(excess) > MAX_WOBBLE_S).any():
            self._jumped_s += float(excess[jumps].sum())
            self._least_lag_s, self._until_s = math.inf, math.nan
        if math.isnan(self._until_s):
            self._until_s = arrival_s + _WATCH_S
        self._least_lag_s = min(self._least_lag_s, arrival_s - self._last_s - self.correction_s)
        if arrival_s >= self._until_s:
            self._decide(self._least_lag_s)
            self._least_lag_s, self._until_s = math.inf, math.nan

    def _decide(self, lag_s: float) -> None:
        change_s, is_steady = lag_s - self._usual_lag_s, abs(lag_s - self.lag_s) < MAX_WOBBLE_S
        self.lag_s = lag_s
        if math.isnan(change_s) or not self._jumped_s or abs(change_s) <= MAX_WOBBLE_S:
            step_s = 0.0
        elif abs(change_s + self._jumped_s) <= MAX_WOBBLE_S:
            step_s = self._jumped_s
        elif is_steady and not 0 < change_s < _LONGEST_TRUE_LAG_S:
            step_s = -change_s  # a gap and a step at once, as when a sender restarts
        else:
            return
        self.correction_s -= step_s
        self._jumped_s = 0.0
        self.lag_s = self._usual_lag_s = lag_s + step_s
