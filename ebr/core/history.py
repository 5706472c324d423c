"""A buffer of the most recent samples of a stream."""

import numpy as np

from ebr.core.arrays import Floats


class History:
    """A buffer whose rows are indexed from the start of the stream. Old rows are discarded.

    It holds rows `start` to `stop` (exclusive): the latest chunk, and at least `keep` rows before it.
    """

    def __init__(self, keep: int) -> None:
        self._keep = keep
        self._buffer: Floats = np.empty(0)  # its first row is number `start`
        self.start = 0
        self.stop = 0

    def append(self, rows: Floats) -> None:
        """Add a chunk of rows at the end."""
        if self.stop - self.start + len(rows) > len(self._buffer):
            self._make_room_for(rows)
        if len(rows):
            n_held = self.stop - self.start
            self._buffer[n_held : n_held + len(rows)] = rows
            self.stop += len(rows)

    def between(self, start: int, stop: int) -> Floats:
        """Return those of the rows from `start` to `stop` (exclusive) that are still in the buffer."""
        buffer_start = max(start - self.start, 0)
        buffer_stop = max(min(stop, self.stop) - self.start, 0)
        return self._buffer[buffer_start:buffer_stop]

    def _make_room_for(self, rows: Floats) -> None:
        """Move the last `keep` rows to a new buffer with room for as many again, so that moves are rare."""
        n_held = self.stop - self.start
        n_kept = min(n_held, self._keep)
        buffer = np.empty((2 * self._keep + len(rows), *rows.shape[1:]), rows.dtype)
        if n_kept:
            buffer[:n_kept] = self._buffer[n_held - n_kept : n_held]
        self._buffer = buffer
        self.start = self.stop - n_kept
