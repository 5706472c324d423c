"""The one streaming chain behind training, offline detection and the eBR process.

raw EEG -> decimate to the working rate -> high-pass, low-pass and perhaps a notch -> read off each window

A "sample" is counted at the EEG's own rate, and a "row" at the working rate, both from the chain's first.
"""

import math
from collections import deque
from dataclasses import dataclass

import numpy as np

from brainpace_common.errors import InputError
from ebr.core.arrays import Flags, Floats, Indices
from ebr.core.history import History
from ebr.core.settings import MIN_SFREQ_HZ, DetectorSettings
from ebr.core.timeline import KEEP_S, Timeline
from ebr.preprocessing.background import Background
from ebr.preprocessing.filters import WORKING_RATE_HZ, Decimator, anti_alias, dc_removal, notch
from ebr.preprocessing.linear import trend

# A channel that moves less than this, for this long, is flat.
_FLAT_UV = 0.05
_FLAT_FOR_S = 0.25
# After a jump or a missing sample the filters ring for about this long.
SETTLE_S = 1.0
# No amplifier reaches this; a larger number is corrupt, and would ring in the filters for minutes.
_IMPOSSIBLE_UV = 1e8
# The working rate is at least this many times the low-pass, if the EEG is that fast.
_OVERSAMPLING = 4
# The low-pass has to stay below half the working rate, so it gets this share of that rate at most.
_HIGHEST_LOWPASS = 0.45
# Beside the eye, a blink is about this many times as large as on the forehead.
_EOG_AMPLITUDE_RATIO = 4.0

_NO_EEG = "no EEG for this time"

JUMP_FAULT = "the EEG's timestamps jump"
END_FAULT = "the recording ends first"
# Why a recording may have no window for an onset.
FAULTS = (_NO_EEG, JUMP_FAULT, END_FAULT)


@dataclass(frozen=True)
class Epoch:
    """The filtered EEG after one onset, (n_channels, n_times), or the reason why there is none."""

    onset_s: float
    data: Floats | None = None
    fault: str | None = None
    bad_channels: Flags | None = None
    sample: int | None = None  # the onset's, counted from the chain's first
    background_uv: Floats | None = None  # (n_channels,), for a detector


@dataclass(frozen=True)
class Epoching:
    """The filters and windows of a state reader. The detector's settings have the same keys."""

    dc_cutoff_hz: float
    lowpass_hz: float
    rate_hz: float
    window_s: float
    max_amplitude_uv: float = 1000.0
    notch_hz: float | None = None

    def n_samples(self, duration_s: float) -> int:
        """How many of a window's points span this long."""
        return round(duration_s * self.rate_hz)


@dataclass(frozen=True)
class _Request:
    """An onset whose window is awaited. Its `sample` is known once the EEG has reached that time."""

    onset_s: float
    sample: int | None = None


@dataclass(frozen=True)
class _MissingValues:
    """The row and the channel of each value that one chunk lacked, in the order of the rows."""

    rows: Indices
    channels: Indices


