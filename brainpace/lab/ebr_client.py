"""A run's side of its talk with the eBR process. Whatever arrives is checked before it counts."""

import base64
import math
import threading
import time
import uuid
from collections import deque
from collections.abc import Sequence
from typing import Any

from pydantic import ValidationError

from brainpace.lab.children import KeptChild
from brainpace.session.events import FIRST_MESSAGE
from ebr.lsl.amplifier import Amplifier
from ebr.lsl.outlets import TextOutlet
from ebr.lsl.subscription import Subscription, as_text
from ebr.process import protocol
from ebr.process.protocol import Heartbeat, Job, Judgement, State
from ebr.states.model import LIVE

_DOWN_AFTER_S = 2.0
_HUNG_AFTER_S = 5.0
_LONGEST_START_S = 60.0


class VerdictLink:
    """With `start_process` it runs the eBR process too, and starts it again if it dies or hangs."""

    def __init__(
        self, amplifier: Amplifier, model_file: bytes, reader_files: Sequence[bytes], start_process: bool
    ) -> None:
        self.verdicts: deque[tuple[int, Judgement]] = deque()
        self.states: deque[State] = deque(maxlen=100)
        self._latest: dict[str, tuple[float, int]] = {}
        self.ignored: deque[dict[str, Any]] = deque(maxlen=50)
        self._run_id, self._digest = f"brainpace-run-{uuid.uuid4().hex[:12]}", protocol.digest(model_file)
        encoded, *readers = (base64.b64encode(content).decode() for content in (model_file, *reader_files))
        job = Job(
            amplifier=amplifier, marker=FIRST_MESSAGE, detector_base64=encoded, readers_base64=tuple(readers)
        ).model_dump_json()
        self._cues: TextOutlet | None = TextOutlet(
            protocol.CUE_NAME, protocol.CUE_TYPE, self._run_id, {"job": job}
        )
        self._tasks: dict[float, int] = {}
        self._judged: set[int] = set()
        self._beat: Heartbeat | None = None
        self._beat_s = -math.inf
        self._process = KeptChild("ebr", {"run_id": self._run_id}) if start_process else None
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._listen, daemon=True)
        self._thread.start()

    @property
    def problem(self) -> str | None:
        """None once the eBR process says that both markers and EEG reach it."""
        if self._beat is None or time.monotonic() - self._beat_s > _DOWN_AFTER_S:
            return "the eBR process does not answer"
        return self._beat.problem and f"the eBR process says: {self._beat.problem}"

    def cue(self, name: str, stamp: float, task_id: int) -> None:
        if name == FIRST_MESSAGE:
            self._tasks[stamp] = task_id
        if self._cues:
            self._cues.send(protocol.cue_text(name, task_id), stamp)

    def close(self) -> None:
        self._stopping.set()
        self._thread.join()
        if self._process:
            self._process.stop()
        self._cues = None

    def _listen(self) -> None:
        source_id = protocol.verdict_source_id(self._run_id)
        reports = Subscription(lambda stream: stream.source_id == source_id and stream.is_text)
        while not self._stopping.is_set():
            connection = reports.connection
            for sample in reports.pull(0.05)[0]:
                self._read(as_text(sample))
            if connection and not reports.connection:
                self._beat = None
            if reports.silent_s > _DOWN_AFTER_S:
                reports.look()
            if self._process:
                child, now_s = self._process.child, time.monotonic()
                child.receive()
                has_beaten = self._beat_s > child.started_s
                if now_s > (
                    self._beat_s + _HUNG_AFTER_S if has_beaten else child.started_s + _LONGEST_START_S
                ):
                    child.stop()
        reports.close()

    def _read(self, text: str) -> None:
        try:
            report = protocol.REPORT.validate_json(text)
        except ValidationError:
            self.ignored.append({"reason": "malformed", "text": text[:200]})
            return
        if (report.run, report.model) != (self._run_id, self._digest):
            self.ignored.append({"reason": "foreign: of another run or model", "text": text[:200]})
        elif isinstance(report, Heartbeat):
            self._beat, self._beat_s = report, time.monotonic()
        elif isinstance(report, State):
            first_stamp, index = self._latest.get(report.reader, (math.nan, 0))
            if report.reader not in LIVE or (first_stamp == report.first_stamp and report.index <= index):
                self.ignored.append({"reason": "duplicate or foreign reading", "text": text[:200]})
            else:
                self._latest[report.reader] = report.first_stamp, report.index
                self.states.append(report)
        elif (task_id := self._tasks.get(report.marker_stamp)) is None:
            self.ignored.append({"reason": "foreign: for no message of this run", "text": text[:200]})
        elif task_id in self._judged:
            self.ignored.append({"reason": "duplicate", "task_id": task_id})
        else:
            self._judged.add(task_id)
            self.verdicts.append((task_id, report))
