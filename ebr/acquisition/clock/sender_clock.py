"""The one model of a sender's clock. It tells late samples from lost ones, and follows the true rate.

After a stall the stamps return to their lower edge, and after a loss they stay off it. So a sample that is
off the edge is held until a later one shows which it was. The model looks at nothing but the stamps and a
device's counter, and its times do not depend on how they are chunked.
"""

import numpy as np

from ebr.acquisition.clock.lower_edge import MAX_TOLERANCE_S, LowerEdge
from ebr.acquisition.clock.rate import SampleCounter
from ebr.core.arrays import Flags, Floats

_BLOCK_S = 0.5
# Stamps that stay at a new level for this long are believed. It is longer than any sender's bursts.
_LEVEL_S = 1.2
# While their level falls by more than this in that time, the sender is still catching up,
_CATCHING_UP_S = 0.025
# which may take this long.
_LONGEST_CATCH_UP_S = 3.0
_MAX_UNCERTAIN_S = 1.0
# Just below the 50 ms from which a loss is a gap.
_SAME_LEVEL_S = 0.048
# If the counter shows no loss, stamps may stay this late. Beyond it, the device must have stood still.
_LONGEST_LATENCY_S = 0.5
# Corrections are rounded to 0.1 ms, so that exact stamps come out as they went in.
_DIGITS = 4
# Larger stamps are junk, and would overflow.
_LARGEST_TIMESTAMP = 1e18
_SAMPLES_AT_ONCE = 100_000


