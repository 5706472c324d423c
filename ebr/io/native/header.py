"""The text of the BrainVision header and marker files of a native recording."""

from collections.abc import Sequence

from ebr.core.channels import UNITLESS_TYPES, Channel

MARKER_FILE_HEAD = """\
Brain Vision Data Exchange Marker File, Version 1.0

[Common Infos]
Codepage=UTF-8
DataFile=eeg.eeg

[Marker Infos]
"""


def header_text(sfreq_hz: float, channels: Sequence[Channel], comment: str) -> str:
    """Return the content of eeg.vhdr, for multiplexed float32 samples in µV."""
    channel_lines = ""
    for number, channel in enumerate(channels, 1):
        # MNE treats every channel in volts as EEG, so channels that are not voltages get no unit.
        unit = "n/a" if channel.type in UNITLESS_TYPES else "µV"
        # The fields are the name, the reference (none), the resolution and the unit.
        channel_lines += f"Ch{number}={_escape(channel.name)},,1,{unit}\n"
    return f"""\
Brain Vision Data Exchange Header File Version 1.0

[Common Infos]
Codepage=UTF-8
DataFile=eeg.eeg
MarkerFile=eeg.vmrk
DataFormat=BINARY
DataOrientation=MULTIPLEXED
NumberOfChannels={len(channels)}
SamplingInterval={1e6 / sfreq_hz!r}

[Binary Infos]
BinaryFormat=IEEE_FLOAT_32

[Channel Infos]
{channel_lines}
[Comment]
{_escape(comment)}
"""


def marker_line(number: int, kind: str, name: str, sample: int) -> str:
    """Return the line of eeg.vmrk for a one-sample marker on all channels. The file counts samples from 1."""
    return f"Mk{number}={kind},{_escape(name)},{sample + 1},1,0\n"


def _escape(text: str) -> str:
    """Make text fit one field: join its lines, and escape commas as the format requires."""
    return " ".join(text.splitlines()).replace(",", r"\1")
