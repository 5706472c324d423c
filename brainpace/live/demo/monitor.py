"""Collect the data for the demo's panel: the streamed EEG, the verdicts and the ISI."""

import math
from collections import deque
from collections.abc import Sequence

import numpy as np

from brainpace.lab.console.status import StatusBoard
from brainpace.lab.processes.children import drain
from brainpace.session.recordings import open_recording
from brainpace.session.store import Session
from ebr.acquisition.lsl.timing import Chunk
from ebr.core.channels import Channel
from ebr.detection.epochs.standards import standard_onsets
from ebr.io.recording import Recording
from mmi.events.kinds import FIRST_MESSAGE
from mmi.views.console import RunProgress
from mmi.views.demo import EPOCH_S, TRACE_S, Curve, LoopView

# The recorder delivers samples about this often, so drawing more often would show nothing new.
_REFRESH_S = 0.04
# A Hann window of this length removes mains noise and most of the alpha rhythm, but keeps the P300.
_SMOOTHING_S = 0.16
_POINTS_PER_S = 50
_EPOCH_TIMES_S = np.linspace(0, EPOCH_S, round(EPOCH_S * _POINTS_PER_S) + 1)
_BASELINE_S = 0.2  # before the onset
_NO_CURVE = Curve(np.empty(0), np.empty(0))


class LoopMonitor:
    """Shows Pz, or else the first channel. The recorder's thread calls `push`, and the frame loop `view`."""

    def __init__(
        self,
        session: Session,
        calibration_runs: Sequence[int],
        channels: Sequence[Channel],
        sfreq_hz: float,
        board: StatusBoard,
    ) -> None:
        names = [channel.name for channel in channels]
        self._channel = "Pz" if "Pz" in names else names[0]
        self._column = names.index(self._channel)
        self._sfreq_hz = sfreq_hz
        self._board = board
        self._target, self._standard = _calibration_means(session, calibration_runs, self._channel)
        self._arrived: deque[Curve] = deque(maxlen=1000)  # bounded, as it is not read during a pause
        self._recent = _NO_CURVE
        self._epoch = _NO_CURVE
        self._onset_s: float | None = None
        self._scores_at_onset: tuple[float | None, ...] | None = None
        self._view: LoopView | None = None
        self._viewed_s = -math.inf

    def push(self, chunk: Chunk) -> None:
        """Keep the displayed channel's samples from a chunk."""
        self._arrived.append(Curve(chunk.times_s, chunk.samples[:, self._column].astype(float)))

    def view(self, now_s: float) -> LoopView:
        """Return the panel's data at this LSL time. To save drawing, it is reused between refreshes."""
        progress = self._board.status.run or RunProgress(isi_s=0.0)
        if progress.onsets_s and progress.onsets_s[-1] != self._onset_s:
            self._onset_s = progress.onsets_s[-1]
            self._scores_at_onset = progress.scores
            self._epoch = _NO_CURVE
        if self._view is None or now_s >= self._viewed_s + _REFRESH_S:
            self._viewed_s = now_s
            self._view = self._make_view(progress, now_s)
        return self._view

    def _make_view(self, progress: RunProgress, now_s: float) -> LoopView:
        self._take_arrived(since_s=now_s - TRACE_S - _SMOOTHING_S)
        smooth = _smoothed(self._recent, self._sfreq_hz)
        # Once the onset has left the recent samples, the epoch stays as it was.
        if self._onset_s is not None and now_s - self._onset_s < TRACE_S - 2 * _BASELINE_S:
            self._epoch = _epoch(smooth, self._onset_s)
        # The board makes a new tuple for each verdict, so an identical tuple means that none has come.
        is_awaiting_verdict = progress.scores is self._scores_at_onset
        isis_s = progress.isis_s
        if not is_awaiting_verdict:
            isis_s = (*isis_s, progress.isi_s)
        return LoopView(
            channel=self._channel,
            trace=_trace(smooth, now_s),
            onsets_s=tuple(onset_s - now_s for onset_s in progress.onsets_s if now_s - onset_s < TRACE_S),
            epoch=self._epoch,
            target=self._target,
            standard=self._standard,
            scores=progress.scores,
            is_awaiting_verdict=is_awaiting_verdict,
            isis_s=isis_s,
        )

    def _take_arrived(self, since_s: float) -> None:
        parts = [self._recent, *drain(self._arrived)]
        times_s = np.concatenate([part.times_s for part in parts])
        values_uv = np.concatenate([part.values_uv for part in parts])
        is_kept = (times_s >= since_s) & np.isfinite(values_uv)
        self._recent = Curve(times_s[is_kept], values_uv[is_kept])


