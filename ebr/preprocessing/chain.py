"""The streaming preprocessing chain that training, offline detection and the eBR process all share.

raw EEG -> decimate to the working rate -> high-pass, low-pass and optional notch -> interpolate each epoch

A "sample" is counted at the EEG's own rate and a "row" at the working rate, both from the chain's start.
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

# A channel is flat if its peak-to-peak amplitude stays below this for this long.
_FLAT_UV = 0.05
_FLAT_FOR_S = 0.25
# After a jump or a missing sample the filters ring for about this long.
SETTLE_S = 1.0
# No amplifier reaches this; a larger number is corrupt, and would ring in the filters for minutes.
_IMPOSSIBLE_UV = 1e8
# The working rate is at least this many times the low-pass, if the EEG is that fast.
_OVERSAMPLING = 4
# The low-pass must stay below the Nyquist frequency, so it is limited to this share of the working rate.
_HIGHEST_LOWPASS = 0.45
# A blink is about this many times larger on an EOG channel than on the forehead.
_EOG_AMPLITUDE_RATIO = 4.0

_NO_EEG = "no EEG for this time"

JUMP_FAULT = "the EEG's timestamps jump"
END_FAULT = "the recording ends first"
# The reasons why a recording may have no epoch for an onset.
FAULTS = (_NO_EEG, JUMP_FAULT, END_FAULT)


@dataclass(frozen=True)
class Epoch:
    """The filtered EEG after one onset, (n_channels, n_times), or the reason why there is none."""

    onset_s: float
    data: Floats | None = None
    fault: str | None = None
    bad_channels: Flags | None = None
    sample: int | None = None  # the onset, counted from the chain's first sample
    background_uv: Floats | None = None  # (n_channels,), for a detector

    @property
    def is_clean(self) -> bool:
        """Whether the epoch has EEG and no bad channel."""
        return self.bad_channels is not None and not self.bad_channels.any()


@dataclass(frozen=True)
class Epoching:
    """The filters and the epoch length of a signal. The detector's settings have the same keys."""

    dc_cutoff_hz: float
    lowpass_hz: float
    rate_hz: float
    window_s: float
    max_amplitude_uv: float = 1000.0
    notch_hz: float | None = None

    def n_samples(self, duration_s: float) -> int:
        """Convert a duration to a number of samples at the epochs' rate."""
        return round(duration_s * self.rate_hz)


@dataclass(frozen=True)
class _Request:
    """An onset whose epoch is pending. Its `sample` is known once the EEG has reached that time."""

    onset_s: float
    sample: int | None = None


@dataclass(frozen=True)
class _MissingValues:
    """The row and the channel of each value that is missing from one chunk, sorted by row."""

    rows: Indices
    channels: Indices


