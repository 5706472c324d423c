"""A model of a sender's clock that distinguishes late samples from lost ones, and tracks the true rate.

After a stall the timestamps return to their lower edge, and after a loss they stay above it. A sample that is
off the edge is therefore held until later samples show which happened. The model uses only the timestamps and
the device's counter, and its output does not depend on how they are chunked.
"""

import numpy as np

from ebr.acquisition.clock.lower_edge import MAX_TOLERANCE_S, LowerEdge
from ebr.acquisition.clock.rate import SampleCounter
from ebr.core.arrays import Flags, Floats

_BLOCK_S = 0.5
# A new level is accepted once the timestamps have stayed there this long, which exceeds any sender's bursts.
_LEVEL_S = 1.2
# While the level falls by more than this in that time, the sender is still catching up after a stall.
_CATCHING_UP_S = 0.025
_MAX_CATCH_UP_S = 3.0
_MAX_UNCERTAIN_S = 1.0
# Just below 50 ms, the size from which a loss counts as a gap.
_SAME_LEVEL_S = 0.048
# If the counter shows no loss, a lasting delay up to this size is latency. Beyond it, the device has paused.
_MAX_LATENCY_S = 0.5
# Corrections are rounded to 0.1 ms, so that exact timestamps are returned unchanged.
_DIGITS = 4
# Larger timestamps are invalid, and would overflow.
_MAX_TIMESTAMP = 1e18
_SAMPLES_AT_ONCE = 100_000


