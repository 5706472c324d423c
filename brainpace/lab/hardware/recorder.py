"""Drain the EEG stream for the whole visit, watch it, and write it down during runs."""

import math
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from brainpace.lab.hardware.run_recording import RunRecording
from brainpace_common.errors import LOGGER, describe
from ebr.acquisition.lsl.inlet import EegInlet
from ebr.acquisition.lsl.timing import Chunk
from ebr.core.arrays import Floats
from ebr.io.native.files import EegWriter
from ebr.preprocessing.quality import Quality, assess

_RECENT_S = 2.0
_ASSESS_EVERY_S = 1.0
_BATCH_S = 0.04


class Recorder:
    """Works in a thread of its own, and needs no other process, so it records while the detector is down."""

    def __init__(self, inlet: EegInlet) -> None:
        self.inlet = inlet
        self.quality: dict[str, Quality] = {}
        self.recent: Floats | None = None  # the EEG channels' last two seconds
        self.rate_hz = math.nan
        self.error: str | None = None  # the last that the recording has survived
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
        """Why no EEG is being received, if none is."""
        return self.inlet.problem if self._thread.is_alive() else "the recorder has crashed"

    @contextmanager
    def listening(self, listener: Callable[[Chunk], None]) -> Iterator[None]:
        """Hand each chunk to a listener too, in the recorder's thread."""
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
            recording = self._recording
            self._recording = None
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
            with self._surviving("receiving the EEG"):
                chunk = self.inlet.pull(_BATCH_S)
            with self._lock:
                if self._recording:
                    self._recording.write(chunk)
            if chunk:
                for listener in self._listeners:
                    with self._surviving("monitoring the EEG"):
                        listener(chunk)
            with self._surviving("assessing the signal"):
                self._watch(chunk, time.monotonic())

    @contextmanager
    def _surviving(self, activity: str) -> Iterator[None]:
        """Report an error and go on, because nothing may end the recording. Repeats are not logged."""
        try:
            yield
        except Exception as error:
            if activity not in self._failed_activities:
                self._failed_activities.add(activity)
                LOGGER.exception("Error in %s", activity)
                self.error = f"error in {activity}: {describe(error)}; the recording goes on"

    def _watch(self, chunk: Chunk | None, now_s: float) -> None:
        if chunk:
            self._chunks.append((now_s, chunk))
        while self._chunks and now_s - self._chunks[0][0] > _RECENT_S:
            self._chunks.popleft()
        if now_s - self._assessed_s >= _ASSESS_EVERY_S:
            self._assessed_s = now_s
            self._assess()

    def _assess(self) -> None:
        """Measure the rate and each channel's quality, if half a second of EEG has come lately."""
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
