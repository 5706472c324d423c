"""The recent past of a stream."""

import numpy as np

from ebr.arrays import Floats


class History:
    """Rows appended in order and addressed by their number since the start. Old ones are forgotten.

    It always holds the latest chunk and at least `keep` rows before it.
    """

    def __init__(self, keep: int) -> None:
        self._keep = keep
        self._rows: Floats = np.empty(0)
        self.start = 0
        self.stop = 0

    def append(self, rows: Floats) -> None:
        held = self.stop - self.start
        if held + len(rows) > len(self._rows):
            kept = min(held, self._keep)
            fresh = np.empty((2 * self._keep + len(rows), *rows.shape[1:]), rows.dtype)
            if kept:
                fresh[:kept] = self._rows[held - kept : held]
            self._rows, self.start, held = fresh, self.stop - kept, kept
        if len(rows):
            self._rows[held : held + len(rows)] = rows
            self.stop += len(rows)

    def between(self, start: int, stop: int) -> Floats:
        """The rows from `start` up to `stop`, as far as they are held."""
        return self._rows[max(start - self.start, 0) : max(min(stop, self.stop) - self.start, 0)]