class SenderClock:
    """Computes the correction to add to each raw timestamp to get the time at which its sample was taken.

    The corrected times jump where samples were lost or the sender's clock stepped.
    """

    def __init__(self, sfreq_hz: float, counter: SampleCounter | None = None) -> None:
        self.edge: LowerEdge | None = None
        self._sfreq_hz = sfreq_hz
        self._counter = counter
        self._n_level = max(round(_LEVEL_S * sfreq_hz), 2)
        self._first_timestamp: float | None = None
        self._n_acquired = 0  # by the device, including lost samples
        self._latency_s = 0.0
        # The held samples. lower_edge.py defines position and excess.
        self._positions_s: Floats = np.empty(0)
        self._excess_s: Floats = np.empty(0)
        self._is_counted: Flags = np.empty(0, bool)
        self._start_block()

    def push(self, timestamps: Floats, counts: Floats | None = None) -> Floats:
        """Add timestamps and counter values. Returns the corrections that are now final, oldest first."""
        if len(timestamps):
            self._hold(timestamps, counts)
        corrections_s: list[Floats] = [np.empty(0)]
        while len(self._positions_s) and (released := self._release_next()) is not None:
            corrections_s.append(released)
        return np.concatenate(corrections_s)

    def flush(self) -> Floats:
        """Return the best available corrections for all held samples, at the end of a stream."""
        n_held = len(self._positions_s)
        if not n_held:
            return np.empty(0)
        # An incomplete burst can lie off the edge without any loss.
        if self.edge is None or not self._is_within_usual_lateness():
            self._take_level(0, n_held)
        return self._release(n_held)

    def _hold(self, timestamps: Floats, counts: Floats | None) -> None:
        timestamps = np.clip(np.nan_to_num(timestamps), -_MAX_TIMESTAMP, _MAX_TIMESTAMP)
        if self._first_timestamp is None:
            self._first_timestamp = float(timestamps[0])
        numbers = self._n_acquired + np.arange(len(timestamps), dtype=float)
        is_counted = np.zeros(len(timestamps), bool)
        if self._counter and counts is not None:
            n_lost, is_counted = self._counter.read(counts)
            numbers += np.cumsum(n_lost)
        self._n_acquired = int(numbers[-1]) + 1
        positions_s = numbers / self._sfreq_hz
        self._positions_s = np.concatenate([self._positions_s, positions_s])
        self._excess_s = np.concatenate([self._excess_s, timestamps - self._first_timestamp - positions_s])
        self._is_counted = np.concatenate([self._is_counted, is_counted])

    def _release_next(self) -> Floats | None:
        """Release some held samples and return their corrections, or None if more timestamps are needed."""
        if n_confirmed := self._n_confirmed_in_block():
            return self._release_on_edge(n_confirmed)
        may_return = self.edge is not None
        start = 0
        lowest_s = np.inf
        while True:
            lateness_s = self._lateness_s(start, start + self._n_level)
            if self.edge and may_return:
                near = np.flatnonzero(lateness_s <= self.edge.max_late_s)
                if len(near) and lateness_s[near[0]] >= -self.edge.max_early_s:
                    return self._release_on_edge(start + int(near[0]) + 1)
                may_return = not len(near)  # a timestamp below the edge cannot be due to a stall
            if len(lateness_s) < self._n_level:
                return None
            is_falling = lateness_s.min() < lowest_s - _CATCHING_UP_S
            if not is_falling or self._held_for_s(start) > _MAX_CATCH_UP_S:
                return self._release_before_level(start)
            lowest_s = lateness_s.min()
            # Skip the start of the level, which may be the tail of the previous burst.
            start += int(np.argmax(lateness_s <= lowest_s + _CATCHING_UP_S)) + self._n_level // 10 + 1

    def _n_confirmed_in_block(self) -> int:
        """Count the held samples up to the block's last one on the edge, which shows that none was lost."""
        if self.edge is None:
            return 0
        lateness_s = self._lateness_s(0, self._n_left_in_block)
        early = np.flatnonzero(lateness_s < -self.edge.max_early_s)
        if len(early):
            lateness_s = lateness_s[: early[0]]
        on_edge = np.flatnonzero(lateness_s <= self.edge.max_late_s)
        return int(on_edge[-1]) + 1 if len(on_edge) else 0

    def _start_block(self) -> None:
        self._block: list[tuple[Floats, Floats]] = []  # released samples, not yet added to the edge
        self._n_left_in_block = max(round(_BLOCK_S * self._sfreq_hz), 1)

    def _lateness_s(self, start: int, stop: int) -> Floats:
        excess_s = self._excess_s[start:stop]
        return excess_s - self.edge.line.at(self._positions_s[start:stop]) if self.edge else excess_s

    def _held_for_s(self, i: int) -> float:
        """Return the time between the timestamps of the first held sample and of sample `i`."""
        return float(self._positions_s[i] + self._excess_s[i] - self._positions_s[0] - self._excess_s[0])

    def _is_within_usual_lateness(self) -> bool:
        assert self.edge
        least_s = self._lateness_s(0, len(self._positions_s)).min()
        return bool(-self.edge.max_early_s <= least_s <= self.edge.worst_lateness_s + self.edge.max_late_s)

    def _take_level(self, start: int, stop: int) -> None:
        """Move the edge to the level of the held samples from `start` to `stop`.

        Samples after the last one at the lowest level may follow a loss, so they are not used.
        """
        lateness_s = self._lateness_s(start, stop)
        stop = start + int(np.flatnonzero(lateness_s <= lateness_s.min() + _SAME_LEVEL_S)[-1]) + 1
        if self.edge is None:
            self.edge = LowerEdge(self._positions_s[start:stop], self._excess_s[start:stop])
            return
        step_s = float(self._lateness_s(start, stop).min())
        if abs(step_s) > MAX_TOLERANCE_S:
            latency_s = self._latency_s + step_s
            is_latency = self._is_counted[:stop].all() and MAX_TOLERANCE_S < latency_s < self._max_latency_s
            self._latency_s = latency_s if is_latency else 0.0
        self.edge.move_to(self._positions_s[start:stop], self._excess_s[start:stop])
        self._start_block()

    @property
    def _max_latency_s(self) -> float:
        """The largest delay that can be latency. A counter cannot reveal the loss of a whole cycle."""
        cycle_s = self._counter.samples_per_cycle / self._sfreq_hz if self._counter else 0.0
        return min(_MAX_LATENCY_S, cycle_s - MAX_TOLERANCE_S)

    def _release_before_level(self, start: int) -> Floats:
        """Move the edge to the level that begins at `start`, and put the jump before the first held sample.

        The loss lies somewhere in between. Epochs within 1 s of a jump are rejected, which covers that.
        A longer uncertain segment keeps its raw timestamps, whose irregularity gets its epochs rejected too.
        """
        is_first_level = self.edge is None
        self._take_level(start, start + self._n_level)
        corrections_s = self._release(start)
        if is_first_level:  # samples cannot be early, so those below the first edge preceded a loss
            return np.where(corrections_s > _SAME_LEVEL_S, 0.0, corrections_s)
        is_uncertain = start > _MAX_UNCERTAIN_S * self._sfreq_hz and not self._latency_s
        return np.zeros(start) if is_uncertain else corrections_s

    def _release_on_edge(self, n: int) -> Floats:
        assert self.edge
        self._block.append((self._positions_s[:n], self._excess_s[:n]))
        self._n_left_in_block -= n
        corrections_s = self._release(n)
        if self._n_left_in_block <= 0:
            positions_s, excess_s = zip(*self._block, strict=True)
            self.edge.add_block(np.concatenate(positions_s), np.concatenate(excess_s))
            self._start_block()
        return corrections_s

    def _release(self, n: int) -> Floats:
        corrections_s = np.round(-self._lateness_s(0, n) - self._latency_s, _DIGITS)
        self._positions_s = self._positions_s[n:]
        self._excess_s = self._excess_s[n:]
        self._is_counted = self._is_counted[n:]
        return corrections_s


def sample_times(
    timestamps: Floats, sfreq_hz: float, counter: SampleCounter | None = None, counts: Floats | None = None
) -> Floats:
    """Return the time of each sample of a whole recording, as it would have been estimated live."""
    clock = SenderClock(sfreq_hz, counter)
    corrections = []
    for start in range(0, len(timestamps), _SAMPLES_AT_ONCE):
        chunk = slice(start, start + _SAMPLES_AT_ONCE)
        corrections.append(clock.push(timestamps[chunk], None if counts is None else counts[chunk]))
    corrections_s: Floats = np.concatenate([*corrections, clock.flush()])
    return timestamps + corrections_s
