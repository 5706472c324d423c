"""An inlet that notices when its stream is gone, and finds it again.

liblsl's own recovery is off, because it hides a dead stream and does not compare what comes back.
"""

import math
import platform
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ebr.acquisition.lsl.discovery import Search, Stream
from ebr.acquisition.lsl.library import buffer_s, lsl, time_correction
from ebr.core.arrays import Floats

_ANSWER_TIMEOUT_S = 2.0
# After this much silence from a stream with a rate, a newer one is looked for.
_LOOK_AGAIN_AFTER_S = 2.0
_SYNCHRONISE_EVERY_S = 1.0
# What two clocks are allowed to drift apart between two estimates of their offset.
_DRIFT_S = 0.0002
# pylsl needs room for a whole chunk before it pulls, so a backlog is fetched in chunks of moderate size.
_VALUES_PER_CHUNK = 65_536
_MIN_SAMPLES_PER_CHUNK = 64
_MAX_CHUNKS_PER_PULL = 1000  # so that a pull ends however fast the sender is


@dataclass(frozen=True)
class Connection:
    """An open pylsl inlet, with the stream's full description."""

    stream: Stream
    inlet: Any
    info: Any  # with the description, which must not outlive it

    def described(self, key: str) -> str:
        """The text under a key of the stream's description; empty if there is none."""
        return str(self.info.desc().child_value(key))

    def channel_facts(self, key: str) -> list[str]:
        """Each channel's `label`, `type` or `unit`; empty where the sender gives none."""
        facts: list[str] = []
        channel = self.info.desc().child("channels").child("channel")
        for _ in range(self.stream.n_channels):
            if channel.empty():
                facts.append("")
            else:
                facts.append(channel.child_value(key).strip())
                channel = channel.next_sibling("channel")
        return facts


@dataclass(frozen=True)
class _RawChunk:
    """(n_samples, n_channels) of numbers or bytes, and their stamps, as pylsl gives them."""

    samples: NDArray[Any]
    timestamps: Floats


