"""Check a stream's metadata for consistency, and against its device, without using its samples."""

from collections.abc import Sequence
from dataclasses import replace

from brainpace_common.warnings import CheckResult
from ebr.acquisition.devices.labels import bank_labels, is_site, is_unlabelled, listed
from ebr.acquisition.devices.matching import StreamChannel
from ebr.acquisition.devices.model import UNKNOWN_DEVICE_NAME, Device
from ebr.acquisition.devices.recognition import likely_names
from ebr.acquisition.devices.scales import ChannelScale, unapplied_factor
from ebr.acquisition.devices.stream_info import StreamMetadata
from ebr.core.units import microvolts_per


def unnamed_eeg(device: Device, columns: Sequence[StreamChannel]) -> list[int]:
    """Return the indices of the EEG channels that the device does not describe."""
    return [
        position
        for position, column in enumerate(columns)
        if column.type == "eeg" and column.entry is None and column.name not in device.types
    ]


def screen_metadata(
    device: Device, columns: Sequence[StreamChannel], scales: Sequence[ChannelScale]
) -> tuple[list[StreamChannel], list[CheckResult]]:
    """Set the type misc for channels declared as EEG whose name or unit is unlike that of the others."""
    eeg = [position for position, column in enumerate(columns) if column.type == "eeg"]
    has_sites = 2 * sum(is_site(columns[position].name) for position in eeg) > len(eeg)
    has_voltages = any(scales[position].basis == "stream" for position in eeg)
    reasons = {}
    for position in unnamed_eeg(device, columns):
        if is_site(columns[position].name):
            continue
        if has_voltages and scales[position].basis == "unknown":
            reasons[position] = "their unit is not a voltage"
        elif has_sites:
            reasons[position] = "their names are not electrode sites, unlike those of the other channels"
    findings = []
    for reason in dict.fromkeys(reasons.values()):
        names = [columns[position].name for position in reasons if reasons[position] == reason]
        text = f"recorded, but not used as EEG, as {reason}: {listed(names)}"
        remedy = "if one is an electrode, give it the type eeg in a device file, which doctor starts for you"
        findings.append(CheckResult("channels", "warn", text, remedy))
    typed = [replace(column, type="misc") if at in reasons else column for at, column in enumerate(columns)]
    return typed, findings


def check_device(device: Device, is_named: bool) -> list[CheckResult]:
    """Report the device's name, and warn of any assumptions in its file."""
    if device.caution:
        remedy = f"confirm it, or correct it, in a device file that starts with `extends: {device.name}`"
        return [CheckResult("device", "warn", f"{device.name}: {device.caution}", remedy)]
    if device.name == UNKNOWN_DEVICE_NAME:
        return []
    text = device.name if is_named else f"{device.name}, recognised by its stream"
    return [CheckResult("device", "ok", text)]


def check_sites(
    device: Device, metadata: StreamMetadata, columns: Sequence[StreamChannel]
) -> list[CheckResult]:
    """Warn of EEG channels whose labels are only numbers, pins or BrainFlow's defaults."""
    pins = bank_labels(metadata.labels)
    names = []
    for position in unnamed_eeg(device, columns):
        label = metadata.labels[position]
        if label in pins or is_unlabelled(label) or metadata.has_default_labels:
            names.append(columns[position].name)
    if not names:
        return []
    remedy = "name them in a device file, which doctor starts for you, and give it as --device FILE"
    if likely := likely_names(metadata):
        remedy = f"give --device {' or '.join(likely)} if that is what you have; otherwise {remedy}"
    text = f"the stream does not say where on the head these are: {listed(names)}"
    return [CheckResult("device", "warn", text, remedy)]


def check_order(device: Device, columns: Sequence[StreamChannel]) -> list[CheckResult]:
    """Warn if a device listed by position was matched by the stream's labels, in a different order."""
    in_stream = [column.name for column in columns if column.entry and column.type == "eeg"]
    in_list = [entry.name for entry in device.channels if entry.name in in_stream]
    if not device.goes_by_position or in_stream == in_list:
        return []
    text = (
        f"the stream labels its channels {listed(in_stream)}, and the device lists them in another order; "
        "the labels are used"
    )
    remedy = f"if the labels are only defaults, write {{label: {in_stream[0]}, name: …}} for each"
    return [CheckResult("device", "warn", text, remedy)]


def check_stated_units(
    device: Device, metadata: StreamMetadata, columns: Sequence[StreamChannel], is_overridden: bool
) -> list[CheckResult]:
    """Warn if the device's unit overrides a different unit of voltage that the stream states."""
    if device.unit is None or is_overridden:
        return []
    agreeing = (None, microvolts_per(device.unit))
    for column, stated in zip(columns, metadata.units, strict=True):
        if column.type == "eeg" and microvolts_per(stated) not in agreeing:
            text = f'the stream states "{stated}", and the device {device.unit}, which is used'
            return [CheckResult("units", "warn", text, "say which is right with --eeg-unit")]
    return []


def check_scaling_factor(
    device: Device, metadata: StreamMetadata, scales: Sequence[ChannelScale]
) -> list[CheckResult]:
    """Report a stated scaling factor that is not applied. For Brain Products this is known to be correct."""
    factor = unapplied_factor(metadata)
    if factor is None or not any(scale.follows_stream for scale in scales):
        return []
    text = f"the stream's scaling factor of {factor:g} is not applied, as it sends floats in a stated unit"
    if device.manufacturer == "Brain Products":
        return [CheckResult("units", "ok", text)]
    remedy = "if they are counts after all, give scale_uv in a device file"
    return [CheckResult("units", "warn", text, remedy)]
