"""Decide which of a table's signals are EEG, scale them, and match them to a device's channels."""

from collections.abc import Sequence
from dataclasses import replace
from statistics import mode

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
from ebr.io.formats.tables import naming
from ebr.io.formats.tables.columns import Columns
from ebr.io.recording import Recording, spaced_segments

# A column with one of these behaviours is not an electrode, whatever its amplitude.
_NO_SIGNAL: tuple[Behaviour, ...] = ("constant", "counter", "steps")
_UNICORN_CHANNELS = [f"EEG {number}" for number in range(1, 9)]


def find_channels(
    samples: Floats, columns: Columns, sfreq_hz: float, notes: list[str]
) -> tuple[Channel, ...]:
    """Return the channel of each signal column in `samples`, (n_samples, n_signals).

    If some columns have 10-20 names, the others are not EEG, as they could even hold the class label.
    Columns that are only numbered are classified later, as in a live stream.
    """
    names = [naming.without_unit(columns.headings[column]) for column in columns.signals]
    has_cap = any(map(is_on_scalp, names))
    types = [
        "eeg" if is_on_scalp(name) or not (has_cap or type_by_name(name) == "misc") else "misc"
        for name in names
    ]
    channels = list(describe_channels(names, types))
    if others := [channel.name for channel in channels if channel.type == "misc"]:
        notes.append(f"no EEG, by their names: {naming.quoted(others)}")

    not_eeg = []
    for position, channel in enumerate(channels):
        is_unsure = channel.type == "eeg" and not has_cap and not is_unlabelled(names[position])
        if is_unsure and (behaviour := _usual_behaviour(samples[:, position], sfreq_hz)) in _NO_SIGNAL:
            channels[position] = replace(channel, type="misc")
            not_eeg.append(f'"{channel.name}" ({BEHAVIOUR_WORDS[behaviour]})')
    if not_eeg:
        notes.append(f"no EEG, by their values: {listed(not_eeg)}")
    return tuple(channels)


def scale_in_place(samples: Floats, columns: Columns, channels: Sequence[Channel], unit: str | None) -> float:
    """Convert the samples to µV, by `unit` or else by their headings. Returns the median EEG factor."""
    scales = []
    for column, channel in zip(columns.signals, channels, strict=True):
        if unit and channel.type not in UNITLESS_TYPES:
            scales.append(require_unit(unit))
        else:
            scales.append(naming.scale_to_uv(columns.headings[column]) or 1.0)
    with np.errstate(over="ignore"):
        samples *= np.array(scales, np.float32)
    eeg_scales = sorted(
        scale for scale, channel in zip(scales, channels, strict=True) if channel.type == "eeg"
    )
    return eeg_scales[len(eeg_scales) // 2] if eeg_scales else 1.0


def has_own_scale(device: Device) -> bool:
    """Return whether a device states that its values are not in µV."""
    scales = [device.scale_uv, *(channel.scale_uv for channel in device.channels)]
    return any(scales) or require_unit(device.unit or "uV") != 1


def recognised_device(columns: Columns, sfreq_hz: float | None) -> Device | None:
    """Return the Unicorn if the table has its channels, counter and validity flag, and no other rate."""
    numbered = sorted(heading.upper() for heading in columns.headings if is_unlabelled(heading))
    if numbered != _UNICORN_CHANNELS or not columns.counters or not columns.named(naming.MEASURED):
        return None
    unicorn = shipped_device("unicorn")
    return unicorn if sfreq_hz in (None, unicorn.sfreq_hz) else None


def for_table(device: Device, recording: Recording) -> Device:
    """Adapt a device to a table, which need not have the auxiliary channels of the device's live stream.

    A positional channel list is mapped onto the table's EEG, if that has as many channels and no 10-20 names.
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
    """Return a column's most common behaviour over several segments."""
    segments = [values[start:stop, np.newaxis] for start, stop in spaced_segments(len(values), sfreq_hz)]
    return mode(behaviours(segment, sfreq_hz)[0] for segment in segments)
