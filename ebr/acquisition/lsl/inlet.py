"""Receive any amplifier's EEG, in µV and with corrected times. Channel order is kept across restarts."""

from dataclasses import replace
from typing import Any

from numpy.typing import NDArray

from brainpace_common.errors import InputError
from ebr.acquisition.devices.conversion import Conversion
from ebr.acquisition.devices.model import UNKNOWN_DEVICE_NAME, Device
from ebr.acquisition.devices.resolution import Resolution
from ebr.acquisition.devices.scales import rescaled
from ebr.acquisition.lsl.amplifier import Amplifier, find_stream, wait_for
from ebr.acquisition.lsl.discovery import Stream
from ebr.acquisition.lsl.identification import identify_stream, metadata_of
from ebr.acquisition.lsl.library import now_s
from ebr.acquisition.lsl.subscription import Connection, Subscription
from ebr.acquisition.lsl.timing import Chunk, SampleTimer, joined
from ebr.core.arrays import Floats
from ebr.core.channels import Channel, describe_channels, with_former_names
from ebr.core.units import require_unit

# A stream that sends nothing for longer than this is reported as a problem.
_SILENT_AFTER_S = 1.0
# After this much silence, held samples are released without waiting for later timestamps.
_FLUSH_AFTER_S = 1.5


def open_amplifier(
    name: str | None, unit: str | None = None, timeout_s: float = 5.0, device: Device | None = None
) -> "EegInlet":
    """Connect to the stream with this name or source ID, or else to the only EEG stream."""
    if unit:
        require_unit(unit)
    return EegInlet(find_stream(name, timeout_s, device), unit, device)


def follow(amplifier: Amplifier) -> "EegInlet":
    """Connect to the amplifier that another process chose, and convert its samples in the same way."""
    is_resolved = amplifier.device is not None
    return EegInlet(wait_for(amplifier), amplifier.unit, amplifier.device, is_resolved)


class EegInlet:
    """Receives one amplifier's EEG. `unit` overrides the unit of both the device and the stream.

    Unless `device` is already resolved, `resolution` holds the result of resolving it, with any warnings.
    """

    def __init__(
        self, stream: Stream, unit: str | None = None, device: Device | None = None, is_resolved: bool = False
    ) -> None:
        # A lambda is needed because `self.amplifier` depends on the clock offset, which subscribing measures.
        self._subscription = Subscription(lambda other: self.amplifier.sends(other), stream)
        self.connection = self._subscription.connection
        if self.connection is None:
            raise InputError(f"the EEG stream {stream} does not answer; check its sender and the firewall")
        since_s = now_s() - self._subscription.offset_s
        self.amplifier = Amplifier(stream.name, stream.host, stream.source_id, since_s, unit)
        self.name = f'the EEG stream "{stream.name}"'
        self.resolution: Resolution | None = None
        self.channels: tuple[Channel, ...] = ()
        self._mismatch: str | None = None  # why a restarted stream cannot be used
        self._unread: Chunk | None = None
        if device and is_resolved:
            self._set_up(device, self.connection)
            return
        self.resolution, samples, timestamps = identify_stream(self._subscription, device, unit)
        self._set_up(self.resolution.device, self.connection)
        if device is None:
            self._keep_former_names()
        if not self.timer.by_arrival:  # the arrival times of these samples were not recorded
            self._unread = self._convert_and_time(samples, timestamps)

    @property
    def problem(self) -> str | None:
        """The reason why no EEG is arriving, or None if it is."""
        if self._mismatch:
            return self._mismatch
        if self._subscription.silent_s <= _SILENT_AFTER_S:
            return None
        return f"{self.name} sends nothing" if self._subscription.connection else f"{self.name} is gone"

    def pull(self, timeout_s: float) -> Chunk | None:
        """Return all EEG whose times are final, or None. Waits at most `timeout_s` for new samples."""
        samples, timestamps = self._subscription.pull(timeout_s)
        connection = self._subscription.connection
        if connection is not None and connection != self.connection:
            self._switch_to(connection)
        chunks = [self._unread, self._convert_and_time(samples, timestamps)]
        self._unread = None
        if connection is None or self._subscription.silent_s > _FLUSH_AFTER_S:
            chunks.append(self.timer.flush())
        return self._without_filled(joined(chunks))

    def flush(self) -> Chunk | None:
        """Return the EEG that is still held because its times are not final."""
        return self._without_filled(self.timer.flush())

    def close(self) -> None:
        """Disconnect from the stream."""
        self._subscription.close()
        self.connection = None

    def _set_up(self, device: Device, connection: Connection) -> None:
        assert device.sfreq_hz
        self.device = device
        self.amplifier = replace(self.amplifier, device=device)
        self.sfreq_hz = device.sfreq_hz
        self._conversion = self._conversion_for(connection)
        self.channels = self._conversion.channels
        if device.name == UNKNOWN_DEVICE_NAME:
            self._keep_former_names()
        # A replayed recording has valid timestamps, and may arrive faster than real time.
        by_arrival = device.timestamps == "arrival" and connection.described("brainpace_origin") != "borrowed"
        self.timer = SampleTimer(self.sfreq_hz, device.sample_counter(), device.delay_s, by_arrival)

    def _keep_former_names(self) -> None:
        """Keep the labels as former names of automatically renamed channels, since a model may use them."""
        labels = [channel.label or "" for channel in self.device.channels]
        self.channels = with_former_names(self.channels, describe_channels(labels, [""] * len(labels)))

    def _switch_to(self, connection: Connection) -> None:
        """Set up the conversion for a restarted stream, or record why the stream no longer fits."""
        self.connection = connection
        self._mismatch = None
        try:
            self._conversion = self._conversion_for(connection)
        except InputError as error:
            self._mismatch = f"{self.name} came back changed: {error}"

    def _conversion_for(self, connection: Connection) -> Conversion:
        """Return a stream's conversion. Raises InputError if channels are missing or the rate differs."""
        metadata = metadata_of(connection)
        if metadata.sfreq_hz not in (0, self.sfreq_hz):
            raise InputError(f"it has {metadata.sfreq_hz:g} Hz, and had {self.sfreq_hz:g} Hz")
        return Conversion(rescaled(self.device, metadata), metadata.labels)

    def _convert_and_time(self, raw: NDArray[Any], timestamps: Floats) -> Chunk | None:
        if not len(timestamps) or self._mismatch:
            return None
        samples = self._conversion(raw)
        column = self._conversion.counter_column
        counts = None if column is None else samples[:, column]
        return self.timer.push(samples, timestamps, counts, self._subscription.offset_s)

    def _without_filled(self, chunk: Chunk | None) -> Chunk | None:
        """Drop the samples that the sender filled in, so that they are treated as an ordinary gap."""
        if chunk is None or self.device.filled is None:
            return chunk
        is_measured = self._conversion.is_measured(chunk.samples)
        if not is_measured.any():
            return None
        return Chunk(chunk.samples[is_measured], chunk.timestamps[is_measured], chunk.offsets_s[is_measured])
