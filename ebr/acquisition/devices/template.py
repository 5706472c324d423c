"""A device file to start from, for a stream that leaves its sites or its unit open."""

import math
import re

import yaml

from ebr.acquisition.devices.model import FORMAT_VERSION, UNKNOWN_DEVICE_NAME, Device, DeviceChannel
from ebr.acquisition.devices.resolution import Resolution

_HEAD = """\
# A start for a device file. Correct it, and then give it as --device FILE.
# Remove the # before each key whose value you know."""
_ABOUT_CHANNELS = """\
# Every channel of the stream, in its order. Name each electrode by its site, such as Pz.
# The types are eeg, eog, ecg, emg, stim and misc. Only eeg is given to the detector."""
# For each key: what it is for, and a value that shows its form.
_KEYS = {
    "manufacturer": ("For BIDS.", "Maker"),
    "unit": ("V, mV, uV or nV, in place of the unit that the stream states.", "uV"),
    "scale_uv": ("Instead of unit, for a stream of counts: how many µV one count is.", "0.1"),
    "sfreq_hz": ("The sampling rate, which a stream that announces 0 needs.", "250"),
    "reference": ("Where the amplifier's reference electrode is, for BIDS.", "left mastoid"),
    "subtract": ("For an amplifier that subtracts no reference: whose mean to subtract.", "[Cz]"),
    "rail_uv": ("With subtract: the converter's limit, where a dead electrode sits.", "262144"),
    "mains_hz": ("50 or 60, for BIDS.", "50"),
    "delay_s": ("How much later than the truth the samples are stamped, if you have measured it.", "0.02"),
    "counter": ("A channel in which the device numbers its samples.", "{channel: Counter, period: 256}"),
    "filled": ("A channel that shows the samples that the sender made up.", "{channel: Valid, value: 0}"),
}
_PLAIN_WORD = re.compile(r"(?!null$)[A-Za-z][A-Za-z0-9_-]*", re.IGNORECASE)


def starting_file(resolution: Resolution) -> str:
    """Commented YAML that `load_device` reads. What is not known is left as a comment."""
    device = resolution.device
    name = device.name
    if name == UNKNOWN_DEVICE_NAME:
        name = resolution.metadata.name or name
    lines = [
        _HEAD,
        f"format_version: {FORMAT_VERSION}",
        f"name: {_text(name)}",
        "",
        _ABOUT_CHANNELS,
        "channels:",
    ]
    has_labels = any(channel.label for channel in device.channels)
    lines += [f"  - {_entry(channel, has_labels)}" for channel in device.channels]

    for key, (purpose, example) in _KEYS.items():
        value = _known_value(device, key)
        lines += ["", f"# {purpose}"]
        lines.append(f"# {key}: {example}" if value is None else f"{key}: {value}")
    return "\n".join(lines) + "\n"


def _entry(channel: DeviceChannel, has_labels: bool) -> str:
    facts = f"name: {_text(channel.name)}, type: {channel.type}"
    if has_labels:
        facts = f"label: {_text(channel.label or '')}, {facts}"
    return f"{{{facts}}}"


def _known_value(device: Device, key: str) -> str | None:
    """The device's value for a key as YAML, or None if it has none."""
    value = device.model_dump(mode="json", exclude_none=True, include={key}).get(key)
    if not value:
        return None
    if isinstance(value, str):
        return _text(value)
    if isinstance(value, float):
        return f"{value:.12g}"
    return yaml.safe_dump(value, default_flow_style=True, width=math.inf).strip()


def _text(text: str) -> str:
    """Text as one YAML value on one line, whatever characters the sender put in it."""
    if _PLAIN_WORD.fullmatch(text):
        return text
    return yaml.safe_dump(text, default_style='"', allow_unicode=True, width=math.inf).strip()
