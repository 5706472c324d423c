"""Judge the EEG after each marker of one marker stream, until that stream ends."""

import math
import time
from collections.abc import Callable, Sequence

from ebr.detection.detector import OnlineDetector
from ebr.detection.learning import Cue
from ebr.detection.model import Detection, parse_model
from ebr.lsl.amplifier import Chunk, EegInlet
from ebr.lsl.outlets import TextOutlet
from ebr.lsl.subscription import Subscription, as_text
from ebr.markers import Marker, marker_key
from ebr.process import protocol
from ebr.process.protocol import Heartbeat, Judgement, State
from ebr.process.states import StateFeed
from ebr.signal.history import History
from ebr.signal.timeline import KEEP_S

# Between verdicts the EEG is filtered in batches this long, which costs far less than chunk by chunk.
_IDLE_S = 0.1
_LONGEST_WAIT_S = 30.0


class Judge:
    """Publishes verdicts and heartbeats on LSL, and hands each verdict to `tell` as well."""

    def __init__(
        self,
        eeg: EegInlet,
        markers: Subscription,
        marker: str,
        model_file: bytes,
        reader_files: Sequence[bytes],
        tell: Callable[[Judgement | State], None],
    ) -> None:
        assert markers.connection
        self._eeg, self._markers, self._key, self._tell = eeg, markers, marker_key(marker), tell
        self._model = parse_model(model_file, "the model") if model_file else None
        self._run, self._digest = markers.connection.stream.source_id, protocol.digest(model_file)
        self._states = StateFeed(eeg, reader_files, self._run, self._digest)
        self._restart_filters()
        source_id = protocol.verdict_source_id(self._run)
        self._outlet = TextOutlet(protocol.VERDICT_NAME, protocol.VERDICT_TYPE, source_id)
        self._waiting: dict[float, tuple[float, float]] = {}  # onset -> raw stamp, time of arrival
        self._start_s: float | None = None
        self._beat_s = -math.inf

    def work(self) -> None:
        connection = self._markers.connection
        while self._markers.connection is connection:
            self._step()
        if chunk := self._eeg.pull(0.0):
            self._filter(chunk)
        self._give_up("the stream ended first")

    def _step(self) -> None:
        if not self._detector or self._detector.missing_s > 2 * _IDLE_S:
            time.sleep(_IDLE_S)
        chunk = self._eeg.pull(_IDLE_S)
        now_s = time.monotonic()
        if self._eeg.connection is not self._connection:
            self._give_up("the EEG stream restarted")
            self._restart_filters()
        for sample, stamp in zip(*self._markers.pull(0.0), strict=True):
            onset_s = float(stamp) + self._markers.offset_s
            name, task_id = protocol.parse_cue(as_text(sample))
            if self._detector and task_id is not None:
                self._detector.cue(Cue(Marker(name, onset_s), task_id))
            if self._detector and marker_key(name) == self._key:
                while onset_s in self._waiting:  # two markers at one time each get their verdict
                    onset_s = math.nextafter(onset_s, math.inf)
                self._waiting[onset_s] = float(stamp), now_s
                self._detector.ask(onset_s)
        if chunk:
            self._filter(chunk)
        problem = self._eeg.problem
        patience_s = self._model.settings.window_s if problem and self._model else _LONGEST_WAIT_S
        if overdue := [
            onset_s for onset_s, (_, came_s) in self._waiting.items() if now_s - came_s > patience_s
        ]:
            reason = problem or "the EEG never reached this time"
            self._give_up(reason, math.nextafter(max(overdue), math.inf))
        if now_s - self._beat_s >= protocol.HEARTBEAT_S:
            self._beat_s = now_s
            problem = problem or ("no EEG has arrived yet" if self._first_stamp is None else None)
            self._outlet.send(Heartbeat(run=self._run, model=self._digest, problem=problem).model_dump_json())

    def _restart_filters(self) -> None:
        eeg = self._eeg
        self._detector = (
            OnlineDetector(self._model, eeg.sfreq_hz, eeg.channels, eeg.name) if self._model else None
        )
        self._connection = eeg.connection
        self._stamps = History(round((KEEP_S + 5) * eeg.sfreq_hz))
        self._first_stamp: float | None = None

    def _filter(self, chunk: Chunk) -> None:
        if self._first_stamp is None:
            self._first_stamp = float(chunk.stamps[0])
        if self._start_s is None:
            self._start_s = float(chunk.stamps[0]) + chunk.offset_s
        self._stamps.append(chunk.stamps)
        if self._detector:
            self._publish(self._detector.push(chunk.samples, chunk.stamps + chunk.offset_s))
        for state in self._states.push(chunk):
            self._outlet.send(state.model_dump_json())
            self._tell(state)

    def _give_up(self, reason: str, before_s: float = math.inf) -> None:
        if self._detector:
            self._publish(self._detector.give_up(reason, before_s))

    def _publish(self, detections: list[Detection]) -> None:
        for found in detections:
            at = None if found.sample is None else self._stamps.between(found.sample, found.sample + 1)
            judgement = Judgement(
                run=self._run,
                model=self._digest,
                marker_stamp=self._waiting.pop(found.onset_s)[0],
                onset_s=None if self._start_s is None else round(found.onset_s - self._start_s, 6),
                score=found.score,
                detected=found.detected,
                reason=found.reason and found.reason[:2000],
                first_stamp=self._first_stamp,
                onset_stamp=float(at[0]) if at is not None and len(at) else None,
            )
            self._outlet.send(judgement.model_dump_json())
            self._tell(judgement)
