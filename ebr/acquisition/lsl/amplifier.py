"""Find an amplifier's stream, and know it again in another process or after a restart."""

import time
from dataclasses import dataclass

from brainpace_common.errors import InputError
from ebr.acquisition.devices.model import Device
from ebr.acquisition.devices.recognition import carries_eeg
from ebr.acquisition.lsl.discovery import POLL_S, Search, Stream, find_one


@dataclass(frozen=True)
class Amplifier:
    """Enough to know a stream again, and to read it alike everywhere.

    `since_s` is when it was chosen, on its sender's clock. `device` is explicit, and has the rate.
    """

    name: str
    host: str
    source_id: str
    since_s: float
    unit: str | None = None
    device: Device | None = None

    def sends(self, stream: Stream) -> bool:
        """Whether a stream is this amplifier's: the one that was chosen, or a restart of it.

        A namesake that was there all along is another amplifier, on another head.
        """
        is_namesake = stream.is_signal and stream.name == self.name and stream.host == self.host
        is_restart = stream.created_s > self.since_s
        return is_namesake and (stream.source_id == self.source_id or is_restart)


def parse_source(text: str) -> str | None:
    """The NAME of `lsl:NAME`, or None for plain `lsl`."""
    kind, colon, name = text.partition(":")
    if kind != "lsl" or (colon and not name):
        raise InputError(f'--eeg "{text}" names no EEG source; use lsl, or lsl:NAME for one stream')
    return name or None


def find_stream(name: str | None, timeout_s: float, device: Device | None = None) -> Stream:
    """The stream of that name or source ID; without a name, the only one that carries EEG.

    With a `device`, a stream of the type Data counts too, if it has as many channels.
    """

    def accepts(stream: Stream) -> bool:
        if not stream.is_signal:
            return False
        if name:
            return stream.is_called(name)
        fits_device = (
            device is not None and stream.type == "Data" and stream.n_channels == len(device.channels)
        )
        return fits_device or carries_eeg(stream.type, stream.source_id)

    what = f'EEG stream "{name}"' if name else "EEG stream"
    return find_one(what, accepts, timeout_s, "--eeg lsl:NAME")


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
