"""The text of the BrainVision header and marker files that go with our own recordings."""

from collections.abc import Sequence

from ebr.core.channels import UNITLESS_TYPES, Channel

MARKER_FILE_HEAD = (
    "Brain Vision Data Exchange Marker File, Version 1.0\n"
    "\n"
    "[Common Infos]\n"
    "Codepage=UTF-8\n"
    "DataFile=eeg.eeg\n"
    "\n"
    "[Marker Infos]\n"
)


def header_text(sfreq_hz: float, channels: Sequence[Channel], comment: str) -> str:
    """The content of eeg.vhdr, for multiplexed float32 samples in µV."""
    channel_lines = "".join(_channel_line(number, channel) for number, channel in enumerate(channels, 1))
    interval_us = 1e6 / sfreq_hz
    return (
        "Brain Vision Data Exchange Header File Version 1.0\n"
        "\n"
        "[Common Infos]\n"
        "Codepage=UTF-8\n"
        "DataFile=eeg.eeg\n"
        "MarkerFile=eeg.vmrk\n"
        "DataFormat=BINARY\n"
        "DataOrientation=MULTIPLEXED\n"
        f"NumberOfChannels={len(channels)}\n"
        f"SamplingInterval={interval_us!r}\n"
        "\n"
        "[Binary Infos]\n"
        "BinaryFormat=IEEE_FLOAT_32\n"
        "\n"
        "[Channel Infos]\n"
        f"{channel_lines}"
        "\n"
        "[Comment]\n"
        f"{_escape(comment)}\n"
    )


def marker_line(number: int, kind: str, name: str, sample: int) -> str:
    """One line of eeg.vmrk: a marker that is one sample long, on all channels.

    `sample` counts from 0, and the file from 1.
    """
    return f"Mk{number}={kind},{_escape(name)},{sample + 1},1,0\n"


def _channel_line(number: int, channel: Channel) -> str:
    """The fields are the name, the reference (none), the resolution and the unit."""
    # MNE takes every channel in volts for EEG, so the others are given no unit.
    unit = "n/a" if channel.type in UNITLESS_TYPES else "µV"
    return f"Ch{number}={_escape(channel.name)},,1,{unit}\n"


def _escape(text: str) -> str:
    """Text as one field: on one line, and with the format's own code for a comma."""
    return " ".join(text.splitlines()).replace(",", r"\1")