class Subscription:
    """Follows the newest stream that `accepts` allows, starting with `first` if that is given.

    `connection` is None while there is no stream. Add `offset_s` to the stamps to get our clock.
    """

    def __init__(self, accepts: Callable[[Stream], bool], first: Stream | None = None) -> None:
        self.connection: Connection | None = None
        self.offset_s = 0.0
        self._uncertainty_s = 0.0  # by how much `offset_s` can be wrong
        self._accepts = accepts
        self._search: Search | None = None  # runs only while a stream is being looked for
        self._heard_at_s = time.monotonic()
        self._synchronised_at_s = self._heard_at_s
        if first:
            self._connect(first)

    @property
    def silent_s(self) -> float:
        """The time since a pull last brought samples, or else since subscribing."""
        return time.monotonic() - self._heard_at_s

    def pull(self, timeout_s: float) -> tuple[NDArray[Any], Floats]:
        """All that has arrived, with its raw stamps, after waiting at most `timeout_s` for the first.

        The samples are (n_samples, n_channels). Those whose stamp is no number are dropped.
        """
        if self._may_be_gone():
            self.look()
        chunks = self._receive(timeout_s)
        if not chunks or not len(chunks[0].timestamps):
            return np.empty((0, 1)), np.empty(0)
        self._heard_at_s = time.monotonic()
        self._search = None
        whole = _join(chunks)
        is_usable = np.isfinite(whole.timestamps)
        if is_usable.all():
            return whole.samples, whole.timestamps
        return whole.samples[is_usable], whole.timestamps[is_usable]

    def close(self) -> None:
        """Disconnect, and stop looking for streams."""
        if self.connection:
            self.connection.inlet.close_stream()
        self.connection = None
        self._search = None

    def look(self) -> None:
        """Connect to the newest stream that fits and answers, unless that is the present one."""
        if self._search is None:
            self._search = Search()
        for stream in self._search.streams():
            if not self._accepts(stream):
                continue
            if self.connection and self.connection.stream.uid == stream.uid:
                return
            if self._connect(stream):
                return

    def _may_be_gone(self) -> bool:
        """Whether there is no stream, or a silent one. A sender behind a pulled cable never says goodbye."""
        if self.connection is None:
            return True
        return self.connection.stream.is_signal and self.silent_s > _LOOK_AGAIN_AFTER_S

    def _receive(self, timeout_s: float) -> list[_RawChunk]:
        """Empty the inlet, and keep the clock's offset up to date. What came before a loss is kept."""
        if self.connection is None:
            time.sleep(timeout_s)
            return []
        inlet = self.connection.inlet
        size = _samples_per_chunk(self.connection.stream)
        chunks = []
        try:
            samples, timestamps = inlet.pull_chunk(timeout_s, size, min_samples=1)
            chunks.append(_RawChunk(samples, timestamps))
            while len(timestamps) == size and len(chunks) < _MAX_CHUNKS_PER_PULL:
                samples, timestamps = inlet.pull_chunk(0.0, size)
                chunks.append(_RawChunk(samples, timestamps))
            if time.monotonic() - self._synchronised_at_s > _SYNCHRONISE_EVERY_S:
                self._synchronise(self.connection)
        except RuntimeError:  # all of pylsl's errors, a lost stream among them
            self.connection = None
        return chunks

    def _connect(self, stream: Stream) -> bool:
        """Change to a stream, and say whether that worked. If not, the old connection and offset stay."""
        old_offset_s = self.offset_s
        old_uncertainty_s = self._uncertainty_s
        inlet = lsl().StreamInlet(
            stream.info, max_buflen=buffer_s(stream.sfreq_hz, stream.n_channels), recover=False, as_numpy=True
        )
        try:
            connection = Connection(stream, inlet, inlet.info(_ANSWER_TIMEOUT_S))
            inlet.open_stream(_ANSWER_TIMEOUT_S)
            # A sender on this machine has our clock, unless a measurement rules that out.
            is_on_this_machine = stream.host == platform.node()
            self.offset_s = 0.0
            self._uncertainty_s = 0.0 if is_on_this_machine else math.inf
            self._synchronise(connection)
        except RuntimeError:
            self.offset_s = old_offset_s
            self._uncertainty_s = old_uncertainty_s
            return False
        self.connection = connection
        self._search = None
        return True

    def _synchronise(self, connection: Connection) -> None:
        """Estimate the offset of the sender's clock.

        On a busy machine an estimate can be 50 ms off, so one counts only if it knows better than the last.
        """
        offset_s, uncertainty_s = time_correction(connection.inlet, _ANSWER_TIMEOUT_S)
        rules_out_the_last = abs(offset_s - self.offset_s) > uncertainty_s + _DRIFT_S
        is_more_certain = uncertainty_s < self._uncertainty_s
        if rules_out_the_last or is_more_certain:
            self.offset_s = offset_s
            self._uncertainty_s = uncertainty_s
        self._synchronised_at_s = time.monotonic()


def as_text(sample: NDArray[Any]) -> str:
    """A marker's first channel as a string, whether it was sent as text or as a number."""
    value = sample[0]
    if isinstance(value, bytes):
        return value.decode("utf-8", "replace")
    return f"{value:.15g}"


def _samples_per_chunk(stream: Stream) -> int:
    if stream.is_text:
        return _MIN_SAMPLES_PER_CHUNK
    return max(_MIN_SAMPLES_PER_CHUNK, _VALUES_PER_CHUNK // stream.n_channels)


def _join(chunks: list[_RawChunk]) -> _RawChunk:
    """The chunks as one. A single chunk, which is the usual case, is not copied."""
    if len(chunks) == 1:
        return chunks[0]
    samples = np.concatenate([chunk.samples for chunk in chunks])
    timestamps = np.concatenate([chunk.timestamps for chunk in chunks])
    return _RawChunk(samples, timestamps)