class Chain:
    """Turns raw samples and onsets into filtered epochs. An onset is held until its epoch is complete."""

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

        # The final decimation step interpolates the filtered signal this many rows after each onset. The
        # low-pass's group delay is added, so that peaks keep their latency.
        delay_s = lowpass.delay_s(at_hz=lowpass_hz / 2)
        epoch_times_s = np.arange(settings.n_samples(settings.window_s)) / settings.rate_hz
        self._rows_after_onset = (delay_s + epoch_times_s) * working_hz

        self._unfiltered = History(round(KEEP_S * working_hz))
        self._filtered = History(round(KEEP_S * working_hz))
        self._background = Background(working_hz) if isinstance(settings, DetectorSettings) else None
        self._missing: deque[_MissingValues] = deque()
        self._last_good: Floats | None = None
        self._requests: list[_Request] = []

    @property
    def missing_s(self) -> float:
        """The duration of EEG that the next epoch still needs. Infinite if none is requested."""
        first_onset_s = min((request.onset_s for request in self._requests), default=math.inf)
        needed_after_onset_s = float(self._rows_after_onset[-1]) / self._decimator.sfreq_hz
        return first_onset_s + needed_after_onset_s - self._timeline.latest_s

    def mark(self, onset_s: float) -> None:
        """Request the epoch at an onset, which may be ahead of the EEG or a few seconds behind it."""
        self._requests.append(_Request(onset_s))

    def push(self, samples: Floats, times_s: Floats) -> list[Epoch]:
        """Add (n_samples, n_channels) in µV with their timestamps, and return the completed epochs."""
        if len(samples):
            self._timeline.extend(times_s)
            self._filter_and_keep(np.asarray(samples, np.float32))
        return self._answer_requests()

    def give_up(self, fault: str, before_s: float = math.inf) -> list[Epoch]:
        """Stop waiting for onsets before `before_s`, and return their epochs, each with this fault."""
        expired = [request for request in self._requests if request.onset_s < before_s]
        self._requests = [request for request in self._requests if not request.onset_s < before_s]
        return [Epoch(request.onset_s, fault=fault) for request in expired]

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
        """Record the latest chunk's missing values, so that epochs there mark those channels as bad."""
        positions, channels = np.nonzero(~is_good)
        if len(positions):
            first_sample = self._timeline.n_samples - len(is_good)
            rows = (first_sample + positions) // self._decimator.factor
            self._missing.append(_MissingValues(rows, channels))

    def _hold_last_good(self, samples: Floats, is_good: Flags) -> Floats:
        """Replace each bad value by its channel's last good one, since a NaN would stay in the filters."""
        before = np.zeros(samples.shape[1], np.float32) if self._last_good is None else self._last_good
        padded = np.vstack([before, samples])
        positions = np.arange(1, len(padded))[:, None]
        last_good_positions = np.maximum.accumulate(np.where(is_good, positions, 0), axis=0)
        return np.take_along_axis(padded, last_good_positions, axis=0)

    def _answer_requests(self) -> list[Epoch]:
        """Return the epochs that are complete or have no EEG. The other requests remain pending."""
        epochs = []
        still_waiting = []
        for request in self._requests:
            if request.sample is None and self._timeline.latest_s >= request.onset_s:
                sample = self._timeline.sample_at(request.onset_s)
                if sample is None:
                    epochs.append(Epoch(request.onset_s, fault=_NO_EEG))
                    continue
                request = _Request(request.onset_s, sample)
            if request.sample is not None and self._is_complete(request.sample):
                epochs.append(self._cut(request.onset_s, request.sample))
            else:
                still_waiting.append(request)
        self._requests = still_waiting
        return epochs

    def _epoch_rows(self, onset_sample: int) -> Floats:
        """Return the fractional rows of the filtered signal at which an epoch's samples lie."""
        onset_row = (onset_sample - self._decimator.offset) / self._decimator.factor
        return onset_row + self._rows_after_onset

    def _is_complete(self, onset_sample: int) -> bool:
        """Return whether the filtered signal has passed the epoch's last sample."""
        return bool(self._epoch_rows(onset_sample)[-1] + 1 < self._filtered.stop)

    def _cut(self, onset_s: float, onset_sample: int) -> Epoch:
        """Cut a complete epoch, and mark the channels that are flat, too large or incomplete."""
        factor = self._decimator.factor
        rows = self._epoch_rows(onset_sample)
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
        checked = data - trend(data) if self._tolerates_trend else data
        is_bad |= np.abs(checked).max(axis=1) > self._limits_uv
        for missing in self._missing:
            is_in_reach = (missing.rows >= settling_row) & (missing.rows < stop_row)
            is_bad[missing.channels[is_in_reach]] = True
        background_uv = self._background.before(stop_row) if self._background else None
        return Epoch(onset_s, data, bad_channels=is_bad, sample=onset_sample, background_uv=background_uv)

    def _flat_channels(self, first_row: int, stop_row: int) -> Flags:
        """Return a mask of the channels whose unfiltered signal is flat in any segment of these rows."""
        unfiltered = self._unfiltered.between(first_row, stop_row)
        length = round(_FLAT_FOR_S * self._decimator.sfreq_hz)
        n_segments = len(unfiltered) // length
        segments = unfiltered[: n_segments * length].reshape(-1, length, unfiltered.shape[1])
        is_flat: Flags = (np.ptp(segments, axis=1) < _FLAT_UV).any(axis=0)
        return is_flat