class SenderClock:
    """Raw stamps in, and for each in turn the correction that makes it the time of its sample.

    Where samples were lost, or the sender's clock stepped, the corrected times jump.
    """

    def __init__(self, sfreq_hz: float, counter: SampleCounter | None = None) -> None:
        self.edge: LowerEdge | None = None
        self._sfreq_hz = sfreq_hz
        self._counter = counter
        self._n_level = max(round(_LEVEL_S * sfreq_hz), 2)
        self._first_stamp: float | None = None
        self._n_taken = 0  # by the device, lost ones included
        self._latency_s = 0.0
        # The samples that are held. See lower_edge.py for the words.
        self._positions_s: Floats = np.empty(0)
        self._excess_s: Floats = np.empty(0)
        self._is_counted: Flags = np.empty(0, bool)
        # The released samples that the edge has not yet learnt from.
        self._block: list[tuple[Floats, Floats]] = []
        self._n_in_block = 0

    @property
    def rate_hz(self) -> float:
        """The true sampling rate, as far as it is known."""
        return self._sfreq_hz / (1 + self.edge.line.slope) if self.edge else self._sfreq_hz

    def push(self, timestamps: Floats, counts: Floats | None = None) -> Floats:
        """Take the next stamps. Returns corrections for the oldest samples that have none, if any is sure."""
        if len(timestamps):
            self._hold(timestamps, counts)
        corrections_s: list[Floats] = [np.empty(0)]
        while len(self._positions_s):
            released = self._release_next()
            if released is None:
                break
            corrections_s.append(released)
        return np.concatenate(corrections_s)

    def flush(self) -> Floats:
        """Give corrections for all that are held, as well as they are known, because no more will come."""
        n_held = len(self._positions_s)
        if not n_held:
            return np.empty(0)
        # Less than a burst can lie off the edge without any loss.
        if self.edge is None or not self._is_within_usual_lateness():
            self._take_level(0, n_held)
        return self._release(n_held)

    def _hold(self, timestamps: Floats, counts: Floats | None) -> None:
        timestamps = np.clip(np.nan_to_num(timestamps), -_LARGEST_TIMESTAMP, _LARGEST_TIMESTAMP)
        if self._first_stamp is None:
            self._first_stamp = float(timestamps[0])
        numbers = self._n_taken + np.arange(len(timestamps), dtype=float)
        is_counted = np.zeros(len(timestamps), bool)
        if self._counter and counts is not None:
            n_lost, is_counted = self._counter.read(counts)
            numbers += np.cumsum(n_lost)
        self._n_taken = int(numbers[-1]) + 1
        positions_s = numbers / self._sfreq_hz
        self._positions_s = np.concatenate([self._positions_s, positions_s])
        self._excess_s = np.concatenate([self._excess_s, timestamps - self._first_stamp - positions_s])
        self._is_counted = np.concatenate([self._is_counted, is_counted])

    def _release_next(self) -> Floats | None:
        """Release some held samples, or return None if that takes more stamps."""
        if n_sure := self._n_sure_in_block():
            return self._release_on_edge(n_sure)
        may_return = self.edge is not None
        start = 0
        lowest_s = np.inf
        while True:
            lateness_s = self._lateness_s(start, start + self._n_level)
            if self.edge and may_return:
                near = np.flatnonzero(lateness_s <= self.edge.most_late_s)
                if len(near) and lateness_s[near[0]] >= -self.edge.most_early_s:
                    return self._release_on_edge(start + int(near[0]) + 1)
                may_return = not len(near)  # a stamp below the edge is no stall
            if len(lateness_s) < self._n_level:
                return None
            is_falling = lateness_s.min() < lowest_s - _CATCHING_UP_S
            if not is_falling or self._held_for_s(start) > _LONGEST_CATCH_UP_S:
                return self._release_before_level(start)
            lowest_s = lateness_s.min()
            # The level is judged a little after its start, which may be the tail of the burst before.
            start += int(np.argmax(lateness_s <= lowest_s + _CATCHING_UP_S)) + self._n_level // 10 + 1

    def _n_sure_in_block(self) -> int:
        """A stamp on the edge shows that no sample before it was lost."""
        if self.edge is None:
            return 0
        lateness_s = self._lateness_s(0, self._n_left_in_block)
        early = np.flatnonzero(lateness_s < -self.edge.most_early_s)
        if len(early):
            lateness_s = lateness_s[: early[0]]
        on_edge = np.flatnonzero(lateness_s <= self.edge.most_late_s)
        return int(on_edge[-1]) + 1 if len(on_edge) else 0

    @property
    def _n_left_in_block(self) -> int:
        return max(round(_BLOCK_S * self._sfreq_hz), 1) - self._n_in_block

    def _lateness_s(self, start: int, stop: int) -> Floats:
        excess_s = self._excess_s[start:stop]
        return excess_s - self.edge.line.at(self._positions_s[start:stop]) if self.edge else excess_s

    def _held_for_s(self, i: int) -> float:
        """The time from the first held sample's stamp to this one's."""
        return float(self._positions_s[i] + self._excess_s[i] - self._positions_s[0] - self._excess_s[0])

    def _is_within_usual_lateness(self) -> bool:
        assert self.edge
        least_s = self._lateness_s(0, len(self._positions_s)).min()
        return bool(-self.edge.most_early_s <= least_s <= self.edge.worst_lateness_s + self.edge.most_late_s)

    def _take_level(self, start: int, stop: int) -> None:
        """Move the edge to where these held samples are.

        Those after the last one at the lowest level may follow a loss, and so must not shape the edge.
        """
        lateness_s = self._lateness_s(start, stop)
        stop = start + int(np.flatnonzero(lateness_s <= lateness_s.min() + _SAME_LEVEL_S)[-1]) + 1
        if self.edge is None:
            self.edge = LowerEdge(self._positions_s[start:stop], self._excess_s[start:stop])
            return
        step_s = float(self._lateness_s(start, stop).min())
        if abs(step_s) > MAX_TOLERANCE_S:
            latency_s = self._latency_s + step_s
            is_latency = (
                self._is_counted[:stop].all() and MAX_TOLERANCE_S < latency_s < self._longest_latency_s
            )
            self._latency_s = latency_s if is_latency else 0.0
        self.edge.move_to(self._positions_s[start:stop], self._excess_s[start:stop])
        self._block = []
        self._n_in_block = 0

    @property
    def _longest_latency_s(self) -> float:
        """A counter cannot show the loss of a whole turn."""
        turn_s = self._counter.samples_a_turn / self._sfreq_hz if self._counter else 0.0
        return min(_LONGEST_LATENCY_S, turn_s - MAX_TOLERANCE_S)

    def _release_before_level(self, start: int) -> Floats:
        """Take the level that begins at `start`, and put the jump before the first held sample.

        The loss lies somewhere in between. Windows keep a second away from a jump, which covers that.
        A longer stretch of doubt keeps its raw stamps, whose bunching makes its windows unusable too.
        """
        is_first_level = self.edge is None
        self._take_level(start, start + self._n_level)
        corrections_s = self._release(start)
        if is_first_level:  # no sample is early, so those below the first edge came before a loss
            return np.where(corrections_s > _SAME_LEVEL_S, 0.0, corrections_s)
        is_uncertain = start > _MAX_UNCERTAIN_S * self._sfreq_hz and not self._latency_s
        return np.zeros(start) if is_uncertain else corrections_s

    def _release_on_edge(self, n: int) -> Floats:
        assert self.edge
        self._block.append((self._positions_s[:n], self._excess_s[:n]))
        self._n_in_block += n
        corrections_s = self._release(n)
        if self._n_left_in_block <= 0:
            positions_s, excess_s = zip(*self._block, strict=True)
            self.edge.add_block(np.concatenate(positions_s), np.concatenate(excess_s))
            self._block = []
            self._n_in_block = 0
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
    """The times of a whole recording's samples, as they would have been found live."""
    clock = SenderClock(sfreq_hz, counter)
    pieces = []
    for start in range(0, len(timestamps), _SAMPLES_AT_ONCE):
        piece = slice(start, start + _SAMPLES_AT_ONCE)
        pieces.append(clock.push(timestamps[piece], None if counts is None else counts[piece]))
    corrections_s: Floats = np.concatenate([*pieces, clock.flush()])
    return timestamps + corrections_s
