"""Recognise a shipped device from a stream's metadata."""

import re

from brainpace_common.errors import InputError
from ebr.acquisition.devices.files import shipped_device
from ebr.acquisition.devices.labels import bank_labels
from ebr.acquisition.devices.matching import fit
from ebr.acquisition.devices.model import Device
from ebr.acquisition.devices.stream_info import StreamMetadata

MUSE_SITES = ("TP9", "AF7", "AF8", "TP10")

# UnicornLSL gives the serial number as the source ID.
_UNICORN_SERIAL = re.compile(r"UN-\d{4}\.\d+\.\d+")
_NAMES_BY_MANUFACTURER = {"muse": "muse", "interaxon": "muse", "brain products": "brain-products"}
_CYTONS_BY_CHANNEL_COUNT = {8: "cyton", 16: "cyton-daisy"}
_UNICORN_CHANNEL_COUNT = 17


def recognise(metadata: StreamMetadata) -> Device | None:
    """Return the shipped device that a stream certainly comes from, or None.

    The size of a BioSemi cap and the electrode sites of a Cyton cannot be inferred from a stream.
    """
    name = _certain_name(metadata)
    if name is None:
        return None
    device = shipped_device(name)
    try:
        fit(device, metadata)
    except InputError:
        return None
    return device


def carries_eeg(stream_type: str, source_id: str) -> bool:
    """Whether a stream has the type EEG, or is a Unicorn's combined stream."""
    return _is_unicorn(stream_type, source_id) or stream_type.casefold() == "eeg"


def likely_names(metadata: StreamMetadata) -> list[str]:
    """Return the names of shipped devices to suggest for an unrecognised stream."""
    n_channels = len(metadata.labels)
    pins = bank_labels(metadata.labels)
    if "B32" in pins:
        return ["biosemi-32", "biosemi-64"]
    if "A32" in pins:
        return ["biosemi-32"]
    if metadata.source_id == "openbcigui" and n_channels in _CYTONS_BY_CHANNEL_COUNT:
        return [_CYTONS_BY_CHANNEL_COUNT[n_channels]]
    if metadata.type == "Data" and n_channels == _UNICORN_CHANNEL_COUNT:
        return ["unicorn"]
    return []


def _is_unicorn(stream_type: str, source_id: str) -> bool:
    return stream_type in ("Data", "EEG") and _UNICORN_SERIAL.fullmatch(source_id) is not None


def _certain_name(metadata: StreamMetadata) -> str | None:
    if _is_unicorn(metadata.type, metadata.source_id):
        return "unicorn"
    if metadata.name == "EmotivDataStream-EEG":
        return "emotiv"
    if metadata.labels == (*MUSE_SITES, "Right AUX"):
        return "muse"
    return _NAMES_BY_MANUFACTURER.get(metadata.manufacturer.strip().casefold())
