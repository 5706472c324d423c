"""Classify the epoch after each marker of a marker stream, until that stream ends."""

import math
import time
from collections.abc import Callable, Mapping

from ebr.acquisition.lsl.inlet import EegInlet
from ebr.acquisition.lsl.outlets import TextOutlet
from ebr.acquisition.lsl.subscription import Subscription, as_text
from ebr.acquisition.lsl.timing import Chunk
from ebr.core.history import History
from ebr.core.markers import Marker, marker_key
from ebr.core.timeline import KEEP_S
from ebr.detection.model.file import parse_model
from ebr.detection.model.model import Prediction
from ebr.detection.online.cues import Cue
from ebr.detection.online.detector import OnlineDetector
from ebr.detection.online.drift import DriftMonitor
from ebr.process import protocol
from ebr.process.protocol import Heartbeat, StateReport, VerdictReport
from ebr.process.states import StateFeed
from ebr.signals.interface import Signal

# Between verdicts, the EEG is filtered in batches of this length, which is far cheaper than chunk by chunk.
_IDLE_S = 0.1
# How long a marker waits for its epoch while EEG keeps arriving.
_MAX_WAIT_S = 30.0
# Raw timestamps are kept somewhat longer than the detector keeps its EEG.
_KEEP_TIMESTAMPS_S = KEEP_S + 5


