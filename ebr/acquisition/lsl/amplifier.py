"""Find an amplifier's stream, and identify it again in another process or after a restart."""

import time
from dataclasses import dataclass

from brainpace_common.errors import InputError
from ebr.acquisition.devices.model import Device
from ebr.acquisition.devices.recognition import carries_eeg
from ebr.acquisition.lsl.discovery import POLL_S, Search, Stream, find_one


@dataclass(frozen=True)
class Amplifier:
    """Identifies an amplifier's stream, so that all processes read the same stream in the same way.

    `since_s` is when the stream was chosen, on the sender's clock. `device` is resolved, and has the rate.
    """

    name: str
    host: str
    source_id: str
    since_s: float
    unit: str | None = None
    device: Device | None = None

    def sends(self, stream: Stream) -> bool:
        """Whether a stream is the one that was chosen for this amplifier, or a restart of it.

        A stream of the same name that already existed belongs to another amplifier, and another participant.
        """
        has_same_name = stream.is_signal and stream.name == self.name and stream.host == self.host
        is_restart = stream.created_s > self.since_s
        return has_same_name and (stream.source_id == self.source_id or is_restart)


def parse_source(text: str) -> str | None:
    """Return the NAME in `lsl:NAME`, or None for plain `lsl`."""
    kind, colon, name = text.partition(":")
    if kind != "lsl" or (colon and not name):
        raise InputError(f'--eeg "{text}" is not an EEG source; use lsl, or lsl:NAME for one stream')
    return name or None


def find_stream(name: str | None, timeout_s: float, device: Device | None = None) -> Stream:
    """Find the stream with this name or source ID, or else the only stream that carries EEG.

    If `device` is given, a stream of type Data with the same number of channels also counts as EEG.
    """

    def accepts(stream: Stream) -> bool:
        if not stream.is_signal:
            return False
        if name:
            return stream.is_called(name)
        if device and stream.type == "Data" and stream.n_channels == len(device.channels):
            return True
        return carries_eeg(stream.type, stream.source_id)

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
