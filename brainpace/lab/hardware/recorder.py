"""Read the EEG stream throughout a visit, monitor its quality, and record it during runs."""

import math
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from brainpace.lab.processes.children import drain
from brainpace_common.errors import LOGGER, describe
from ebr.acquisition.lsl.inlet import EegInlet
from ebr.acquisition.lsl.timing import Chunk
from ebr.core.arrays import Floats
from ebr.core.markers import Marker
from ebr.io.native.files import EegWriter
from ebr.preprocessing.quality import Quality, assess
from mmi.events.kinds import EegGap

_RECENT_S = 2.0
_ASSESS_EVERY_S = 1.0
_BATCH_S = 0.04
# Keeping more unwritten bytes than this in memory would put the rest of the run at risk.
_MAX_UNWRITTEN_BYTES = 400_000_000


class RunRecording:
    """One run's EEG recording. The recorder's thread writes it, and any thread may add markers.

    `zero_s` is the LSL time of its first sample, which is the run's time 0.
    """

    def __init__(self, writer: EegWriter) -> None:
        self.writer = writer
        self.zero_s: float | None = None
        self.disk_error: str | None = None
        self._gaps: deque[EegGap] = deque(maxlen=20)
        self._markers: deque[Marker] = deque()

    @property
    def is_overflowing(self) -> bool:
        """Whether a full disk has left more EEG in memory than is safe."""
        return sum(file.n_unwritten for file in self.writer.files) > _MAX_UNWRITTEN_BYTES

    def mark(self, marker: Marker) -> None:
        """Add a marker, whose onset is in seconds from `zero_s`."""
        self._markers.append(marker)

    def take_gaps(self) -> list[EegGap]:
        """Take the gaps that were found since the last call."""
        return drain(self._gaps)

    def write(self, chunk: Chunk | None) -> None:
        """Write the pending markers and a chunk. Data that cannot be written are kept for the next call."""
        for marker in drain(self._markers):
            self.writer.mark(marker)
        if chunk:
            self._add(chunk)
        try:
            self.writer.flush()
            self.disk_error = None
        except OSError as error:
            self.disk_error = error.strerror or str(error)

    def close(self) -> None:
        """Write what is left, and close the files."""
        self.write(None)
        self.writer.close()

    def _add(self, chunk: Chunk) -> None:
        zero_s = self.zero_s
        if zero_s is None:
            zero_s = float(chunk.times_s[0])
        for sample, jump_s in self.writer.add(chunk.samples, chunk.timestamps, chunk.offsets_s - zero_s):
            self._gaps.append(EegGap(sample=sample, jump_s=round(jump_s, 6)))
        self.zero_s = zero_s  # set last, because the run starts as soon as it is set


class Recorder:
    """Runs in its own thread and depends on no other process, so it records even if the detector is down."""

    def __init__(self, inlet: EegInlet) -> None:
        self.inlet = inlet
        self.quality: dict[str, Quality] = {}
        self.recent: Floats | None = None  # the EEG channels' last two seconds
        self.rate_hz = math.nan
        self.error: str | None = None  # the latest error, after which the recording went on
        self._failed_activities: set[str] = set()
        self._listeners: tuple[Callable[[Chunk], None], ...] = ()
        self._eeg_columns = [i for i, channel in enumerate(inlet.channels) if channel.type == "eeg"]
        self._chunks: deque[tuple[float, Chunk]] = deque()  # each with the time of its arrival
        self._assessed_s = time.monotonic()
        self._recording: RunRecording | None = None
        self._lock = threading.Lock()
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._work, daemon=True)
        self._thread.start()

    @property
    def problem(self) -> str | None:
        """The reason why no EEG is being received, or None."""
        return self.inlet.problem if self._thread.is_alive() else "the recorder has crashed"

    @contextmanager
    def listening(self, listener: Callable[[Chunk], None]) -> Iterator[None]:
        """Pass each chunk to a listener as well. The listener is called in the recorder's thread."""
        others = self._listeners
        self._listeners = (*others, listener)
        try:
            yield
        finally:
            self._listeners = others

    def start_recording(self, folder: Path, comment: str) -> RunRecording:
        """Write the EEG into this folder from now on."""
        self.error = None
        self._failed_activities.clear()
        self._recording = RunRecording(EegWriter(folder, self.inlet.sfreq_hz, self.inlet.channels, comment))
        return self._recording

    def stop_recording(self) -> None:
        """Close the recording, if there is one."""
        with self._lock:
            recording, self._recording = self._recording, None
        if recording:
            recording.close()

    def close(self) -> None:
        """Stop reading the stream, and close any recording."""
        self._stopping.set()
        self._thread.join()
        self.inlet.close()
        self.stop_recording()

    def _work(self) -> None:
        while not self._stopping.wait(_BATCH_S):
            chunk = None
            with self._logging_errors("receiving the EEG"):
                chunk = self.inlet.pull(_BATCH_S)
            with self._lock:
                if self._recording:
                    self._recording.write(chunk)
            if chunk:
                for listener in self._listeners:
                    with self._logging_errors("monitoring the EEG"):
                        listener(chunk)
            with self._logging_errors("assessing the signal"):
                self._monitor(chunk, time.monotonic())

    @contextmanager
    def _logging_errors(self, activity: str) -> Iterator[None]:
        """Log an activity's first error and continue, because no error may end the recording."""
        try:
            yield
        except Exception as error:
            if activity not in self._failed_activities:
                self._failed_activities.add(activity)
                LOGGER.exception("Error in %s", activity)
                self.error = f"error in {activity}: {describe(error)}; the recording goes on"

    def _monitor(self, chunk: Chunk | None, now_s: float) -> None:
        if chunk:
            self._chunks.append((now_s, chunk))
        while self._chunks and now_s - self._chunks[0][0] > _RECENT_S:
            self._chunks.popleft()
        if now_s - self._assessed_s >= _ASSESS_EVERY_S:
            self._assessed_s = now_s
            self._assess()

    def _assess(self) -> None:
        """Measure the sampling rate and each channel's quality, given at least 0.5 s of recent EEG."""
        sfreq_hz = self.inlet.sfreq_hz
        n_samples = sum(len(chunk.timestamps) for _, chunk in self._chunks)
        if n_samples < sfreq_hz / 2:
            self.recent = None
            self.quality = {}
            self.rate_hz = 0.0
            return
        span_s = float(self._chunks[-1][1].times_s[-1] - self._chunks[0][1].times_s[0])
        if span_s > 0:  # unless the clock has just stepped back
            self.rate_hz = (n_samples - 1) / span_s
        recent = np.concatenate([chunk.samples for _, chunk in self._chunks])[-round(_RECENT_S * sfreq_hz) :]
        if len(self._eeg_columns) < recent.shape[1]:
            recent = recent[:, self._eeg_columns]
        names = [self.inlet.channels[i].name for i in self._eeg_columns]
        self.quality = dict(zip(names, assess(recent, sfreq_hz), strict=True))
        self.recent = recent
