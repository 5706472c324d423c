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

from ebr.arrays import Floats
from ebr.lsl.discovery import Search, Stream
from ebr.lsl.library import buffer_s, lsl, time_correction

_CONNECT_S = 2.0
_LOOK_AGAIN_AFTER_S = 2.0
_VALUES_PER_PULL = 65_536
_DRIFT_S = 0.0002


@dataclass(frozen=True)
class Connection:
    stream: Stream
    inlet: Any
    info: Any  # with the description, which must not outlive it

    def described(self, key: str) -> str:
        return str(self.info.desc().child_value(key))

    def channel_facts(self, key: str) -> list[str]:
        """Each channel's `label`, `type` or `unit`; empty where the sender gives none."""
        facts: list[str] = []
        channel = self.info.desc().child("channels").child("channel")
        for _ in range(self.stream.n_channels):
            facts.append("" if channel.empty() else channel.child_value(key).strip())
            channel = channel if channel.empty() else channel.next_sibling("channel")
        return facts


class Subscription:
    """Follows the newest stream that `accepts` allows. Add `offset_s` to its stamps to get our clock."""

    def __init__(self, accepts: Callable[[Stream], bool], first: Stream | None = None) -> None:
        self.connection: Connection | None = None
        self.offset_s = self._doubt_s = 0.0
        self._accepts = accepts
        self._search: Search | None = None
        self._heard_s = self._synced_s = time.monotonic()
        if first:
            self._connect(first)

    @property
    def silent_s(self) -> float:
        return time.monotonic() - self._heard_s

    def pull(self, timeout_s: float) -> tuple[NDArray[Any], Floats]:
        """All that has arrived, with its raw stamps, after waiting at most `timeout_s` for the first."""
        if self.connection is None or (
            self.connection.stream.is_signal and self.silent_s > _LOOK_AGAIN_AFTER_S
        ):
            self.look()
        parts: list[tuple[NDArray[Any], Floats]] = []
        if self.connection is None:
            time.sleep(timeout_s)
        else:
            stream, inlet = self.connection.stream, self.connection.inlet
            most = 64 if stream.is_text else max(64, _VALUES_PER_PULL // stream.n_channels)
            try:
                parts.append(inlet.pull_chunk(timeout_s, most, min_samples=1))
                while len(parts[-1][1]) == most and len(parts) < 1000:
                    parts.append(inlet.pull_chunk(0.0, most))
                if time.monotonic() - self._synced_s > 1.0:
                    self._synchronise(self.connection)
            except RuntimeError:  # all of pylsl's errors, a lost stream among them
                self.connection = None
        if not parts or not len(parts[0][1]):
            return np.empty((0, 1)), np.empty(0)
        self._heard_s, self._search = time.monotonic(), None
        samples, stamps = parts[0] if len(parts) == 1 else map(np.concatenate, zip(*parts, strict=True))
        usable = np.isfinite(stamps)
        return (samples, stamps) if usable.all() else (samples[usable], stamps[usable])

    def close(self) -> None:
        if self.connection:
            self.connection.inlet.close_stream()
        self.connection = self._search = None

    def look(self) -> None:
        """Change to a newer stream, if there is one. A sender behind a pulled cable never says goodbye."""
        self._search = self._search or Search()
        for stream in filter(self._accepts, self._search.streams()):
            if (self.connection and self.connection.stream.uid == stream.uid) or self._connect(stream):
                return

    def _connect(self, stream: Stream) -> bool:
        clock = self.offset_s, self._doubt_s
        inlet = lsl().StreamInlet(
            stream.info, max_buflen=buffer_s(stream.sfreq_hz, stream.n_channels), recover=False, as_numpy=True
        )
        try:
            connection = Connection(stream, inlet, inlet.info(_CONNECT_S))
            inlet.open_stream(_CONNECT_S)
            # A sender on this machine has our clock, unless a measurement rules that out.
            self.offset_s, self._doubt_s = 0.0, 0.0 if stream.host == platform.node() else math.inf
            self._synchronise(connection)
        except RuntimeError:
            self.offset_s, self._doubt_s = clock
            return False
        self.connection, self._search = connection, None
        return True

    def _synchronise(self, connection: Connection) -> None:
        """On a busy machine an estimate can be 50 ms off, so one counts only if it knows better."""
        offset_s, doubt_s = time_correction(connection.inlet, _CONNECT_S)
        if abs(offset_s - self.offset_s) > doubt_s + _DRIFT_S or doubt_s < self._doubt_s:
            self.offset_s, self._doubt_s = offset_s, doubt_s
        self._synced_s = time.monotonic()


def as_text(sample: NDArray[Any]) -> str:
    """A marker's first channel, whether it is text or a number."""
    value = sample[0]
    return value.decode("utf-8", "replace") if isinstance(value, bytes) else f"{value:.15g}"
