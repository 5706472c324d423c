"""From a live stream's raw stamps to each sample's time on this machine's clock."""

import time
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ebr.acquisition.clock.rate import SampleCounter
from ebr.acquisition.clock.sender_clock import SenderClock
from ebr.acquisition.clock.steps import ClockSteps
from ebr.acquisition.lsl.library import now_s
from ebr.core.arrays import Floats

# Stamps this near the time of day are Unix time. LSL's own clock counts from the computer's start.
_NEAR_TIME_OF_DAY_S = 86_400.0
_WALL_CLOCK_READINGS = 50
_WALL_CLOCK_DRIFT_S = 0.0005


@dataclass(frozen=True)
class Chunk:
    """EEG, (n_samples, n_channels) in µV, with each sample's stamp as sent and what to add to it."""

    samples: Floats
    timestamps: Floats
    offsets_s: Floats

    @property
    def times_s(self) -> Floats:
        """When the samples were taken, on this machine's LSL clock."""
        return self.timestamps + self.offsets_s


def joined(chunks: Sequence[Chunk | None]) -> Chunk | None:
    """Those chunks that are there, as one. A single one, which is the usual case, is not copied."""
    present = [chunk for chunk in chunks if chunk]
    if len(present) < 2:
        return present[0] if present else None
    return Chunk(
        np.concatenate([chunk.samples for chunk in present]),
        np.concatenate([chunk.timestamps for chunk in present]),
        np.concatenate([chunk.offsets_s for chunk in present]),
    )


class SampleTimer:
    """Holds each sample until the model of its sender's clock is sure of its time.

    `delay_s` is how long the device is known to take from the electrode to the earliest stamp.
    With `by_arrival`, the sender's timestamps are kept but not used. The samples' arrival takes their place.
    """

    def __init__(
        self,
        sfreq_hz: float,
        counter: SampleCounter | None = None,
        delay_s: float = 0.0,
        by_arrival: bool = False,
    ) -> None:
        self.by_arrival = by_arrival
        self._sfreq_hz = sfreq_hz
        self.clock = SenderClock(sfreq_hz, counter)
        self.is_unix_time = False
        self._steps = ClockSteps(sfreq_hz)
        self._delay_s = delay_s
        self._wall_clock = _WallClock()
        self._offset_s = 0.0  # from the sender's clock to ours
        self._held_samples: Floats = np.empty((0, 0))
        self._held_timestamps: Floats = np.empty(0)
        self._held_arrivals_s: Floats = np.empty(0)  # only with `by_arrival`

    @property
    def lag_s(self) -> float:
        """How old the newest samples are when they get here, by their stamps. NaN at first."""
        return self._steps.lag_s

    def push(
        self, samples: Floats, timestamps: Floats, counts: Floats | None, lsl_offset_s: float
    ) -> Chunk | None:
        """Take what has arrived, and return what is sure. `lsl_offset_s` is LSL's own clock correction."""
        clock_readings_s = timestamps
        if self.by_arrival:
            clock_readings_s = now_s() - np.arange(len(timestamps))[::-1] / self._sfreq_hz
            self._held_arrivals_s = np.concatenate([self._held_arrivals_s, clock_readings_s])
        else:
            self.is_unix_time = abs(float(timestamps[-1]) - time.time()) < _NEAR_TIME_OF_DAY_S
            self._offset_s = self._wall_clock.offset_s() if self.is_unix_time else lsl_offset_s
        if len(self._held_timestamps):
            self._held_samples = np.concatenate([self._held_samples, samples])
            self._held_timestamps = np.concatenate([self._held_timestamps, timestamps])
        else:
            self._held_samples = samples
            self._held_timestamps = timestamps
        chunk = self._release(self.clock.push(clock_readings_s, counts))
        if chunk:
            # A step is undone from the next chunk on. So it shows as a jump, and its windows are unknown.
            self._steps.watch(chunk.times_s + self._delay_s - self._steps.correction_s, now_s())
        return chunk

    def flush(self) -> Chunk | None:
        """Return all that is held, because the stream has stopped."""
        return self._release(self.clock.flush())

    def _release(self, corrections_s: Floats) -> Chunk | None:
        n = len(corrections_s)
        if not n:
            return None
        offsets_s = corrections_s + (self._offset_s + self._steps.correction_s - self._delay_s)
        if self.by_arrival:
            # Rounded as the corrections are, so that neighbouring samples share an offset on disk.
            offsets_s = np.round(offsets_s + self._held_arrivals_s[:n] - self._held_timestamps[:n], 4)
            self._held_arrivals_s = self._held_arrivals_s[n:]
        chunk = Chunk(self._held_samples[:n], self._held_timestamps[:n], offsets_s)
        self._held_samples = self._held_samples[n:]
        self._held_timestamps = self._held_timestamps[n:]
        return chunk


class _WallClock:
    """Follows the offset from this machine's Unix time to its LSL clock."""

    def __init__(self) -> None:
        self._readings_s: deque[float] = deque(maxlen=_WALL_CLOCK_READINGS)
        self._offset_s = 0.0

    def offset_s(self) -> float:
        """A coarse clock, or a delay between the two readings, only ever adds. So the least one counts."""
        unix_s = time.time()
        self._readings_s.append(now_s() - unix_s)
        if abs(min(self._readings_s) - self._offset_s) > _WALL_CLOCK_DRIFT_S:
            self._offset_s = min(self._readings_s)
        return self._offset_s
