"""Convert a live stream's raw timestamps to sample times on the local clock."""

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

# Timestamps this close to the time of day are taken as Unix time. LSL's clock counts from system start.
_NEAR_TIME_OF_DAY_S = 86_400.0
_WALL_CLOCK_READINGS = 50
_WALL_CLOCK_DRIFT_S = 0.0005


@dataclass(frozen=True)
class Chunk:
    """EEG as (n_samples, n_channels) in µV, with each sample's raw timestamp and the offset to add to it."""

    samples: Floats
    timestamps: Floats
    offsets_s: Floats

    @property
    def times_s(self) -> Floats:
        """When the samples were taken, on this machine's LSL clock."""
        return self.timestamps + self.offsets_s


def joined(chunks: Sequence[Chunk | None]) -> Chunk | None:
    """Concatenate the chunks that are not None. A single chunk, which is the usual case, is not copied."""
    present = [chunk for chunk in chunks if chunk]
    if len(present) < 2:
        return present[0] if present else None
    return Chunk(
        np.concatenate([chunk.samples for chunk in present]),
        np.concatenate([chunk.timestamps for chunk in present]),
        np.concatenate([chunk.offsets_s for chunk in present]),
    )


class SampleTimer:
    """Holds each sample until the model of the sender's clock has determined its time.

    `delay_s` is the device's known delay from the electrode to the earliest possible timestamp.
    With `by_arrival`, arrival times are used instead of the sender's timestamps, which are still kept.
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
        self._unix_readings_s: deque[float] = deque(maxlen=_WALL_CLOCK_READINGS)
        self._unix_offset_s = 0.0
        self._offset_s = 0.0  # from the sender's clock to the local clock
        self._held_samples: Floats = np.empty((0, 0))
        self._held_timestamps: Floats = np.empty(0)
        self._held_arrivals_s: Floats = np.empty(0)  # only with `by_arrival`

    @property
    def lag_s(self) -> float:
        """The age of the newest samples on arrival, according to their timestamps. Initially NaN."""
        return self._steps.lag_s

    def push(
        self, samples: Floats, timestamps: Floats, counts: Floats | None, lsl_offset_s: float
    ) -> Chunk | None:
        """Add samples, and return those whose times are final. `lsl_offset_s` is LSL's clock correction."""
        clock_readings_s = timestamps
        if self.by_arrival:
            clock_readings_s = now_s() - np.arange(len(timestamps))[::-1] / self._sfreq_hz
            self._held_arrivals_s = np.concatenate([self._held_arrivals_s, clock_readings_s])
        else:
            self.is_unix_time = abs(float(timestamps[-1]) - time.time()) < _NEAR_TIME_OF_DAY_S
            self._offset_s = self._unix_to_lsl_s() if self.is_unix_time else lsl_offset_s
        if len(self._held_timestamps):
            self._held_samples = np.concatenate([self._held_samples, samples])
            self._held_timestamps = np.concatenate([self._held_timestamps, timestamps])
        else:
            self._held_samples = samples
            self._held_timestamps = timestamps
        chunk = self._release(self.clock.push(clock_readings_s, counts))
        if chunk:
            # A clock step is undone from the next chunk on. It remains as a jump, so its epochs are rejected.
            self._steps.watch(chunk.times_s + self._delay_s - self._steps.correction_s, now_s())
        return chunk

    def flush(self) -> Chunk | None:
        """Return all held samples, because the stream has stopped."""
        return self._release(self.clock.flush())

    def _release(self, corrections_s: Floats) -> Chunk | None:
        n = len(corrections_s)
        if not n:
            return None
        offsets_s = corrections_s + (self._offset_s + self._steps.correction_s - self._delay_s)
        if self.by_arrival:
            # Round like the corrections, so that neighbouring samples share an offset on disk.
            offsets_s = np.round(offsets_s + self._held_arrivals_s[:n] - self._held_timestamps[:n], 4)
            self._held_arrivals_s = self._held_arrivals_s[n:]
        chunk = Chunk(self._held_samples[:n], self._held_timestamps[:n], offsets_s)
        self._held_samples = self._held_samples[n:]
        self._held_timestamps = self._held_timestamps[n:]
        return chunk

    def _unix_to_lsl_s(self) -> float:
        """Return the offset from this machine's Unix time to its LSL clock."""
        unix_s = time.time()
        self._unix_readings_s.append(now_s() - unix_s)
        # A coarse clock, or a delay between reading the two clocks, can only increase a reading.
        if abs(min(self._unix_readings_s) - self._unix_offset_s) > _WALL_CLOCK_DRIFT_S:
            self._unix_offset_s = min(self._unix_readings_s)
        return self._unix_offset_s
