"""Judge the EEG after each marker of one marker stream, until that stream ends."""

import math
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass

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
from ebr.detection.online.drift import DriftWatch
from ebr.process import protocol
from ebr.process.protocol import Heartbeat, StateReport, VerdictReport
from ebr.process.states import StateFeed
from ebr.signals.interface import Signal

# Between verdicts the EEG is filtered in batches this long, which costs far less than chunk by chunk.
_IDLE_S = 0.1
# How long a marker waits for its window while EEG keeps coming.
_LONGEST_WAIT_S = 30.0
# Raw stamps are kept somewhat longer than the detector keeps its EEG.
_KEEP_TIMESTAMPS_S = KEEP_S + 5


@dataclass(frozen=True)
class _PendingMarker:
    """A marker without a verdict yet: its timestamp as sent, and when it came by `time.monotonic`."""

    raw_timestamp: float
    arrival_s: float


class OnlineClassifier:
    """Gives a verdict on the EEG after each `marker`, and runs the state readers.

    It publishes verdicts, states and heartbeats on LSL, and hands each verdict and state to `tell` as well.
    The first warning of drift goes to `say`.
    With an empty `model_file` there is no detector, and so there are no verdicts.
    """

    def __init__(
        self,
        eeg: EegInlet,
        markers: Subscription,
        marker: str,
        model_file: bytes,
        signals: Mapping[str, Signal],
        tell: Callable[[VerdictReport | StateReport], None],
        say: Callable[[str], None],
    ) -> None:
        assert markers.connection
        self._eeg = eeg
        self._markers = markers
        self._target_key = marker_key(marker)
        self._tell = tell
        self._model = parse_model(model_file, "the model") if model_file else None
        self._say = say
        self._watch = DriftWatch(self._model) if self._model else None
        self._has_said_drift = False
        self._run_id = markers.connection.stream.source_id
        self._digest = protocol.digest(model_file)
        self._states = StateFeed(eeg, signals, self._run_id, self._digest)
        self._restart_detector()
        source_id = protocol.verdict_source_id(self._run_id)
        self._outlet = TextOutlet(protocol.VERDICT_NAME, protocol.VERDICT_TYPE, source_id)
        self._pending: dict[float, _PendingMarker] = {}  # by onset, on our clock
        self._eeg_start_s: float | None = None  # the very first sample's time, on our clock
        self._last_heartbeat_s = -math.inf

    def work(self) -> None:
        """Judge until the marker stream ends. Markers that still lack their EEG then get a reason."""
        connection = self._markers.connection
        while self._markers.connection is connection:
            self._step()
        for last_chunk in (self._eeg.pull(0.0), self._eeg.flush()):
            if last_chunk:
                self._process_eeg(last_chunk)
        self._give_up("the stream ended first")

    def _step(self) -> None:
        """Take in what both streams have sent, and publish whatever follows from it."""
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
        """Start with fresh filters on the EEG's present connection."""
        eeg = self._eeg
        self._detector: OnlineDetector | None = None
        if self._model:
            self._detector = OnlineDetector(self._model, eeg.sfreq_hz, eeg.channels, eeg.name, self._watch)
        self._eeg_connection = eeg.connection
        self._raw_timestamps = History(round(_KEEP_TIMESTAMPS_S * eeg.sfreq_hz))
        self._first_stamp: float | None = None

    def _process_marker(self, text: str, raw_timestamp: float, arrival_s: float) -> None:
        """Hand a run's cue to the detector, and ask for a verdict if the marker is the one to judge."""
        if not self._detector:
            return
        onset_s = raw_timestamp + self._markers.offset_s
        name, task_id = protocol.parse_cue(text)
        if task_id is not None:
            self._detector.cue(Cue(Marker(name, onset_s), task_id))
        if marker_key(name) == self._target_key:
            while onset_s in self._pending:  # two markers at one time each get their verdict
                onset_s = math.nextafter(onset_s, math.inf)
            self._pending[onset_s] = _PendingMarker(raw_timestamp, arrival_s)
            self._detector.ask(onset_s)

    def _process_eeg(self, chunk: Chunk) -> None:
        """Feed the detector and the state readers, and publish what they find."""
        if self._first_stamp is None:
            self._first_stamp = float(chunk.timestamps[0])
        if self._eeg_start_s is None:
            self._eeg_start_s = float(chunk.times_s[0])
        self._raw_timestamps.append(chunk.timestamps)
        if self._detector:
            for detection in self._detector.push(chunk.samples, chunk.times_s):
                self._answer_marker(detection)
        for state in self._states.push(chunk):
            self._publish(state)

    def _give_up_overdue(self, problem: str | None, now_s: float) -> None:
        """Give up on markers that have waited too long: while the EEG has a problem, longer than a window."""
        patience_s = _LONGEST_WAIT_S
        if problem and self._model:
            patience_s = self._model.settings.window_s
        overdue_onsets_s = [
            onset_s for onset_s, marker in self._pending.items() if now_s - marker.arrival_s > patience_s
        ]
        if overdue_onsets_s:
            just_after_s = math.nextafter(max(overdue_onsets_s), math.inf)
            self._give_up(problem or "the EEG never reached this time", before_s=just_after_s)

    def _give_up(self, reason: str, before_s: float = math.inf) -> None:
        """Answer the pending markers before a time with a reason in place of a score."""
        if self._detector:
            for detection in self._detector.give_up(reason, before_s):
                self._answer_marker(detection)

    def _answer_marker(self, detection: Prediction) -> None:
        """Publish a detection as the verdict on its pending marker."""
        marker = self._pending.pop(detection.onset_s)
        since_start_s = None
        if self._eeg_start_s is not None:
            since_start_s = round(detection.onset_s - self._eeg_start_s, 6)
        reason = detection.reason
        if reason:
            reason = reason[: protocol.MAX_REASON_LENGTH]
        verdict_report = VerdictReport(
            run=self._run_id,
            model=self._digest,
            marker_stamp=marker.raw_timestamp,
            onset_s=since_start_s,
            score=detection.score,
            detected=detection.detected,
            reason=reason,
            first_stamp=self._first_stamp,
            onset_stamp=self._raw_timestamp_of(detection.sample),
            onset_sample=detection.sample,
        )
        self._publish(verdict_report)

    def _raw_timestamp_of(self, sample: int | None) -> float | None:
        """The timestamp that a sample was sent with, if it is still held."""
        if sample is None:
            return None
        timestamps = self._raw_timestamps.between(sample, sample + 1)
        return float(timestamps[0]) if len(timestamps) else None

    def _publish(self, report: VerdictReport | StateReport) -> None:
        self._outlet.send(report.model_dump_json())
        self._tell(report)

    def _send_heartbeat(self, problem: str | None) -> None:
        if not problem and self._first_stamp is None:
            problem = "no EEG has arrived yet"
        warning = self._watch.warning if self._watch else None
        if warning and not self._has_said_drift:
            self._has_said_drift = True
            self._say(str(warning))
        drift = warning.text if warning else None
        heartbeat = Heartbeat(run=self._run_id, model=self._digest, problem=problem, drift=drift)
        self._outlet.send(heartbeat.model_dump_json())
