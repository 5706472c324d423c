"""Which of a table's signals are EEG, their unit, and how a device's list lies over them."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from brainpace_common.errors import InputError
from ebr.acquisition.devices.files import shipped_device
from ebr.acquisition.devices.labels import are_out_of_order, is_unlabelled, listed, type_by_name
from ebr.acquisition.devices.model import Device
from ebr.acquisition.devices.sample_checks import BEHAVIOUR_WORDS
from ebr.acquisition.devices.screening import Behaviour, behaviours
from ebr.core.arrays import Floats
from ebr.core.channels import UNITLESS_TYPES, Channel, describe_channels, is_on_scalp
from ebr.core.units import require_unit
from ebr.io.formats.tables import headings as says
from ebr.io.formats.tables.columns import Columns
from ebr.io.recording import Recording

_N_PROBES = 5
_PROBE_S = 2.0
# Whatever its size, a column that does this is no electrode.
_NO_SIGNAL: tuple[Behaviour, ...] = ("constant", "counter", "steps")
_UNICORN_CHANNELS = [f"EEG {number}" for number in range(1, 9)]


def find_channels(
    samples: Floats, columns: Columns, sfreq_hz: float, notes: list[str]
) -> tuple[Channel, ...]:
    """The channel in each signal's column.

    Beside channels with 10-20 names, a column with another name may be anything, even the label.
    Those that have only a number are judged later, as in a stream.
    """
    names = [says.without_unit(columns.headings[column]) for column in columns.signals]
    has_cap = any(map(is_on_scalp, names))
    types = [
        "eeg" if is_on_scalp(name) or not (has_cap or type_by_name(name) == "misc") else "misc"
        for name in names
    ]
    channels = list(describe_channels(names, types))
    if others := [channel.name for channel in channels if channel.type == "misc"]:
        notes.append(f"no EEG, by their names: {listed(says.quoted(others))}")

    unsure = [
        position
        for position, channel in enumerate(channels)
        if channel.type == "eeg" and not has_cap and not is_unlabelled(names[position])
    ]
    unlike = {
        at: found for at in unsure if (found := _usual_behaviour(samples[:, at], sfreq_hz)) in _NO_SIGNAL
    }
    for position in unlike:
        channels[position] = replace(channels[position], type="misc")
    if unlike:
        described = [f'"{channels[at].name}" ({BEHAVIOUR_WORDS[found]})' for at, found in unlike.items()]
        notes.append(f"no EEG, by their values: {listed(described)}")
    return tuple(channels)


def scale_in_place(samples: Floats, columns: Columns, channels: Sequence[Channel], unit: str | None) -> float:
    """Turn the numbers into µV, by `unit` or else by their headings. Returns the EEG's factor."""
    scales = []
    for column, channel in zip(columns.signals, channels, strict=True):
        if unit and channel.type not in UNITLESS_TYPES:
            scales.append(require_unit(unit))
        else:
            scales.append(says.scale_to_uv(columns.headings[column]) or 1.0)
    with np.errstate(over="ignore"):
        samples *= np.array(scales, np.float32)
    of_eeg = sorted(scale for scale, channel in zip(scales, channels, strict=True) if channel.type == "eeg")
    return of_eeg[len(of_eeg) // 2] if of_eeg else 1.0


def has_own_scale(device: Device) -> bool:
    """Whether a device says that its numbers are not in µV."""
    scales = [device.scale_uv, *(channel.scale_uv for channel in device.channels)]
    return any(scales) or require_unit(device.unit or "uV") != 1


def recognised_device(columns: Columns, sfreq_hz: float | None) -> Device | None:
    """The Unicorn, for a table with its eight channels, its counter and its flag, and no other rate."""
    numbered = sorted(heading.upper() for heading in columns.headings if is_unlabelled(heading))
    if numbered != _UNICORN_CHANNELS or not columns.counters or not columns.named(says.MEASURED):
        return None
    unicorn = shipped_device("unicorn")
    return unicorn if sfreq_hz in (None, unicorn.sfreq_hz) else None


def for_table(device: Device, recording: Recording) -> Device:
    """The device without the housekeeping of its stream, of which a table has its own.

    A list by position is laid over the table's EEG, if that has as many channels and they are not sites.
    """
    if not device.goes_by_position:
        entries = [
            entry.model_copy(update={"optional": True}) if entry.type == "misc" else entry
            for entry in device.channels
        ]
        return device.model_copy(update={"channels": tuple(entries)})
    needed = [entry for entry in device.channels if not entry.optional]
    labels = [channel.name for channel in recording.channels if channel.type == "eeg"]
    if len(labels) != len(needed) or any(map(is_on_scalp, labels)):
        return device
    if are_out_of_order(labels):
        raise InputError(
            f"{recording.name}: its channels are numbered out of order, as {listed(labels)}, and the device "
            f"{device.name} goes by position; sort the columns, or give each its label in a device file"
        )
    entries = [entry.model_copy(update={"label": label}) for entry, label in zip(needed, labels, strict=True)]
    return device.model_copy(update={"channels": tuple(entries), "counter": None, "filled": None})


def _usual_behaviour(values: Floats, sfreq_hz: float) -> Behaviour:
    """How a column behaves in most of some pieces from all through it."""
    length = min(round(_PROBE_S * sfreq_hz), len(values))
    starts = np.linspace(0, len(values) - length, _N_PROBES).astype(int)
    found = Counter(behaviours(values[start : start + length, np.newaxis], sfreq_hz)[0] for start in starts)
    return found.most_common(1)[0][0]
