"""From timestamps to sample numbers. An amplifier's true rate is never quite its nominal one."""

from itertools import pairwise

import numpy as np

from ebr.core.arrays import Floats
from ebr.core.history import History

# Stamps wobble by some milliseconds when a driver stamps each chunk on arrival. More than this is a jump.
MAX_WOBBLE_S = 0.05
# How much of a stream's past is kept, and so how late a marker may come.
KEEP_S = 20.0


class Timeline:
    """The recent timestamps of a stream, and where they jumped, forwards or backwards.

    Samples are numbered from the stream's first. A stretch is the samples between two jumps.
    """

    def __init__(self, sfreq_hz: float) -> None:
        self.sfreq_hz = sfreq_hz
        self.latest_s = -np.inf
        self._times = History(round(KEEP_S * sfreq_hz))
        self._stretch_starts = [0]

    @property
    def n_samples(self) -> int:
        """How many timestamps have come, the forgotten ones included."""
        return self._times.stop

    def extend(self, times_s: Floats) -> list[tuple[int, float]]:
        """Add timestamps. Returns the first sample after each jump, and the jump's size in seconds."""
        jumps = self._find_jumps(times_s)
        self._times.append(times_s)
        self.latest_s = float(times_s[-1])
        self._stretch_starts += [sample for sample, _ in jumps]
        # A stretch is forgotten along with its last timestamp.
        while len(self._stretch_starts) > 1 and self._stretch_starts[1] <= self._times.start:
            del self._stretch_starts[0]
        return jumps

    def sample_at(self, time_s: float) -> int | None:
        """The sample nearest to a time. None if no stretch of the stream covers it, or if several do."""
        half_period_s = 0.5 / self.sfreq_hz
        candidates = []
        for start, stop in pairwise([*self._stretch_starts, self.n_samples]):
            first_held = max(start, self._times.start)
            times_s = self._times.between(first_held, stop)
            if len(times_s) and times_s[0] - half_period_s <= time_s <= times_s[-1] + half_period_s:
                candidates.append(first_held + self._nearest(times_s, time_s))
        return candidates[0] if len(candidates) == 1 else None

    def is_even(self, start: int, stop: int) -> bool:
        """Whether these samples came without a jump, and took about as long as the rate says."""
        if any(start < jump < stop for jump in self._stretch_starts[1:]):
            return False
        times_s = self._times.between(start, stop)
        measured_s = times_s[-1] - times_s[0]
        nominal_s = (len(times_s) - 1) / self.sfreq_hz
        return bool(abs(measured_s - nominal_s) <= 2 * MAX_WOBBLE_S)  # either end may wobble

    def _find_jumps(self, times_s: Floats) -> list[tuple[int, float]]:
        """The jumps in timestamps that are about to be added. A stamp that is NaN counts as one."""
        period_s = 1 / self.sfreq_hz
        first = self.n_samples
        previous_s = self.latest_s if first else times_s[0] - period_s
        steps_s = np.diff(times_s, prepend=previous_s)
        # Nearly every chunk has none, which its extremes show at little cost.
        if period_s - MAX_WOBBLE_S <= steps_s.min() <= steps_s.max() <= period_s + MAX_WOBBLE_S:
            return []
        excess_s = steps_s - period_s
        is_regular = np.abs(excess_s) <= MAX_WOBBLE_S
        return [(first + int(i), float(excess_s[i])) for i in np.flatnonzero(~is_regular)]

    def _nearest(self, times_s: Floats, time_s: float) -> int:
        """The position of the nearest timestamp within one stretch."""
        # Bisection finds the neighbourhood even where the stamps wobble.
        guess = int(np.searchsorted(times_s, time_s))
        reach = max(round(2 * MAX_WOBBLE_S * self.sfreq_hz), 1)
        first = max(guess - reach, 0)
        distances_s = np.abs(times_s[first : guess + reach] - time_s)
        return first + int(np.argmin(distances_s))
