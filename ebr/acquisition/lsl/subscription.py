"""An LSL inlet that detects when its stream is lost, and reconnects.

liblsl's own recovery is turned off, because it hides a dead stream and does not check the one that returns.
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
# After this much silence from a regular-rate stream, search for a newer stream.
_LOOK_AGAIN_AFTER_S = 2.0
_SYNCHRONISE_EVERY_S = 1.0
# Without any pull for this long, the stream counts as silent, because its reader may be stuck.
_LONGEST_STALL_S = 4.0
# The allowed drift between the two clocks from one estimate of their offset to the next.
_DRIFT_S = 0.0002
# pylsl allocates a whole chunk before it pulls, so a backlog is fetched in chunks of moderate size.
_VALUES_PER_CHUNK = 65_536
_MIN_SAMPLES_PER_CHUNK = 64
_MAX_CHUNKS_PER_PULL = 1000  # so that a pull ends however fast the sender is


@dataclass(frozen=True)
class Connection:
    """An open pylsl inlet, with the stream's full description."""

    stream: Stream
    inlet: Any
    info: Any  # owns the memory of the description's XML elements

    def described(self, key: str) -> str:
        """Return the text of a field of the stream's description, or "" if the field is absent."""
        return str(self.info.desc().child_value(key))

    def channel_info(self, key: str) -> list[str]:
        """Return a field such as `label`, `type` or `unit` for each channel, with "" where it is absent."""
        values: list[str] = []
        channel = self.info.desc().child("channels").child("channel")
        while len(values) < self.stream.n_channels and not channel.empty():
            values.append(channel.child_value(key).strip())
            channel = channel.next_sibling("channel")
        return values + [""] * (self.stream.n_channels - len(values))


class Subscription:
    """Follows the newest stream for which `accepts` is true, starting with `first` if that is given.

    `connection` is None while there is no stream. Add `offset_s` to a timestamp to get the local time.
    """

    def __init__(self, accepts: Callable[[Stream], bool], first: Stream | None = None) -> None:
        self.connection: Connection | None = None
        self.offset_s = 0.0
        self._uncertainty_s = 0.0  # the uncertainty of `offset_s`
        self._accepts = accepts
        self._search: Search | None = None  # exists only while searching for a stream
        self._received_at_s = time.monotonic()
        self._empty_at_s = self._received_at_s
        self._synchronised_at_s = self._received_at_s
        if first:
            self._connect(first)

    @property
    def silent_s(self) -> float:
        """How long pulls have found nothing. A short stall of this process is not the sender's silence."""
        return max(self._empty_at_s, time.monotonic() - _LONGEST_STALL_S) - self._received_at_s

    def pull(self, timeout_s: float) -> tuple[NDArray[Any], Floats]:
        """Return all new samples and their raw timestamps, waiting at most `timeout_s` for the first.

        The samples are (n_samples, n_channels). Samples whose timestamp is not finite are dropped.
        """
        # A sender whose cable is pulled never closes its stream, so silence also starts a search.
        if not self.connection or (self.connection.stream.is_signal and self.silent_s > _LOOK_AGAIN_AFTER_S):
            self.look()
        waits_until_s = time.monotonic() + timeout_s
        chunks = self._receive(timeout_s)
        if not any(len(timestamps) for _, timestamps in chunks):
            self._empty_at_s = min(waits_until_s, time.monotonic())
            return np.empty((0, 1)), np.empty(0)
        self._received_at_s = time.monotonic()
        self._search = None

        samples, timestamps = chunks[0]
        if len(chunks) > 1:  # a single chunk, which is the usual case, is not copied
            samples, timestamps = map(np.concatenate, zip(*chunks, strict=True))
        is_usable = np.isfinite(timestamps)
        return (samples, timestamps) if is_usable.all() else (samples[is_usable], timestamps[is_usable])

    def close(self) -> None:
        """Disconnect, and stop searching for streams."""
        if self.connection:
            self.connection.inlet.close_stream()
        self.connection = None
        self._search = None

    def look(self) -> None:
        """Connect to the newest accepted stream that answers, unless it is the current stream."""
        if self._search is None:
            self._search = Search()
        for stream in filter(self._accepts, self._search.streams()):
            is_current = self.connection and self.connection.stream.uid == stream.uid
            if is_current or self._connect(stream):
                return

    def _receive(self, timeout_s: float) -> list[tuple[NDArray[Any], Floats]]:
        """Read all (samples, timestamps) chunks, even if the stream is then lost, and update the offset."""
        if self.connection is None:
            time.sleep(timeout_s)
            return []
        inlet, stream = self.connection.inlet, self.connection.stream
        size = max(_MIN_SAMPLES_PER_CHUNK, 0 if stream.is_text else _VALUES_PER_CHUNK // stream.n_channels)
        chunks = []
        try:
            samples, timestamps = inlet.pull_chunk(timeout_s, size, min_samples=1)
            chunks.append((samples, timestamps))
            while len(timestamps) == size and len(chunks) < _MAX_CHUNKS_PER_PULL:
                samples, timestamps = inlet.pull_chunk(0.0, size)
                chunks.append((samples, timestamps))
            if time.monotonic() - self._synchronised_at_s > _SYNCHRONISE_EVERY_S:
                self._synchronise(self.connection)
        except RuntimeError:  # the base class of pylsl's errors, including a lost stream
            self.connection = None
        return chunks

    def _connect(self, stream: Stream) -> bool:
        """Switch to a stream, and return whether that worked. If not, the connection and offset are kept."""
        previous_estimate = self.offset_s, self._uncertainty_s
        inlet = lsl().StreamInlet(
            stream.info, max_buflen=buffer_s(stream.sfreq_hz, stream.n_channels), recover=False, as_numpy=True
        )
        try:
            connection = Connection(stream, inlet, inlet.info(_ANSWER_TIMEOUT_S))
            inlet.open_stream(_ANSWER_TIMEOUT_S)
            # Assume that a sender on this machine shares its clock, unless a measurement contradicts that.
            is_on_this_machine = stream.host == platform.node()
            self.offset_s = 0.0
            self._uncertainty_s = 0.0 if is_on_this_machine else math.inf
            self._synchronise(connection)
        except RuntimeError:
            self.offset_s, self._uncertainty_s = previous_estimate
            return False
        self.connection = connection
        self._search = None
        return True

    def _synchronise(self, connection: Connection) -> None:
        """Estimate the offset of the sender's clock.

        On a busy machine an estimate can be 50 ms off, so it replaces the previous estimate only if it is
        more precise or contradicts it.
        """
        offset_s, uncertainty_s = time_correction(connection.inlet, _ANSWER_TIMEOUT_S)
        contradicts_previous = abs(offset_s - self.offset_s) > uncertainty_s + _DRIFT_S
        if contradicts_previous or uncertainty_s < self._uncertainty_s:
            self.offset_s = offset_s
            self._uncertainty_s = uncertainty_s
        self._synchronised_at_s = time.monotonic()


def as_text(sample: NDArray[Any]) -> str:
    """Return the first channel of a marker as a string, whether it was sent as text or as a number."""
    value = sample[0]
    if isinstance(value, bytes):
        return value.decode("utf-8", "replace")
    return f"{value:.15g}"
