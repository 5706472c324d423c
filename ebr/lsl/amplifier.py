"""Any amplifier's EEG stream, in µV, with its channels matched by name across restarts."""

import time
from dataclasses import dataclass

import numpy as np

from brainpace_common.errors import InputError
from ebr.arrays import Floats
from ebr.channels import UNITLESS_TYPES, Channel, describe_channels, pick
from ebr.lsl.clock_steps import ClockSteps
from ebr.lsl.discovery import POLL_S, Search, Stream, find_one
from ebr.lsl.library import now_s
from ebr.lsl.subscription import Connection, Subscription
from ebr.units import microvolts_per, require_unit

# A stream that sends nothing for longer than this is reported as a problem.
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
        """Whether a stream is this amplifier's: the one that was chosen, or a restart of it.

        A namesake that was there all along is another amplifier, on another head.
        """
        is_namesake = stream.is_signal and stream.name == self.name and stream.host == self.host
        is_restart = stream.created_s > self.since_s
        return is_namesake and (stream.source_id == self.source_id or is_restart)


@dataclass(frozen=True)
class Chunk:
    """EEG as it arrived, (n_samples, n_channels) in µV.

    `stamps` are as sent, and `stamps + offset_s` is on our clock.
    """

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
    """Connect to the stream of that name or source ID; without a name, to the only one of type EEG."""
    if unit:
        require_unit(unit)

    def accepts(stream: Stream) -> bool:
        if not stream.is_signal:
            return False
        return stream.is_called(name) if name else stream.type.lower() == "eeg"

    what = f'EEG stream "{name}"' if name else "EEG stream"
    stream = find_one(what, accepts, timeout_s, "--eeg lsl:NAME")
    return EegInlet(stream, unit)


def wait_for(amplifier: Amplifier, timeout_s: float = 10.0) -> Stream:
    """Find the stream of an amplifier that another process chose."""
    search = Search()
    deadline_s = time.monotonic() + timeout_s
    while time.monotonic() < deadline_s:
        for stream in search.streams():
            if amplifier.sends(stream):
                return stream
        time.sleep(POLL_S)
    raise InputError(f'the EEG stream "{amplifier.name}" is not found; add --lsl-peer for its machine')


class EegInlet:
    """Receives one amplifier's EEG in µV, and keeps the first order of channels if its sender restarts.

    `unit` overrides the stream's own. Channels that state no unit are taken to be in µV.
    """

    def __init__(self, stream: Stream, unit: str | None = None) -> None:
        # Through a lambda, because `self.amplifier` needs the clock offset that subscribing measures.
        self._subscription = Subscription(lambda other: self.amplifier.sends(other), stream)
        self.connection = self._subscription.connection
        if self.connection is None:
            raise InputError(f"the EEG stream {stream} does not answer; check its sender and the firewall")
        since_s = now_s() - self._subscription.offset_s
        self.amplifier = Amplifier(stream.name, stream.host, stream.source_id, since_s, unit)
        self.name = f'the EEG stream "{stream.name}"'
        self.sfreq_hz = stream.sfreq_hz
        self.channels = _channels_of(self.connection)
        self.clock = ClockSteps(stream.sfreq_hz)
        self._mismatch: str | None = None  # why a restarted stream cannot be used
        self._order: list[int] | None = None  # None if the channels come in the right order
        self._scales: Floats | None = None  # None if no channel needs scaling
        self._switch_to(self.connection)

    @property
    def problem(self) -> str | None:
        """Why no EEG is coming, if none is."""
        if self._mismatch:
            return self._mismatch
        if self._subscription.silent_s <= SILENT_AFTER_S:
            return None
        if self._subscription.connection:
            return f"{self.name} sends nothing"
        return f"{self.name} is gone"

    def pull(self, timeout_s: float) -> Chunk | None:
        """All EEG that has arrived, after waiting at most `timeout_s` for it. None if none is usable."""
        samples, stamps = self._subscription.pull(timeout_s)
        connection = self._subscription.connection
        if connection is not None and connection != self.connection:
            self._switch_to(connection)
        if not len(stamps) or self._mismatch:
            return None
        if self._order is not None:
            samples = samples[:, self._order]
        with np.errstate(over="ignore", invalid="ignore"):
            if self._scales is not None:
                samples = samples * self._scales
            samples = np.asarray(samples, np.float32)
        self.clock.watch(stamps + self._subscription.offset_s, now_s())
        return Chunk(samples, stamps, self._subscription.offset_s + self.clock.correction_s)

    def close(self) -> None:
        """Disconnect from the stream."""
        self._subscription.close()
        self.connection = None

    def _switch_to(self, connection: Connection) -> None:
        """Work out how to order and scale a connection's channels, or note why it does not fit."""
        self.connection = connection
        self._mismatch = None
        try:
            order = self._match_channels(connection)
        except InputError as error:
            self._mismatch = f"{self.name} came back changed: {error}"
            return
        units = connection.channel_facts("unit")
        scales = [
            self._scale_to_uv(channel, units[position])
            for channel, position in zip(self.channels, order, strict=True)
        ]
        is_in_order = order == list(range(connection.stream.n_channels))
        self._order = None if is_in_order else order
        self._scales = None if set(scales) == {1.0} else np.array(scales)

    def _match_channels(self, connection: Connection) -> list[int]:
        """Where each of our channels is in a connection. Refuses one that lacks any, or has another rate."""
        if connection.stream.sfreq_hz != self.sfreq_hz:
            raise InputError(f"it has {connection.stream.sfreq_hz:g} Hz, and had {self.sfreq_hz:g} Hz")
        names = [channel.name for channel in self.channels]
        return pick(names, _channels_of(connection), source="it", needed_by="this run")

    def _scale_to_uv(self, channel: Channel, stated_unit: str) -> float:
        if channel.type in UNITLESS_TYPES:
            return 1.0
        unit = self.amplifier.unit or stated_unit
        return microvolts_per(unit) or 1.0


def _channels_of(connection: Connection) -> tuple[Channel, ...]:
    return describe_channels(connection.channel_facts("label"), connection.channel_facts("type"))
