"""Distinguish a step of the sender's clock from lost samples. Both make the timestamps jump."""

import math

import numpy as np

from ebr.core.arrays import Floats
from ebr.core.timeline import MAX_JITTER_S

# Longer than a burst, but short enough that hardly an epoch fits between a jump and its correction.
_WATCH_S = 0.8
# After a jump, the lag may really have grown by up to this much. More is attributed to the clock.
_MAX_TRUE_LAG_S = 2.0


class ClockSteps:
    """Detects steps of a sender's clock from the lag, which is the age of the newest sample on arrival.

    A clock step changes the lag, whereas lost samples do not. Add `correction_s` to the timestamps to undo
    the steps. `lag_s` is the smallest recent lag, and is initially NaN.
    """

    def __init__(self, sfreq_hz: float) -> None:
        self.correction_s = 0.0
        self.lag_s = math.nan
        self._period_s = 1 / sfreq_hz
        self._last_time_s = math.nan
        self._usual_lag_s = math.nan  # the last lag at which no jump was unexplained
        self._unexplained_jump_s = 0.0
        # Any single chunk may be delayed, so the minimum lag over a period is used.
        self._min_lag_s = math.inf
        self._watch_until_s: float | None = None

    def watch(self, times_s: Floats, arrival_s: float) -> None:
        """Add a chunk's sample times and arrival time, on the local clock and without `correction_s`."""
        excess_s = np.diff(times_s, prepend=self._last_time_s) - self._period_s
        self._last_time_s = float(times_s[-1])
        is_jump = np.abs(excess_s) > MAX_JITTER_S
        if is_jump.any():
            self._unexplained_jump_s += float(excess_s[is_jump].sum())
            self._restart_watch()

        if self._watch_until_s is None:
            self._watch_until_s = arrival_s + _WATCH_S
        lag_s = arrival_s - self._last_time_s - self.correction_s
        self._min_lag_s = min(self._min_lag_s, lag_s)
        if arrival_s >= self._watch_until_s or self._explains_the_jump(self._min_lag_s):
            self._update_correction(self._min_lag_s)
            self._restart_watch()

    def _restart_watch(self) -> None:
        self._min_lag_s = math.inf
        self._watch_until_s = None

    def _explains_the_jump(self, lag_s: float) -> bool:
        """Whether the lag has fallen by as much as the timestamps jumped, which indicates a step."""
        change_s = lag_s - self._usual_lag_s
        is_changed = abs(change_s) > MAX_JITTER_S
        return is_changed and abs(change_s + self._unexplained_jump_s) <= MAX_JITTER_S

    def _update_correction(self, lag_s: float) -> None:
        """Undo the step that this lag indicates. If that is still unclear, the jump stays unexplained."""
        step_s = self._estimate_step_s(lag_s)
        if step_s is None:
            self.lag_s = lag_s
            return
        self.correction_s -= step_s
        self._unexplained_jump_s = 0.0
        self.lag_s = lag_s + step_s
        self._usual_lag_s = self.lag_s

    def _estimate_step_s(self, lag_s: float) -> float | None:
        """Return the size of the clock's forward step: 0 if there was none, or None if still unclear."""
        change_s = lag_s - self._usual_lag_s
        is_first_watch = math.isnan(change_s)
        if is_first_watch or not self._unexplained_jump_s or abs(change_s) <= MAX_JITTER_S:
            return 0.0
        if self._explains_the_jump(lag_s):
            return self._unexplained_jump_s
        is_steady = abs(lag_s - self.lag_s) < MAX_JITTER_S
        may_be_true_lag = 0 < change_s < _MAX_TRUE_LAG_S
        if is_steady and not may_be_true_lag:
            return -change_s  # a gap and a step at once, as when a sender restarts
        return None
