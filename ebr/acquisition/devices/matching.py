"""Match a device's channels to a stream's channels."""

from dataclasses import dataclass, replace

from brainpace_common.errors import InputError
from ebr.acquisition.devices.labels import (
    are_out_of_order,
    channels_by_labels,
    find_labels,
    listed,
    listed_labels,
)
from ebr.acquisition.devices.model import Device, DeviceChannel
from ebr.acquisition.devices.stream_info import StreamMetadata
from ebr.core.channels import is_on_scalp

# A file's rate may be measured from its timestamps, and so differ slightly from the nominal rate.
_RATE_TOLERANCE = 0.02


@dataclass(frozen=True)
class StreamChannel:
    """One channel of a stream, with the device's `entry` for it, if any.

    `is_left_out` is true if the stream declares the channel as EEG, but the device does not list it.
    """

    name: str
    type: str
    entry: DeviceChannel | None = None
    is_left_out: bool = False


def fit(device: Device, metadata: StreamMetadata) -> list[StreamChannel]:
    """Assign a name and a type to each channel of a stream. Raises InputError if the device does not fit."""
    try:
        _require_rate(device, metadata)
        columns = _columns(device, metadata, _entries_by_position(device, metadata))
        return _with_roles(device, columns)
    except InputError as error:
        raise InputError(f'"{metadata.name}" does not fit the device {device.name}: {error}') from error


def _require_rate(device: Device, metadata: StreamMetadata) -> None:
    if device.sfreq_hz is None or not metadata.sfreq_hz:
        return
    if abs(metadata.sfreq_hz / device.sfreq_hz - 1) > _RATE_TOLERANCE:
        raise InputError(
            f"it has {metadata.sfreq_hz:g} Hz, and the device {device.sfreq_hz:g} Hz. "
            "Name another device, or set sfreq_hz in a file that extends this one"
        )


def _entries_by_position(device: Device, metadata: StreamMetadata) -> dict[int, DeviceChannel]:
    device = _with_pin_labels(device, metadata)
    if device.goes_by_position and not _is_labelled_with_device_names(device, metadata):
        return _match_in_order(device, metadata)

    wanted = [entry.name if entry.label is None else entry.label for entry in device.channels]
    positions = find_labels(wanted, metadata.labels)
    entries = {}
    missing = []
    for entry, label, position in zip(device.channels, wanted, positions, strict=True):
        if position is not None:
            entries[position] = entry
        elif not entry.optional:
            missing.append(label or entry.name)
    if missing:
        raise InputError(
            f"it lacks {listed(missing)}, and has {listed_labels(metadata.labels)}. "
            "Have the sender include them, or name another device"
        )
    return entries


def _with_pin_labels(device: Device, metadata: StreamMetadata) -> Device:
    """If the stream has only default pin labels, assign them in order to a device listed by position.

    The device's list may end with housekeeping channels, which are matched by their own labels.
    """
    if not (device.goes_by_position and metadata.has_default_labels):
        return device
    types = [declared.casefold() for declared in metadata.types]
    pins = [label for label, declared in zip(metadata.labels, types, strict=True) if declared == "eeg"]
    on_pins, others = device.channels[: len(pins)], device.channels[len(pins) :]
    if len(on_pins) < len(pins) or any(entry.type == "eeg" for entry in others):
        return device
    labelled = [entry.model_copy(update={"label": pin}) for entry, pin in zip(on_pins, pins, strict=True)]
    return device.model_copy(update={"channels": (*labelled, *others)})


def _is_labelled_with_device_names(device: Device, metadata: StreamMetadata) -> bool:
    """Whether the stream's labels include all of the device's required channel names, in any order."""
    stream_names = [channel.name for channel in channels_by_labels(metadata.labels, metadata.types)]
    needed = [entry.name for entry in device.channels if not entry.optional]
    are_all_labelled = None not in find_labels(needed, metadata.labels)
    return are_all_labelled and set(needed) <= set(stream_names)


def _match_in_order(device: Device, metadata: StreamMetadata) -> dict[int, DeviceChannel]:
    """Match by position. The stream must have all of the device's channels, or exactly the required ones."""
    needed = tuple(entry for entry in device.channels if not entry.optional)
    layouts = {len(needed): needed, len(device.channels): device.channels}
    entries = layouts.get(len(metadata.labels))
    if entries is None:
        counts = " or ".join(str(count) for count in layouts)
        raise InputError(
            f"it has {len(metadata.labels)} channels, and the device {counts}. "
            "Name another device, or list every channel in a device file"
        )
    if are_out_of_order(metadata.labels):
        raise InputError(
            f"its channels are numbered out of order: {listed_labels(metadata.labels)}. "
            "Give each its label in a device file, as in {label: Ch1, name: Fz}"
        )

    stream_channels = channels_by_labels(metadata.labels, metadata.types)
    for number, (entry, channel) in enumerate(zip(entries, stream_channels, strict=True), 1):
        if is_on_scalp(channel.name) and channel.name != entry.name:
            raise InputError(
                f"its channel {number} is labelled {channel.name}, and the device has {entry.name} there. "
                f"If the label is wrong, write {{label: {channel.name}, name: {entry.name}}} in a device file"
            )
    return dict(enumerate(entries))


def _columns(
    device: Device, metadata: StreamMetadata, entries: dict[int, DeviceChannel]
) -> list[StreamChannel]:
    """Describe each channel of the stream by its device entry, or by its label if it has no entry."""
    names_taken = {entry.name for entry in entries.values()}
    columns = []
    for position, channel in enumerate(channels_by_labels(metadata.labels, metadata.types)):
        if entry := entries.get(position):
            columns.append(StreamChannel(entry.name, entry.type, entry))
            continue
        name = channel.name
        while name in names_taken:
            name = f"{name}#{position + 1}"
        names_taken.add(name)
        is_left_out = channel.type == "eeg" and device.others == "misc"
        columns.append(StreamChannel(name, "misc" if is_left_out else channel.type, is_left_out=is_left_out))
    return columns


def _with_roles(device: Device, columns: list[StreamChannel]) -> list[StreamChannel]:
    """Apply the device's `types`. Counters, flags and EEG used as the reference (kept raw) become misc."""
    names = [column.name for column in columns]
    counter_names = [device.counter.channel] if device.counter else []
    filled_names = [device.filled.channel] if device.filled else []
    optional_names = [entry.name for entry in device.channels if entry.optional]
    named_by_key = {
        "types": list(device.types),
        "subtract": list(device.subtract),
        "counter": [name for name in counter_names if name not in optional_names],
        "filled": [name for name in filled_names if name not in optional_names],
    }
    for key, wanted in named_by_key.items():
        if missing := [name for name in wanted if name not in names]:
            raise InputError(f"{key} names {listed(missing)}, but the channels are {listed(names)}")

    with_roles = []
    for column in columns:
        channel_type = device.types.get(column.name, column.type)
        is_subtracted_eeg = channel_type == "eeg" and column.name in device.subtract
        if is_subtracted_eeg or column.name in (*counter_names, *filled_names):
            channel_type = "misc"
        has_role = column.name in (*device.types, *device.subtract, *counter_names)
        with_roles.append(replace(column, type=channel_type, is_left_out=column.is_left_out and not has_role))
    return with_roles
