"""Write a template device file for a stream whose sites or unit are uncertain."""

import math
import re

import yaml

from ebr.acquisition.devices.model import FORMAT_VERSION, UNKNOWN_DEVICE_NAME, Device, DeviceChannel
from ebr.acquisition.devices.resolution import Resolution

_HEAD = """\
# A template device file. Correct it, and then pass it as --device FILE.
# Remove the # before each key whose value you know."""
_ABOUT_CHANNELS = """\
# Every channel of the stream, in its order. Name each electrode by its site, such as Pz.
# The types are eeg, eog, ecg, emg, stim and misc. Only eeg is given to the detector.
channels:"""
# The explanation and an example value of each key.
_KEYS = {
    "manufacturer": ("For BIDS.", "Maker"),
    "unit": ("V, mV, uV or nV, in place of the unit that the stream states.", "uV"),
    "scale_uv": ("Instead of unit, for a stream of counts: the size of one count in µV.", "0.1"),
    "sfreq_hz": ("The sampling rate, which a stream that announces 0 needs.", "250"),
    "reference": ("Where the amplifier's reference electrode is, for BIDS.", "left mastoid"),
    "subtract": (
        "For an amplifier that subtracts no reference: the channels whose mean to subtract.",
        "[Cz]",
    ),
    "rail_uv": ("With subtract: the converter's limit, at which an electrode saturates.", "262144"),
    "mains_hz": ("50 or 60, for BIDS.", "50"),
    "delay_s": ("The delay from acquiring a sample to its timestamp, if you have measured it.", "0.02"),
    "counter": ("A channel in which the device numbers its samples.", "{channel: Counter, period: 256}"),
    "filled": ("A channel that flags the samples that the sender filled in.", "{channel: Valid, value: 0}"),
}
_PLAIN_WORD = re.compile(r"(?!null$)[A-Za-z][A-Za-z0-9_-]*", re.IGNORECASE)


def device_template(resolution: Resolution) -> str:
    """Return commented YAML that `load_device` can read. Keys with unknown values are commented out."""
    device = resolution.device
    name = device.name
    if name == UNKNOWN_DEVICE_NAME:
        name = resolution.metadata.name or name
    lines = [_HEAD, f"format_version: {FORMAT_VERSION}", f"name: {_text(name)}", "", _ABOUT_CHANNELS]
    has_labels = any(channel.label for channel in device.channels)
    lines += [f"  - {_entry(channel, has_labels)}" for channel in device.channels]

    for key, (purpose, example) in _KEYS.items():
        value = _known_value(device, key)
        lines += ["", f"# {purpose}"]
        lines.append(f"# {key}: {example}" if value is None else f"{key}: {value}")
    if device.timestamps == "arrival":
        lines += ["", "# The sender's timestamps are unreliable.", "timestamps: arrival"]
    return "\n".join(lines) + "\n"


def _entry(channel: DeviceChannel, has_labels: bool) -> str:
    fields = f"name: {_text(channel.name)}, type: {channel.type}"
    if has_labels:
        fields = f"label: {_text(channel.label or '')}, {fields}"
    return f"{{{fields}}}"


def _known_value(device: Device, key: str) -> str | None:
    """Return the device's value for a key as YAML, or None if it has none."""
    value = device.model_dump(mode="json", exclude_none=True, include={key}).get(key)
    if not value:
        return None
    if isinstance(value, str):
        return _text(value)
    if isinstance(value, float):
        return f"{value:.12g}"
    return yaml.safe_dump(value, default_flow_style=True, width=math.inf).strip()


def _text(text: str) -> str:
    """Format any text as a single-line YAML value."""
    if _PLAIN_WORD.fullmatch(text):
        return text
    return yaml.safe_dump(text, default_style='"', allow_unicode=True, width=math.inf).strip()
