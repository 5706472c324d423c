"""Drain the EEG stream for the whole visit, watch it, and write it down during runs."""

import math
import threading
import time
from collections import deque
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from ebr.arrays import Floats
from ebr.lsl.amplifier import Chunk, EegInlet
from ebr.markers import Marker
from ebr.quality import Quality, assess
from ebr.recordings.own import EegWriter

_RECENT_S = 2.0
_BATCH_S = 0.04
# Beyond this much unwritten EEG, holding on to it would put the rest at risk.
_MOST_UNWRITTEN = 400_000_000


class Tape:
    """One run's recording. `zero_s` is the LSL time of its first sample, and the run's time 0."""

    def __init__(self, writer: EegWriter) -> None:
        self.writer = writer
        self.zero_s: float | None = None
        self.disk_error: str | None = None
        self.gaps: deque[dict[str, Any]] = deque(maxlen=20)
        self.markers: deque[Marker] = deque()

    @property
    def is_overflowing(self) -> bool:
        return sum(file.n_unwritten for file in self.writer.files) > _MOST_UNWRITTEN

    def take(self, chunk: Chunk | None) -> None:
        while self.markers:
            self.writer.mark(self.markers.popleft())
        if chunk:
            zero_s = float(chunk.stamps[0]) + chunk.offset_s if self.zero_s is None else self.zero_s
            for sample, jump_s in self.writer.add(chunk.samples, chunk.stamps, chunk.offset_s - zero_s):
                self.gaps.append({"sample": sample, "jump_s": round(jump_s, 6)})
            self.zero_s = zero_s
        try:
            self.writer.flush()
            self.disk_error = None
        except OSError as error:
            self.disk_error = error.strerror or str(error)


class Recorder:
    """Works in a thread of its own, and needs no other process, so it records while the detector is down."""

    def __init__(self, inlet: EegInlet) -> None:
        self.inlet = inlet
        self.quality: dict[str, Quality] = {}
        self.recent: Floats | None = None  # the EEG channels' last two seconds
        self.rate_hz = math.nan
        self.on_chunk: Callable[[Chunk], None] = lambda chunk: None
        self._eeg = [i for i, channel in enumerate(inlet.channels) if channel.type == "eeg"]
        self._chunks: deque[tuple[float, Chunk]] = deque()
        self._assessed_s = time.monotonic()
        self._tape: Tape | None = None
        self._lock, self._stopping = threading.Lock(), threading.Event()
        self._thread = threading.Thread(target=self._work, daemon=True)
        self._thread.start()

    @property
    def problem(self) -> str | None:
        return self.inlet.problem if self._thread.is_alive() else "the recorder has crashed"

    def start_tape(self, folder: Path, comment: str) -> Tape:
        self._tape = Tape(EegWriter(folder, self.inlet.sfreq_hz, self.inlet.channels, comment))
        return self._tape

    def stop_tape(self) -> None:
        with self._lock:
            tape, self._tape = self._tape, None
        if tape:
            tape.take(None)
            tape.writer.close()

    def close(self) -> None:
        self._stopping.set()
        self._thread.join()
        self.inlet.close()
        self.stop_tape()

    def _work(self) -> None:
        while not self._stopping.wait(_BATCH_S):
            chunk = self.inlet.pull(_BATCH_S)
            with self._lock:
                if self._tape:
                    self._tape.take(chunk)
            self._watch(chunk, time.monotonic())

    def _watch(self, chunk: Chunk | None, now_s: float) -> None:
        if chunk:
            self._chunks.append((now_s, chunk))
            self.on_chunk(chunk)
        while self._chunks and now_s - self._chunks[0][0] > _RECENT_S:
            self._chunks.popleft()
        if now_s - self._assessed_s < _RECENT_S / 2:
            return
        self._assessed_s, sfreq_hz = now_s, self.inlet.sfreq_hz
        if len(self._chunks) < 2 or sum(len(chunk.stamps) for _, chunk in self._chunks) < sfreq_hz / 2:
            self.recent, self.quality, self.rate_hz = None, {}, 0.0
            return
        samples = np.concatenate([chunk.samples for _, chunk in self._chunks])
        (first_s, first), (last_s, _) = self._chunks[0], self._chunks[-1]
        self.rate_hz = (len(samples) - len(first.stamps)) / (last_s - first_s)
        samples = samples[-round(_RECENT_S * sfreq_hz) :]
        recent = samples if len(self._eeg) == samples.shape[1] else samples[:, self._eeg]
        names = [self.inlet.channels[i].name for i in self._eeg]
        self.quality = dict(zip(names, assess(recent, sfreq_hz), strict=True))
        self.recent = recent
