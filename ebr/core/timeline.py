"""Map times to sample indices by timestamp, as an amplifier's true rate differs from its nominal rate."""

from itertools import pairwise

import numpy as np

from ebr.core.arrays import Floats
from ebr.core.history import History

# Drivers that timestamp chunks on arrival add some milliseconds of jitter. A larger deviation is a jump.
MAX_JITTER_S = 0.05
# How much of a stream is buffered, which limits how late a marker may arrive.
KEEP_S = 20.0


class Timeline:
    """The recent timestamps of a stream, and the jumps in them, forwards or backwards.

    Samples are indexed from the start of the stream. A segment is the samples between two jumps.
    """

    def __init__(self, sfreq_hz: float) -> None:
        self.sfreq_hz = sfreq_hz
        self.latest_s = -np.inf
        self._times = History(round(KEEP_S * sfreq_hz))
        self._segment_starts = [0]

    @property
    def n_samples(self) -> int:
        """The number of timestamps received, including those that are no longer buffered."""
        return self._times.stop

    def extend(self, times_s: Floats) -> list[tuple[int, float]]:
        """Append timestamps. Returns (index of the next sample, size in seconds) for each jump in them."""
        jumps = self._find_jumps(times_s)
        self._times.append(times_s)
        self.latest_s = float(times_s[-1])
        self._segment_starts += [sample for sample, _ in jumps]
        # Discard the segments whose timestamps have all left the buffer.
        while len(self._segment_starts) > 1 and self._segment_starts[1] <= self._times.start:
            del self._segment_starts[0]
        return jumps

    def sample_at(self, time_s: float) -> int | None:
        """Return the sample nearest to a time, or None unless exactly one segment covers that time."""
        half_period_s = 0.5 / self.sfreq_hz
        candidates = []
        for start, stop in pairwise([*self._segment_starts, self.n_samples]):
            first_held = max(start, self._times.start)
            times_s = self._times.between(first_held, stop)
            if len(times_s) and times_s[0] - half_period_s <= time_s <= times_s[-1] + half_period_s:
                candidates.append(first_held + self._nearest(times_s, time_s))
        return candidates[0] if len(candidates) == 1 else None

    def is_even(self, start: int, stop: int) -> bool:
        """Whether these samples contain no jump, and span about the time that the nominal rate implies."""
        if any(start < jump < stop for jump in self._segment_starts[1:]):
            return False
        times_s = self._times.between(start, stop)
        measured_s = times_s[-1] - times_s[0]
        nominal_s = (len(times_s) - 1) / self.sfreq_hz
        return bool(abs(measured_s - nominal_s) <= 2 * MAX_JITTER_S)  # both ends have jitter

    def _find_jumps(self, times_s: Floats) -> list[tuple[int, float]]:
        """Find the jumps in timestamps that are about to be appended. A NaN counts as a jump."""
        period_s = 1 / self.sfreq_hz
        first = self.n_samples
        previous_s = self.latest_s if first else times_s[0] - period_s
        steps_s = np.diff(times_s, prepend=previous_s)
        # A fast path, as nearly all chunks have no jump.
        if period_s - MAX_JITTER_S <= steps_s.min() <= steps_s.max() <= period_s + MAX_JITTER_S:
            return []
        excess_s = steps_s - period_s
        is_regular = np.abs(excess_s) <= MAX_JITTER_S
        return [(first + int(i), float(excess_s[i])) for i in np.flatnonzero(~is_regular)]

    def _nearest(self, times_s: Floats, time_s: float) -> int:
        """Return the index of the nearest timestamp within one segment."""
        # Jitter can leave the timestamps slightly unsorted, so search around the result of the bisection.
        guess = int(np.searchsorted(times_s, time_s))
        reach = max(round(2 * MAX_JITTER_S * self.sfreq_hz), 1)
        first = max(guess - reach, 0)
        distances_s = np.abs(times_s[first : guess + reach] - time_s)
        return first + int(np.argmin(distances_s))
