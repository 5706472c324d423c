"""From timestamps to sample numbers. An amplifier's true rate is never quite its nominal one."""

import numpy as np

from ebr.arrays import Floats
from ebr.signal.history import History

# Stamps wobble by some milliseconds when a driver stamps each chunk on arrival. More than this is a jump.
MAX_WOBBLE_S = 0.05
KEEP_S = 20.0


def usual_rate_hz(measured_hz: float) -> float:
    """The nominal rate behind a measured one, if amplifiers commonly have it."""
    usual = (100, 125, 128, 160, 200, 220, 250, 256, 300, 500, 512, 600, 1000, 1024, 2000, 2048, 5000)
    nearest = min(usual, key=lambda hz: abs(hz - measured_hz))
    return float(nearest) if abs(measured_hz / nearest - 1) < 0.01 else round(float(measured_hz), 3)


class Timeline:
    """The recent timestamps of a stream, and where they jumped, forwards or backwards."""

    def __init__(self, sfreq_hz: float) -> None:
        self.sfreq_hz = sfreq_hz
        self.latest_s = -np.inf
        self._times = History(round(KEEP_S * sfreq_hz))
        self._stretch_starts = [0]

    @property
    def n_samples(self) -> int:
        return self._times.stop

    def extend(self, times_s: Floats) -> list[tuple[int, float]]:
        """Add timestamps. Returns the first sample after each jump, and the jump's size in seconds."""
        first = self.n_samples
        before = self.latest_s if first else times_s[0] - 1 / self.sfreq_hz
        steps, period_s, jumps = np.diff(times_s, prepend=before), 1 / self.sfreq_hz, []
        if not period_s - MAX_WOBBLE_S <= steps.min() <= steps.max() <= period_s + MAX_WOBBLE_S:
            odd = np.flatnonzero(~(np.abs(steps - period_s) <= MAX_WOBBLE_S))
            jumps = [(first + int(i), float(steps[i] - period_s)) for i in odd]
        self._times.append(times_s)
        self.latest_s = float(times_s[-1])
        self._stretch_starts += [sample for sample, _ in jumps]
        while len(self._stretch_starts) > 1 and self._stretch_starts[1] <= self._times.start:
            del self._stretch_starts[0]
        return jumps

    def sample_at(self, time_s: float) -> int | None:
        """The sample nearest to a time. None if no stretch of the stream covers it, or if several do."""
        found = []
        slack_s = 0.5 / self.sfreq_hz
        for start, stop in zip(
            self._stretch_starts, [*self._stretch_starts[1:], self.n_samples], strict=True
        ):
            start = max(start, self._times.start)
            times = self._times.between(start, stop)
            if len(times) and times[0] - slack_s <= time_s <= times[-1] + slack_s:
                # Bisection finds the neighbourhood even where the stamps wobble.
                guess, reach = int(np.searchsorted(times, time_s)), round(2 * MAX_WOBBLE_S * self.sfreq_hz)
                low = max(guess - reach, 0)
                found.append(start + low + int(np.argmin(np.abs(times[low : guess + reach] - time_s))))
        return found[0] if len(found) == 1 else None

    def is_even(self, start: int, stop: int) -> bool:
        """Whether these samples came without a jump, and took about as long as the rate says."""
        if any(start < jump < stop for jump in self._stretch_starts[1:]):
            return False
        times = self._times.between(start, stop)
        return bool(abs(times[-1] - times[0] - (len(times) - 1) / self.sfreq_hz) <= 2 * MAX_WOBBLE_S)
