"""A device's own count of its samples."""

import math

import numpy as np

from ebr.core.arrays import Flags, Floats

# A longer skip is a counter that has started again from somewhere else.
_MAX_LOST = 10_000_000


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
