"""The one streaming chain behind training, offline detection and the eBR process."""

import math
from collections import deque
from dataclasses import dataclass

import numpy as np

from brainpace_common.errors import InputError
from ebr.arrays import Flags, Floats, Indices
from ebr.settings import MIN_SFREQ_HZ, DetectorSettings
from ebr.signal.filters import WORKING_RATE_HZ, Decimator, anti_alias, dc_removal, notch
from ebr.signal.history import History
from ebr.signal.timeline import KEEP_S, Timeline

_FLAT_UV = 0.05
_FLAT_FOR_S = 0.25
# After a jump or a missing sample the filters ring for about this long.
_SETTLE_S = 1.0
# No amplifier reaches this; a larger number is corrupt, and would ring in the filters for minutes.
_IMPOSSIBLE_UV = 1e8


@dataclass(frozen=True)
class Window:
    """The filtered EEG after one onset, (n_channels, n_times), or the reason why there is none."""

    onset_s: float
    data: Floats | None = None
    fault: str | None = None
    bad_channels: Flags | None = None
    sample: int | None = None  # the onset's, counted from the chain's first


@dataclass(frozen=True)
class Windowing:
    """The filters and windows of a state reader. The detector's settings have the same keys."""

    dc_cutoff_hz: float
    lowpass_hz: float
    rate_hz: float
    window_s: float
    max_amplitude_uv: float = 1000.0
    notch_hz: float | None = None

    def n_samples(self, duration_s: float) -> int:
        return round(duration_s * self.rate_hz)


class Chain:
    """Raw samples and onsets in, windows out. An onset is held until its window is full."""

    def __init__(self, sfreq_hz: float, settings: DetectorSettings | Windowing) -> None:
        if not sfreq_hz >= MIN_SFREQ_HZ:
            raise InputError(f"the EEG has {sfreq_hz:g} Hz; the detector needs {MIN_SFREQ_HZ:g} Hz or more")
        self._settings = settings
        self._timeline = Timeline(sfreq_hz)
        self._decimate = Decimator(sfreq_hz, max(WORKING_RATE_HZ, 4 * settings.lowpass_hz))
        rate_hz = self._decimate.sfreq_hz
        lowpass_hz = min(settings.lowpass_hz, 0.45 * rate_hz)
        smooth = anti_alias(lowpass_hz, rate_hz)
        self._filter = dc_removal(settings.dc_cutoff_hz, rate_hz).then(smooth)
        if isinstance(settings, Windowing) and settings.notch_hz and 2 * settings.notch_hz < rate_hz:
            self._filter = self._filter.then(notch(settings.notch_hz, rate_hz))
        delay_s = smooth.delay_s(at_hz=lowpass_hz / 2)
        # The last step of decimation reads the smoothed signal at these positions after each onset.
        self._grid = (delay_s + np.arange(settings.n_samples(settings.window_s)) / settings.rate_hz) * rate_hz
        self._unfiltered, self._filtered = History(round(KEEP_S * rate_hz)), History(round(KEEP_S * rate_hz))
        self._holes: deque[tuple[Indices, Indices]] = deque()  # (filtered sample, channel) of each NaN
        self._last_good: Floats | None = None
        self._waiting: list[tuple[float, int | None]] = []

    @property
    def missing_s(self) -> float:
        """How much more EEG the next window needs. Infinite if none is asked for."""
        first_s = min((onset_s for onset_s, _ in self._waiting), default=math.inf)
        return first_s + float(self._grid[-1]) / self._decimate.sfreq_hz - self._timeline.latest_s

    def mark(self, onset_s: float) -> None:
        """Ask for the window at a time, which may lie ahead of the EEG or some seconds behind it."""
        self._waiting.append((onset_s, None))

    def push(self, samples: Floats, times_s: Floats) -> list[Window]:
        """Add (n_samples, n_channels) in µV with their timestamps. Returns the windows now complete."""
        if len(samples):
            self._timeline.extend(times_s)
            samples = np.asarray(samples, np.float32)
            if (slow := self._decimate.if_sound(samples, _IMPOSSIBLE_UV)) is None:
                slow = self._decimate(samples := self._patch(samples))
            self._last_good = samples[-1].copy()
            self._unfiltered.append(slow)
            self._filtered.append(self._filter(slow))
            while self._holes and self._holes[0][0][-1] < self._filtered.start:
                self._holes.popleft()
        windows, waiting = [], []
        for onset_s, sample in self._waiting:
            if sample is None and self._timeline.latest_s >= onset_s:
                sample = self._timeline.sample_at(onset_s)
                if sample is None:
                    windows.append(Window(onset_s, fault="no EEG for this time"))
                    continue
            if sample is not None and self._positions(sample)[-1] + 1 < self._filtered.stop:
                windows.append(self._cut(onset_s, sample))
            else:
                waiting.append((onset_s, sample))
        self._waiting = waiting
        return windows

    def give_up(self, fault: str, before_s: float = math.inf) -> list[Window]:
        """Stop waiting for the EEG of onsets before a time."""
        lost = [Window(onset_s, fault=fault) for onset_s, _ in self._waiting if onset_s < before_s]
        self._waiting = [entry for entry in self._waiting if not entry[0] < before_s]
        return lost

    def _patch(self, samples: Floats) -> Floats:
        """Hold the last good value over NaNs, which would stay in the filters for good, and note where."""
        last_good = np.zeros(samples.shape[1], np.float32) if self._last_good is None else self._last_good
        good = np.abs(samples) < _IMPOSSIBLE_UV
        rows, channels = np.nonzero(~good)
        if len(rows):
            first = self._timeline.n_samples - len(samples)
            self._holes.append(((first + rows) // self._decimate.factor, channels))
        source = np.maximum.accumulate(np.where(good, np.arange(1, len(good) + 1)[:, None], 0), axis=0)
        return np.take_along_axis(np.vstack([last_good, samples]), source, axis=0)

    def _positions(self, sample: int) -> Floats:
        return (sample - self._decimate.offset) / self._decimate.factor + self._grid

    def _cut(self, onset_s: float, sample: int) -> Window:
        factor, rate_hz = self._decimate.factor, self._decimate.sfreq_hz
        positions = self._positions(sample)
        first, stop = sample // factor, int(positions[-1]) + 2
        if first < self._filtered.start:
            return Window(onset_s, fault="no EEG for this time")
        settling = first - round(_SETTLE_S * rate_hz)
        if not self._timeline.is_even(settling * factor, stop * factor):
            return Window(onset_s, fault="the EEG's timestamps jump")
        filtered = self._filtered.between(first, stop)
        below, fraction = positions.astype(int) - first, (positions % 1)[:, None]
        data = (filtered[below] * (1 - fraction) + filtered[below + 1] * fraction).T

        raw, length = self._unfiltered.between(first, stop), round(_FLAT_FOR_S * rate_hz)
        stretches = raw[: len(raw) // length * length].reshape(-1, length, raw.shape[1])
        bad = (np.ptp(stretches, axis=1) < _FLAT_UV).any(axis=0)
        bad |= np.abs(data).max(axis=1) > self._settings.max_amplitude_uv
        for rows, channels in self._holes:
            bad[channels[(rows >= settling) & (rows < stop)]] = True
        return Window(onset_s, data, bad_channels=bad, sample=sample)