class Chain:
    """Turns raw samples and onsets into filtered windows. An onset is held until its window is full."""

    def __init__(
        self, sfreq_hz: float, settings: DetectorSettings | Epoching, is_eog: Flags | bool = False
    ) -> None:
        if not sfreq_hz >= MIN_SFREQ_HZ:
            raise InputError(f"the EEG has {sfreq_hz:g} Hz; the detector needs {MIN_SFREQ_HZ:g} Hz or more")
        self._limits_uv = settings.max_amplitude_uv * np.where(is_eog, _EOG_AMPLITUDE_RATIO, 1.0)
        self._tolerates_trend = isinstance(settings, DetectorSettings) and settings.tolerates_trend
        self._timeline = Timeline(sfreq_hz)
        self._decimator = Decimator(sfreq_hz, max(WORKING_RATE_HZ, _OVERSAMPLING * settings.lowpass_hz))

        working_hz = self._decimator.sfreq_hz
        lowpass_hz = min(settings.lowpass_hz, _HIGHEST_LOWPASS * working_hz)
        lowpass = anti_alias(lowpass_hz, working_hz)
        self._filter = dc_removal(settings.dc_cutoff_hz, working_hz).then(lowpass)
        if isinstance(settings, Epoching) and settings.notch_hz and 2 * settings.notch_hz < working_hz:
            self._filter = self._filter.then(notch(settings.notch_hz, working_hz))

        # The last step of decimation reads the filtered signal this many rows after each onset.
        # It reads later by the low-pass's delay, so that a peak keeps its latency.
        delay_s = lowpass.delay_s(at_hz=lowpass_hz / 2)
        window_times_s = np.arange(settings.n_samples(settings.window_s)) / settings.rate_hz
        self._rows_after_onset = (delay_s + window_times_s) * working_hz

        self._unfiltered = History(round(KEEP_S * working_hz))
        self._filtered = History(round(KEEP_S * working_hz))
        self._background = Background(working_hz) if isinstance(settings, DetectorSettings) else None
        self._missing: deque[_MissingValues] = deque()
        self._last_good: Floats | None = None
        self._requests: list[_Request] = []

    @property
    def missing_s(self) -> float:
        """How much more EEG the next window needs. Infinite if none is asked for."""
        first_onset_s = min((request.onset_s for request in self._requests), default=math.inf)
        needed_after_onset_s = float(self._rows_after_onset[-1]) / self._decimator.sfreq_hz
        return first_onset_s + needed_after_onset_s - self._timeline.latest_s

    def mark(self, onset_s: float) -> None:
        """Ask for the window at a time, which may lie ahead of the EEG or some seconds behind it."""
        self._requests.append(_Request(onset_s))

    def push(self, samples: Floats, times_s: Floats) -> list[Epoch]:
        """Add (n_samples, n_channels) in µV with their timestamps. Returns the windows now complete."""
        if len(samples):
            self._timeline.extend(times_s)
            self._filter_and_keep(np.asarray(samples, np.float32))
        return self._answer_requests()

    def give_up(self, fault: str, before_s: float = math.inf) -> list[Epoch]:
        """Stop waiting for the EEG of onsets before a time. Returns their windows, each with this fault."""
        lost = []
        still_waiting = []
        for request in self._requests:
            if request.onset_s < before_s:
                lost.append(Epoch(request.onset_s, fault=fault))
            else:
                still_waiting.append(request)
        self._requests = still_waiting
        return lost

    def _filter_and_keep(self, samples: Floats) -> None:
        """Decimate and filter a chunk whose timestamps are on the timeline already."""
        decimated = self._decimator.decimate_if_valid(samples, _IMPOSSIBLE_UV)
        if decimated is None:
            is_good = np.abs(samples) < _IMPOSSIBLE_UV
            self._note_missing(is_good)
            samples = self._hold_last_good(samples, is_good)
            decimated = self._decimator(samples)
        self._last_good = samples[-1].copy()
        self._unfiltered.append(decimated)
        filtered = self._filter(decimated)
        self._filtered.append(filtered)
        if self._background:
            self._background.add(filtered)
        while self._missing and self._missing[0].rows[-1] < self._filtered.start:
            self._missing.popleft()

    def _note_missing(self, is_good: Flags) -> None:
        """Remember where the latest chunk lacks values, so that windows there mark those channels as bad."""
        positions, channels = np.nonzero(~is_good)
        if len(positions):
            first_sample = self._timeline.n_samples - len(is_good)
            rows = (first_sample + positions) // self._decimator.factor
            self._missing.append(_MissingValues(rows, channels))

    def _hold_last_good(self, samples: Floats, is_good: Flags) -> Floats:
        """Replace each bad value by its channel's last good one. A NaN would stay in the filters for good."""
        before = np.zeros(samples.shape[1], np.float32) if self._last_good is None else self._last_good
        padded = np.vstack([before, samples])
        positions = np.arange(1, len(padded))[:, None]
        last_good_positions = np.maximum.accumulate(np.where(is_good, positions, 0), axis=0)
        return np.take_along_axis(padded, last_good_positions, axis=0)

    def _answer_requests(self) -> list[Epoch]:
        """The windows that are full, or that have no EEG. The other requests go on waiting."""
        windows = []
        still_waiting = []
        for request in self._requests:
            if request.sample is None and self._timeline.latest_s >= request.onset_s:
                sample = self._timeline.sample_at(request.onset_s)
                if sample is None:
                    windows.append(Epoch(request.onset_s, fault=_NO_EEG))
                    continue
                request = _Request(request.onset_s, sample)
            if request.sample is not None and self._is_full(request.sample):
                windows.append(self._cut(request.onset_s, request.sample))
            else:
                still_waiting.append(request)
        self._requests = still_waiting
        return windows

    def _window_rows(self, onset_sample: int) -> Floats:
        """Where a window's points lie in the filtered signal. They fall between its rows."""
        onset_row = (onset_sample - self._decimator.offset) / self._decimator.factor
        return onset_row + self._rows_after_onset

    def _is_full(self, onset_sample: int) -> bool:
        """Whether the filtered signal has passed the window's last point."""
        return bool(self._window_rows(onset_sample)[-1] + 1 < self._filtered.stop)

    def _cut(self, onset_s: float, onset_sample: int) -> Epoch:
        """Read off a full window, and mark its channels that are flat, too large or incomplete."""
        factor = self._decimator.factor
        rows = self._window_rows(onset_sample)
        first_row = onset_sample // factor
        stop_row = int(rows[-1]) + 2  # the last point needs the rows on both sides of it
        if first_row < self._filtered.start:
            return Epoch(onset_s, fault=_NO_EEG)
        settling_row = first_row - round(SETTLE_S * self._decimator.sfreq_hz)
        if not self._timeline.is_even(settling_row * factor, stop_row * factor):
            return Epoch(onset_s, fault=JUMP_FAULT)

        # Linear interpolation between the row below each point and the next.
        filtered = self._filtered.between(first_row, stop_row)
        below = rows.astype(int) - first_row
        fraction = (rows % 1)[:, None]
        data = (filtered[below] * (1 - fraction) + filtered[below + 1] * fraction).T

        is_bad = self._flat_channels(first_row, stop_row)
        swings = data - trend(data) if self._tolerates_trend else data
        is_bad |= np.abs(swings).max(axis=1) > self._limits_uv
        for missing in self._missing:
            is_in_reach = (missing.rows >= settling_row) & (missing.rows < stop_row)
            is_bad[missing.channels[is_in_reach]] = True
        background_uv = self._background.before(stop_row) if self._background else None
        return Epoch(onset_s, data, bad_channels=is_bad, sample=onset_sample, background_uv=background_uv)

    def _flat_channels(self, first_row: int, stop_row: int) -> Flags:
        """Which channels are flat, before filtering, all through any one segment of these rows."""
        unfiltered = self._unfiltered.between(first_row, stop_row)
        length = round(_FLAT_FOR_S * self._decimator.sfreq_hz)
        n_segments = len(unfiltered) // length
        segments = unfiltered[: n_segments * length].reshape(-1, length, unfiltered.shape[1])
        is_flat: Flags = (np.ptp(segments, axis=1) < _FLAT_UV).any(axis=0)
        return is_flat
