"""Settle once what each channel of a stream is, from its announcement, a device and its first samples."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from brainpace_common.warnings import Finding
from ebr.acquisition.devices.labels import is_site, is_unlabelled
from ebr.acquisition.devices.matching import StreamChannel, fit
from ebr.acquisition.devices.metadata_checks import (
    check_device,
    check_order,
    check_scaling_factor,
    check_sites,
    check_stated_units,
    screen_metadata,
    unnamed_eeg,
)
from ebr.acquisition.devices.model import UNKNOWN_DEVICE_NAME, Counter, Device, DeviceChannel, Filled
from ebr.acquisition.devices.recognition import recognise
from ebr.acquisition.devices.sample_checks import (
    FirstSamples,
    check_cap_size,
    check_counter,
    check_filled,
    check_reference,
    screen,
)
from ebr.acquisition.devices.scales import ChannelScale, scale_findings, scale_of
from ebr.acquisition.devices.stream_info import StreamMetadata
from ebr.core.arrays import Floats
from ebr.core.channels import UNITLESS_TYPES
from ebr.core.units import require_unit

# Screening needs the rate only roughly. Amplifiers that announce none have about this one.
_TYPICAL_SFREQ_HZ = 250.0
_AS_SENT = ChannelScale(1.0, "device")


@dataclass(frozen=True)
class Resolution:
    """A stream's `device`, made explicit: every channel has its label, name, type and scale.

    `needs_file` says that no device was named, and that the stream leaves its sites or its unit open.
    """

    device: Device
    findings: tuple[Finding, ...]
    metadata: StreamMetadata
    needs_file: bool


def resolve(metadata: StreamMetadata, device: Device | None, unit: str | None, probe: Floats) -> Resolution:
    """Work out a stream's channels. Without a `device`, it is recognised if that is certain.

    `unit` overrides the device's and the stream's. `probe` is a second or two of (n_samples, n_channels),
    as sent. Refuses a stream that does not fit the device.
    """
    is_named = device is not None
    device = device or recognise(metadata) or _unknown_device(metadata)
    if unit:
        device = in_unit(device, unit)
    columns = fit(device, metadata)
    sfreq_hz = metadata.sfreq_hz or device.sfreq_hz

    scales = [_scale(device, metadata, position, column) for position, column in enumerate(columns)]
    with np.errstate(over="ignore", invalid="ignore"):
        samples_uv = np.reshape(probe, (-1, len(columns))) * np.array([scale.uv for scale in scales])
    probe_uv = FirstSamples(samples_uv, sfreq_hz or _TYPICAL_SFREQ_HZ)

    counter, counter_findings = _checked_counter(device, columns, probe_uv)
    filled, filled_findings = _checked_filled(device, columns, probe_uv)
    if filled:  # samples that are repeated would make any channel look as if it held its values
        flags = samples_uv[:, [column.name for column in columns].index(filled.channel)]
        probe_uv = FirstSamples(samples_uv[flags != filled.value], probe_uv.sfreq_hz)

    columns, metadata_findings = screen_metadata(device, columns, scales)
    siteless = [at for at in unnamed_eeg(device, columns) if not is_site(columns[at].name)]
    columns, screening_findings = screen(columns, siteless, metadata.labels, probe_uv)
    # A labelled voltage that is set aside stays in µV, as an earlier model may have been trained on it.
    scales = [
        scale
        if scale.basis != "unknown" and not is_unlabelled(metadata.labels[position])
        else _scale(device, metadata, position, column)
        for position, (column, scale) in enumerate(zip(columns, scales, strict=True))
    ]

    site_findings = check_sites(device, metadata, columns)
    unit_findings = scale_findings([column.name for column in columns], scales)
    findings = (
        *check_device(device, is_named),
        *counter_findings,
        *filled_findings,
        *site_findings,
        *check_order(device, columns),
        *metadata_findings,
        *screening_findings,
        *check_cap_size(columns, probe_uv),
        *check_reference(columns, device.subtract, probe_uv),
        *unit_findings,
        *check_stated_units(device, metadata, columns, is_overridden=bool(unit)),
        *check_scaling_factor(device, metadata, scales),
    )

    channels = _explicit_channels(metadata, columns, scales)
    explicit = dict(device)
    explicit.update(channels=channels, others="misc", types={}, sfreq_hz=sfreq_hz)
    explicit.update(counter=counter, filled=filled)
    needs_file = not is_named and bool(
        site_findings or metadata_findings or screening_findings or unit_findings
    )
    return Resolution(Device.model_validate(explicit), findings, metadata, needs_file)


def _unknown_device(metadata: StreamMetadata) -> Device:
    manufacturer = metadata.manufacturer or None
    return Device.model_validate(
        {"name": UNKNOWN_DEVICE_NAME, "manufacturer": manufacturer, "others": "keep"}
    )


def in_unit(device: Device, unit: str) -> Device:
    """The device with this unit in place of all its own scales."""
    require_unit(unit)
    channels = tuple(channel.model_copy(update={"scale_uv": None}) for channel in device.channels)
    return device.model_copy(update={"unit": unit, "scale_uv": None, "channels": channels})


def _scale(device: Device, metadata: StreamMetadata, position: int, column: StreamChannel) -> ChannelScale:
    """The channel's own scale comes first, then the device's, and then the stream's."""
    if column.type in UNITLESS_TYPES and column.name not in device.subtract:
        return _AS_SENT
    entry = column.entry
    if entry is not None and entry.scale_uv is not None and not entry.follows_stream:
        return ChannelScale(entry.scale_uv, "device")
    if device.scale_uv is not None:
        return ChannelScale(device.scale_uv, "device")
    return scale_of(metadata, position, device.unit)


def _checked_counter(
    device: Device, columns: Sequence[StreamChannel], probe: FirstSamples
) -> tuple[Counter | None, list[Finding]]:
    """The device's counter, if the stream has it and it counts."""
    names = [column.name for column in columns]
    if device.counter is None or device.counter.channel not in names:
        return None, []
    findings = check_counter(device.counter, probe.samples[:, names.index(device.counter.channel)])
    if findings:
        return None, findings
    return device.counter, []


def _checked_filled(
    device: Device, columns: Sequence[StreamChannel], probe: FirstSamples
) -> tuple[Filled | None, list[Finding]]:
    """The device's flag for made-up samples, if the stream has it and it is credible."""
    names = [column.name for column in columns]
    if device.filled is None or device.filled.channel not in names:
        return None, []
    eeg_uv = probe.samples[:, [column.type == "eeg" for column in columns]]
    findings = check_filled(device.filled, probe.samples[:, names.index(device.filled.channel)], eeg_uv)
    if findings:
        return None, findings
    return device.filled, []


def _explicit_channels(
    metadata: StreamMetadata, columns: Sequence[StreamChannel], scales: Sequence[ChannelScale]
) -> list[DeviceChannel]:
    channels = []
    for label, column, scale in zip(metadata.labels, columns, scales, strict=True):
        facts = {
            "name": column.name,
            "type": column.type,
            "label": label,
            "scale_uv": scale.uv,
            "follows_stream": scale.follows_stream,
        }
        channels.append(DeviceChannel.model_validate(facts))
    return channels
