"""Track the recent background amplitude of each channel, which is proportional to the recording's gain.

The amplitude is the median absolute difference between consecutive 0.1 s means. This is insensitive to alpha
and muscle activity, which follow the operator's load, and to occasional saccades, blinks and ERPs.
"""

import numpy as np

from ebr.core.arrays import Floats
from ebr.core.history import History
from ebr.core.timeline import KEEP_S

_BLOCK_S = 0.1
# The median follows a sudden change after half of this span.
_SPAN_S = 30.0
# The amplitude is recomputed at this interval, and is unknown until this much EEG has arrived.
_EVERY_S = 4.0
# A smaller step belongs to a flat channel, which says nothing of the gain.
_FLAT_UV = 1e-3


class Background:
    """Takes filtered rows as they arrive, and gives the background amplitude before any recent row."""

    def __init__(self, rate_hz: float) -> None:
        self._rows_per_block = round(_BLOCK_S * rate_hz)
        self._means = History(round((KEEP_S + _SPAN_S + 2 * _EVERY_S) / _BLOCK_S))
        self._unused: Floats | None = None  # the rows of a block that is not yet full
        self._latest_stop = 0
        self._latest_uv: Floats | None = None

    def add(self, rows: Floats) -> None:
        """Add the next (n_rows, n_channels)."""
        if self._unused is not None:
            rows = np.concatenate([self._unused, rows])
        n_used = len(rows) - len(rows) % self._rows_per_block
        self._unused = rows[n_used:].copy()
        if n_used:
            self._means.append(rows[:n_used].reshape(-1, self._rows_per_block, rows.shape[1]).mean(axis=1))

    def before(self, row: int) -> Floats | None:
        """Return the amplitudes in µV, (n_channels,), with NaN if flat. None at the start of a stream."""
        every = round(_EVERY_S / _BLOCK_S)
        stop = row // self._rows_per_block // every * every
        if stop != self._latest_stop:
            means = self._means.between(stop - round(_SPAN_S / _BLOCK_S), stop)
            self._latest_stop = stop
            self._latest_uv = _median_step(means) if len(means) > 1 else None
        return self._latest_uv


def _median_step(means: Floats) -> Floats:
    """Return the median absolute step, ignoring flat steps: (n_blocks, n_channels) -> (n_channels,)."""
    steps = np.sort(np.abs(np.diff(means, axis=0)), axis=0)
    n_flat = (steps < _FLAT_UV).sum(axis=0)
    middle = (n_flat + len(steps) - 1) // 2
    medians = steps[middle, np.arange(steps.shape[1])]
    return np.where(n_flat < len(steps), medians, np.nan)
