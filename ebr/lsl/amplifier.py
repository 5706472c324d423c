"""Any amplifier's EEG stream, in µV, with its channels matched by name across restarts."""

import time
from dataclasses import dataclass

import numpy as np

from brainpace_common.errors import InputError
from ebr.arrays import Floats
from ebr.channels import Channel, describe_channels, pick
from ebr.lsl.clock_steps import ClockSteps
from ebr.lsl.discovery import Search, Stream, find_one
from ebr.lsl.library import now_s
from ebr.lsl.subscription import Connection, Subscription
from ebr.units import microvolts_per, require_unit

SILENT_AFTER_S = 1.0


@dataclass(frozen=True)
class Amplifier:
    """Enough to know a stream again. `since_s` is when it was chosen, on its sender's clock."""

    name: str
    host: str
    source_id: str
    since_s: float
    unit: str | None = None

    def sends(self, stream: Stream) -> bool:
        """A namesake that was there all along is another amplifier, on another head."""
        is_restart = stream.created_s > self.since_s
        is_same = stream.source_id == self.source_id or is_restart
        return stream.is_signal and (stream.name, stream.host) == (self.name, self.host) and is_same


@dataclass(frozen=True)
class Chunk:
    """(n_samples, n_channels) in µV. `stamps` are as sent, and `stamps + offset_s` is on our clock."""

    samples: Floats
    stamps: Floats
    offset_s: float


def parse_source(text: str) -> str | None:
    """The NAME of `lsl:NAME`, or None for plain `lsl`."""
    kind, colon, name = text.partition(":")
    if kind != "lsl" or (colon and not name):
        raise InputError(f'--eeg "{text}" names no EEG source; use lsl, or lsl:NAME for one stream')
    return name or None


def open_amplifier(name: str | None, unit: str | None = None, timeout_s: float = 5.0) -> "EegInlet":
    """The stream of that name or source ID; without a name, the only one of type EEG."""
    if unit:
        require_unit(unit)

    def accepts(stream: Stream) -> bool:
        return stream.is_signal and (stream.is_called(name) if name else stream.type.lower() == "eeg")

    stream = find_one(f'EEG stream "{name}"' if name else "EEG stream", accepts, timeout_s, "--eeg lsl:NAME")
    return EegInlet(stream, unit)


def wait_for(amplifier: Amplifier, timeout_s: float = 10.0) -> Stream:
    """The stream that another process chose."""
    search, until_s = Search(), time.monotonic() + timeout_s
    while time.monotonic() < until_s:
        if fitting := [stream for stream in search.streams() if amplifier.sends(stream)]:
            return fitting[0]
        time.sleep(0.05)
    raise InputError(f'the EEG stream "{amplifier.name}" is not found; add --lsl-peer for its machine')


class EegInlet:
    """`unit` overrides the stream's own. Channels that state no unit are taken to be in µV."""

    def __init__(self, stream: Stream, unit: str | None = None) -> None:
        self._subscription = Subscription(lambda other: self.amplifier.sends(other), stream)
        self.connection = self._subscription.connection
        if self.connection is None:
            raise InputError(f"the EEG stream {stream} does not answer; check its sender and the firewall")
        since_s = now_s() - self._subscription.offset_s
        self.amplifier = Amplifier(stream.name, stream.host, stream.source_id, since_s, unit)
        self.name = f'the EEG stream "{stream.name}"'
        self.sfreq_hz = stream.sfreq_hz
        self.channels = _channels(self.connection)
        self.clock = ClockSteps(stream.sfreq_hz)
        self._mismatch: str | None = None
        self._adopt(self.connection)

    @property
    def problem(self) -> str | None:
        """Why no EEG is coming, if none is."""
        if self._mismatch or self._subscription.silent_s <= SILENT_AFTER_S:
            return self._mismatch
        return f"{self.name} {'sends nothing' if self._subscription.connection else 'is gone'}"

    def pull(self, timeout_s: float) -> Chunk | None:
        samples, stamps = self._subscription.pull(timeout_s)
        if self._subscription.connection not in (None, self.connection):
            self._adopt(self._subscription.connection)
        if not len(stamps) or self._mismatch:
            return None
        if self._order is not None:
            samples = samples[:, self._order]
        with np.errstate(over="ignore", invalid="ignore"):
            samples = np.asarray(samples if self._scale is None else samples * self._scale, np.float32)
        self.clock.watch(stamps + self._subscription.offset_s, now_s())
        return Chunk(samples, stamps, self._subscription.offset_s + self.clock.correction_s)

    def close(self) -> None:
        self._subscription.close()
        self.connection = None

    def _adopt(self, connection: Connection | None) -> None:
        assert connection
        self.connection, self._mismatch = connection, None
        try:
            if connection.stream.sfreq_hz != self.sfreq_hz:
                raise InputError(f"it has {connection.stream.sfreq_hz:g} Hz, and had {self.sfreq_hz:g} Hz")
            order = pick([c.name for c in self.channels], _channels(connection), "it", "this run")
        except InputError as error:
            self._mismatch = f"{self.name} came back changed: {error}"
            return
        units = connection.channel_facts("unit")
        scale = [
            1.0
            if channel.type in ("stim", "misc")
            else microvolts_per(self.amplifier.unit or units[i]) or 1.0
            for i, channel in zip(order, self.channels, strict=True)
        ]
        self._order = None if order == list(range(connection.stream.n_channels)) else order
        self._scale = None if set(scale) == {1.0} else np.array(scale)


def _channels(connection: Connection) -> tuple[Channel, ...]:
    return describe_channels(connection.channel_facts("label"), connection.channel_facts("type"))
