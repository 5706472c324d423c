"""The last few seconds of one EEG channel, for any time in a recorded run."""

import numpy as np

from ebr.core.arrays import Floats
from ebr.io.recording import Recording

TRACE_S = 6.0
_POINTS_PER_S = 50  # about one for each pixel of the plot


class EegTrace:
    """Reads Pz, or else the first channel. Only the requested segment is read from disk."""

    def __init__(self, recording: Recording) -> None:
        names = [channel.name for channel in recording.channels]
        self._recording = recording
        self._column = names.index("Pz") if "Pz" in names else 0
        self.channel = names[self._column]
        self._samples_per_point = max(1, round(recording.sfreq_hz / _POINTS_PER_S))
        # The start time of each one-second block, made monotonic so that it can be searched.
        self._samples_per_block = round(recording.sfreq_hz)
        starts = range(0, recording.n_samples, self._samples_per_block)
        starts_s = [recording.times_s(start, start + 1)[0] for start in starts]
        self._block_starts_s = np.maximum.accumulate(starts_s or [0.0])

    def before(self, t: float) -> tuple[Floats, Floats]:
        """Return the times and values (µV) of the `TRACE_S` seconds up to `t`, without missing samples."""
        first_block, end_block = np.searchsorted(self._block_starts_s, [t - TRACE_S, t], "right")
        start = max(first_block - 1, 0) * self._samples_per_block
        stop = min(end_block * self._samples_per_block, self._recording.n_samples)
        stop -= (stop - start) % self._samples_per_point
        values_uv = self._as_points(self._recording.read(start, stop)[:, self._column])
        times_s = self._as_points(self._recording.times_s(start, stop))
        is_shown = (times_s >= t - TRACE_S) & (times_s <= t) & np.isfinite(values_uv)
        return times_s[is_shown], values_uv[is_shown]

    def _as_points(self, samples: Floats) -> Floats:
        """Average neighbouring samples into the plot's points."""
        points: Floats = samples.reshape(-1, self._samples_per_point).mean(axis=1)
        return points
