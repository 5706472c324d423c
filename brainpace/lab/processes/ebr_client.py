"""A run's connection to the eBR process. Every report is validated before it is used."""

import base64
import math
import threading
import time
import uuid
from collections import deque
from collections.abc import Mapping, Sequence

from pydantic import ValidationError

from brainpace.lab.processes.children import ChildProcess, SupervisedProcess, drain
from brainpace.lab.processes.messages import EbrJob, Failure
from brainpace_common.errors import LOGGER
from ebr.acquisition.lsl.amplifier import Amplifier
from ebr.acquisition.lsl.outlets import TextOutlet
from ebr.acquisition.lsl.subscription import Subscription, as_text
from ebr.core.settings import SignalSettings
from ebr.process import protocol
from ebr.process.protocol import ClassifierJob, Heartbeat, StateReport, VerdictReport
from ebr.signals.registry import LIVE
from mmi.core.commands import Reading, Verdict
from mmi.events.kinds import FIRST_MESSAGE, VerdictIgnored

_DOWN_AFTER_S = 2.0
_HUNG_AFTER_S = 5.0
_START_TIMEOUT_S = 60.0
_QUOTED_CHARACTERS = 200


class EbrClient:
    """Sends the job and the markers, and receives verdicts and readings.

    `model_file` holds the detector's file, and is empty if there is no detector. With `start_process`, the
    client also starts the eBR process, and restarts it if it dies or hangs.
    """

    def __init__(
        self,
        amplifier: Amplifier,
        model_file: bytes,
        reader_files: Sequence[bytes],
        signals: Mapping[str, SignalSettings],
        start_process: bool,
    ) -> None:
        self._run_id = f"brainpace-run-{uuid.uuid4().hex[:12]}"
        self._digest = protocol.digest(model_file)
        self._verdicts: deque[Verdict] = deque()
        self._readings: deque[Reading] = deque(maxlen=100)
        self._ignored: deque[VerdictIgnored] = deque(maxlen=50)
        self._tasks: dict[float, int] = {}  # task IDs by the timestamp of their first message
        self._classified: set[int] = set()
        self._latest_states: dict[str, StateReport] = {}  # by reader
        self._signal_names = {*LIVE, *signals}
        self._heartbeat: Heartbeat | None = None
        self._heartbeat_s = -math.inf
        self._refusal: str | None = None  # why the process last failed, until it sends a heartbeat
        job = ClassifierJob(
            amplifier=amplifier,
            marker=FIRST_MESSAGE,
            detector_base64=base64.b64encode(model_file).decode(),
            readers_base64=tuple(base64.b64encode(content).decode() for content in reader_files),
            signals=dict(signals),
        )
        self._cues: TextOutlet | None = TextOutlet(
            protocol.CUE_NAME, protocol.CUE_TYPE, self._run_id, {"job": job.model_dump_json()}
        )
        self._process = SupervisedProcess(EbrJob(self._run_id)) if start_process else None
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._listen, daemon=True)
        self._thread.start()

    @property
    def problem(self) -> str | None:
        """The reason why no verdict can come, or None once markers and EEG both reach the eBR process."""
        heartbeat = self._heartbeat
        if heartbeat is None or time.monotonic() - self._heartbeat_s > _DOWN_AFTER_S:
            if refusal := self._refusal:
                return f"the eBR process cannot serve this run: {refusal}"
            return "the eBR process does not answer"
        return f"the eBR process says: {heartbeat.problem}" if heartbeat.problem else None

    @property
    def drift(self) -> str | None:
        """The text of the warning `drift`, if the eBR process has given it."""
        heartbeat = self._heartbeat
        return heartbeat.drift if heartbeat else None

    def cue(self, marker: str, timestamp: float, task_id: int) -> None:
        """Send a task's marker with its LSL timestamp."""
        if marker == FIRST_MESSAGE:
            self._tasks[timestamp] = task_id
        if self._cues:
            self._cues.send(protocol.cue_text(marker, task_id), timestamp)

    def take_verdicts(self) -> list[Verdict]:
        """Take the verdicts that have come since the last call."""
        return drain(self._verdicts)

    def take_readings(self) -> list[Reading]:
        """Take the signals' readings that have come since the last call."""
        return drain(self._readings)

    def take_ignored(self) -> list[VerdictIgnored]:
        """Take an event for each report that was ignored since the last call."""
        return drain(self._ignored)

    def close(self) -> None:
        """End the cue stream, and the eBR process if this client started it."""
        self._stopping.set()
        self._thread.join()
        if self._process:
            self._process.close()
        self._cues = None

    def _listen(self) -> None:
        source_id = protocol.verdict_source_id(self._run_id)
        reports = Subscription(lambda stream: stream.source_id == source_id and stream.is_text)
        while not self._stopping.is_set():
            was_connected = reports.connection is not None
            samples, _ = reports.pull(0.05)
            for sample in samples:
                self._read(as_text(sample))
            if was_connected and not reports.connection:
                self._heartbeat = None
            if reports.silent_s > _DOWN_AFTER_S:
                reports.look()
            if self._process:
                self._supervise(self._process.child)
        reports.close()

    def _supervise(self, child: ChildProcess) -> None:
        """Record why the process fails, and kill it if it hangs, so that it is restarted."""
        for message in child.receive():
            if isinstance(message, Failure) and message.error != self._refusal:
                LOGGER.error("The eBR process cannot serve this run: %s", message.error)
                self._refusal = message.error
        if self._heartbeat_s > child.started_s:
            deadline_s = self._heartbeat_s + _HUNG_AFTER_S
        else:
            deadline_s = child.started_s + _START_TIMEOUT_S
        if time.monotonic() > deadline_s and child.is_alive:
            LOGGER.error("The eBR process sends no heartbeat, and is started again")
            child.close()

    def _read(self, text: str) -> None:
        try:
            report = protocol.REPORT.validate_json(text)
        except ValidationError:
            self._ignore("malformed", text)
            return
        if report.run != self._run_id or report.model != self._digest:
            self._ignore("foreign: of another run or model", text)
        elif isinstance(report, Heartbeat):
            self._heartbeat_s = time.monotonic()
            self._heartbeat = report
            self._refusal = None
        elif isinstance(report, StateReport):
            self._accept_state(report, text)
        else:
            self._accept_verdict(report, text)

    def _accept_state(self, state: StateReport, text: str) -> None:
        last = self._latest_states.get(state.reader)
        is_duplicate = last and last.first_stamp == state.first_stamp and state.index <= last.index
        if is_duplicate or state.reader not in self._signal_names:
            self._ignore("duplicate or foreign reading", text)
            return
        self._latest_states[state.reader] = state
        self._readings.append(Reading(state.reader, state.index, state.value, state.alarm, state.first_stamp))

    def _accept_verdict(self, report: VerdictReport, text: str) -> None:
        task_id = self._tasks.get(report.marker_stamp)
        if task_id is None:
            self._ignore("foreign: for no message of this run", text)
        elif task_id in self._classified:
            self._ignored.append(VerdictIgnored(reason="duplicate", task_id=task_id))
        else:
            self._classified.add(task_id)
            verdict = Verdict(
                task_id=task_id,
                detected=report.detected,
                score=report.score,
                reason=report.reason,
                first_stamp=report.first_stamp,
                onset_stamp=report.onset_stamp,
                onset_sample=report.onset_sample,
            )
            self._verdicts.append(verdict)

    def _ignore(self, reason: str, text: str) -> None:
        self._ignored.append(VerdictIgnored(reason=reason, text=text[:_QUOTED_CHARACTERS]))