def _smoothed(raw: Curve, sfreq_hz: float) -> Curve:
    """Smooth with a zero-phase Hann window. The result is half a window shorter at each end."""
    half = round(_SMOOTHING_S * sfreq_hz / 2)
    window = np.hanning(2 * half + 1)
    if len(raw.values_uv) < len(window):
        return _NO_CURVE
    return Curve(raw.times_s[half:-half], np.convolve(raw.values_uv, window / window.sum(), "valid"))


def _trace(smooth: Curve, now_s: float) -> Curve:
    """Detrend and resample the recent EEG, on a fixed time grid so that the trace does not shimmer."""
    if len(smooth.times_s) < 2:
        return _NO_CURVE
    first = math.ceil(smooth.times_s[0] * _POINTS_PER_S)
    times_s = np.arange(first, smooth.times_s[-1] * _POINTS_PER_S) / _POINTS_PER_S
    ramp = np.linspace(-1, 1, len(smooth.times_s))
    drift_uv = np.polyval(np.polyfit(ramp, smooth.values_uv, 1), ramp)
    values_uv = np.interp(times_s, smooth.times_s, smooth.values_uv - drift_uv)
    return Curve(times_s - now_s, values_uv)


def _epoch(smooth: Curve, onset_s: float) -> Curve:
    """Return the baseline-corrected epoch after an onset, as far as samples are available."""
    first, stop = np.searchsorted(smooth.times_s, [onset_s - _BASELINE_S, onset_s])
    if first >= stop:
        return _NO_CURVE
    times_s = _EPOCH_TIMES_S[onset_s + _EPOCH_TIMES_S <= smooth.times_s[-1]]
    values_uv = np.interp(onset_s + times_s, smooth.times_s, smooth.values_uv)
    return Curve(times_s, values_uv - smooth.values_uv[first:stop].mean())


def _calibration_means(session: Session, numbers: Sequence[int], channel: str) -> tuple[Curve, Curve]:
    """Return the average target epoch (answered first messages) and the average standard epoch."""
    targets = []
    standards = []
    for number in numbers:
        recording = open_recording(session.run_folder(number))
        smooth = _smoothed(_whole_channel(recording, channel), recording.sfreq_hz)
        messages_s = recording.onsets_s(FIRST_MESSAGE)
        standards_s, _ = standard_onsets(recording, messages_s, session.scenario.detector)
        targets += [_epoch(smooth, onset_s) for onset_s in messages_s if onset_s not in recording.unanswered]
        standards += [_epoch(smooth, onset_s) for onset_s in standards_s]
    return _mean(targets), _mean(standards)


def _whole_channel(recording: Recording, channel: str) -> Curve:
    column = [other.name for other in recording.channels].index(channel)
    values_uv = np.concatenate([samples[:, column].astype(float) for samples, _ in recording.chunks()])
    return Curve(recording.times_s(0, recording.n_samples), values_uv)


def _mean(epochs: Sequence[Curve]) -> Curve:
    """Average the complete epochs."""
    complete = [epoch.values_uv for epoch in epochs if len(epoch.times_s) == len(_EPOCH_TIMES_S)]
    return Curve(_EPOCH_TIMES_S, np.mean(complete, axis=0)) if complete else _NO_CURVE