class OnlineClassifier:
    """Classifies the epoch after each `marker`, and runs the state readers in `signals`.

    It publishes verdicts, states and heartbeats on LSL. Verdicts and states are also passed to `on_report`,
    and the first drift warning to `on_warning`. If `model_file` is empty, there are no verdicts.
    """

    def __init__(
        self,
        eeg: EegInlet,
        markers: Subscription,
        marker: str,
        model_file: bytes,
        signals: Mapping[str, Signal],
        on_report: Callable[[VerdictReport | StateReport], None],
        on_warning: Callable[[str], None],
    ) -> None:
        assert markers.connection
        self._eeg = eeg
        self._markers = markers
        self._target_key = marker_key(marker)
        self._on_report = on_report
        self._model = parse_model(model_file, "the model") if model_file else None
        self._on_warning = on_warning
        self._drift = DriftMonitor(self._model) if self._model else None
        self._has_warned_of_drift = False
        self._run_id = markers.connection.stream.source_id
        self._digest = protocol.digest(model_file)
        self._states = StateFeed(eeg, signals, self._run_id, self._digest)
        self._restart_detector()
        source_id = protocol.verdict_source_id(self._run_id)
        self._outlet = TextOutlet(protocol.VERDICT_NAME, protocol.VERDICT_TYPE, source_id)
        # Markers that await a verdict: onset on the local clock -> (raw timestamp, monotonic arrival time).
        self._pending: dict[float, tuple[float, float]] = {}
        self._eeg_start_s: float | None = None  # the time of the very first sample, on the local clock
        self._last_heartbeat_s = -math.inf

    def run(self) -> None:
        """Classify until the marker stream ends. Markers whose epoch is then incomplete get no score."""
        connection = self._markers.connection
        while self._markers.connection is connection:
            self._step()
        for last_chunk in (self._eeg.pull(0.0), self._eeg.flush()):
            if last_chunk:
                self._process_eeg(last_chunk)
        self._give_up("the stream ended first")

    def _step(self) -> None:
        """Read both streams once, and publish the results."""
        if not self._detector or self._detector.missing_s > 2 * _IDLE_S:  # no verdict is due soon
            time.sleep(_IDLE_S)
        chunk = self._eeg.pull(_IDLE_S)
        now_s = time.monotonic()
        if self._eeg.connection is not self._eeg_connection:
            self._give_up("the EEG stream restarted")
            self._restart_detector()

        marker_samples, marker_timestamps = self._markers.pull(0.0)
        for sample, raw_timestamp in zip(marker_samples, marker_timestamps, strict=True):
            self._process_marker(as_text(sample), float(raw_timestamp), now_s)
        if chunk:
            self._process_eeg(chunk)

        problem = self._eeg.problem
        self._give_up_overdue(problem, now_s)
        if now_s - self._last_heartbeat_s >= protocol.HEARTBEAT_S:
            self._last_heartbeat_s = now_s
            self._send_heartbeat(problem)

    def _restart_detector(self) -> None:
        """Reset the detector and its filters for the current EEG connection."""
        eeg = self._eeg
        self._detector: OnlineDetector | None = None
        if self._model:
            self._detector = OnlineDetector(self._model, eeg.sfreq_hz, eeg.channels, eeg.name, self._drift)
        self._eeg_connection = eeg.connection
        self._raw_timestamps = History(round(_KEEP_TIMESTAMPS_S * eeg.sfreq_hz))
        self._first_timestamp: float | None = None

    def _process_marker(self, text: str, raw_timestamp: float, arrival_s: float) -> None:
        """Pass a run's cue to the detector, and request a verdict if the marker is the one to classify."""
        if not self._detector:
            return
        onset_s = raw_timestamp + self._markers.offset_s
        name, task_id = protocol.parse_cue(text)
        if task_id is not None:
            self._detector.cue(Cue(Marker(name, onset_s), task_id))
        if marker_key(name) == self._target_key:
            while onset_s in self._pending:  # simultaneous markers each get a verdict
                onset_s = math.nextafter(onset_s, math.inf)
            self._pending[onset_s] = (raw_timestamp, arrival_s)
            self._detector.ask(onset_s)

    def _process_eeg(self, chunk: Chunk) -> None:
        """Feed a chunk to the detector and the state readers, and publish their results."""
        if self._first_timestamp is None:
            self._first_timestamp = float(chunk.timestamps[0])
        if self._eeg_start_s is None:
            self._eeg_start_s = float(chunk.times_s[0])
        self._raw_timestamps.append(chunk.timestamps)
        if self._detector:
            for prediction in self._detector.push(chunk.samples, chunk.times_s):
                self._answer_marker(prediction)
        for state in self._states.push(chunk):
            self._publish(state)

    def _give_up_overdue(self, problem: str | None, now_s: float) -> None:
        """Give up on overdue markers. While the EEG has a problem, the timeout is the length of an epoch."""
        timeout_s = _MAX_WAIT_S
        if problem and self._model:
            timeout_s = self._model.settings.window_s
        overdue_onsets_s = [
            onset_s for onset_s, (_, arrival_s) in self._pending.items() if now_s - arrival_s > timeout_s
        ]
        if overdue_onsets_s:
            just_after_s = math.nextafter(max(overdue_onsets_s), math.inf)
            self._give_up(problem or "the EEG never reached this time", before_s=just_after_s)

    def _give_up(self, reason: str, before_s: float = math.inf) -> None:
        """Answer the pending markers before `before_s` with a reason instead of a score."""
        if self._detector:
            for prediction in self._detector.give_up(reason, before_s):
                self._answer_marker(prediction)

    def _answer_marker(self, prediction: Prediction) -> None:
        """Publish a prediction as the verdict on its pending marker."""
        marker_timestamp, _ = self._pending.pop(prediction.onset_s)
        start_s = self._eeg_start_s
        report = VerdictReport(
            run=self._run_id,
            model=self._digest,
            marker_stamp=marker_timestamp,
            onset_s=None if start_s is None else round(prediction.onset_s - start_s, 6),
            score=prediction.score,
            detected=prediction.detected,
            reason=prediction.reason and prediction.reason[: protocol.MAX_REASON_LENGTH],
            first_stamp=self._first_timestamp,
            onset_stamp=self._raw_timestamp_of(prediction.sample),
            onset_sample=prediction.sample,
        )
        self._publish(report)

    def _raw_timestamp_of(self, sample: int | None) -> float | None:
        """Return the timestamp that a sample was sent with, if it is still buffered."""
        if sample is None:
            return None
        timestamps = self._raw_timestamps.between(sample, sample + 1)
        return float(timestamps[0]) if len(timestamps) else None

    def _publish(self, report: VerdictReport | StateReport) -> None:
        self._outlet.send(report.model_dump_json())
        self._on_report(report)

    def _send_heartbeat(self, problem: str | None) -> None:
        if not problem and self._first_timestamp is None:
            problem = "no EEG has arrived yet"
        warning = self._drift.warning if self._drift else None
        if warning and not self._has_warned_of_drift:
            self._has_warned_of_drift = True
            self._on_warning(str(warning))
        drift = warning.text if warning else None
        heartbeat = Heartbeat(run=self._run_id, model=self._digest, problem=problem, drift=drift)
        self._outlet.send(heartbeat.model_dump_json())
