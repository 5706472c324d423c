"""Determine each channel's name, type and scale from a stream's metadata, a device and the first samples."""

from dataclasses import dataclass

import numpy as np

from brainpace_common.warnings import CheckResult
from ebr.acquisition.devices import metadata_checks, sample_checks
from ebr.acquisition.devices.labels import is_site, is_unlabelled
from ebr.acquisition.devices.matching import StreamChannel, fit
from ebr.acquisition.devices.model import UNKNOWN_DEVICE_NAME, Device
from ebr.acquisition.devices.recognition import recognise
from ebr.acquisition.devices.sample_checks import FirstSamples
from ebr.acquisition.devices.scales import ChannelScale, scale_findings, scale_of
from ebr.acquisition.devices.stream_info import StreamMetadata
from ebr.core.arrays import Floats
from ebr.core.channels import UNITLESS_TYPES
from ebr.core.units import require_unit

# Screening needs only a rough sampling rate. This one is typical of amplifiers that declare none.
_TYPICAL_SFREQ_HZ = 250.0


@dataclass(frozen=True)
class Resolution:
    """A stream's resolved `device`, in which every channel has a label, name, type and scale.

    `needs_file` is true if no device was specified, and the stream's sites or unit are uncertain.
    """

    device: Device
    findings: tuple[CheckResult, ...]
    metadata: StreamMetadata
    needs_file: bool


def resolve(metadata: StreamMetadata, device: Device | None, unit: str | None, probe: Floats) -> Resolution:
    """Resolve a stream's channels. If `device` is None, it is recognised from the metadata where possible.

    `unit` overrides the unit of both the device and the stream. `probe` is one or two seconds of raw samples,
    (n_samples, n_channels). Raises InputError if the stream does not fit the device.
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

    counter, counter_findings = sample_checks.check_counter(device.counter, columns, probe_uv)
    filled, filled_findings = sample_checks.check_filled(device.filled, columns, probe_uv)
    if filled:  # drop repeated samples, which would make every channel look like a step signal
        flags = samples_uv[:, [column.name for column in columns].index(filled.channel)]
        probe_uv = FirstSamples(samples_uv[flags != filled.value], probe_uv.sfreq_hz)

    columns, metadata_findings = metadata_checks.screen_metadata(device, columns, scales)
    siteless = [at for at in metadata_checks.unnamed_eeg(device, columns) if not is_site(columns[at].name)]
    columns, screening_findings = sample_checks.screen(columns, siteless, metadata.labels, probe_uv)
    # A labelled voltage that is no longer EEG stays in µV, as an earlier model may have been trained on it.
    scales = [
        scale
        if scale.basis != "unknown" and not is_unlabelled(metadata.labels[position])
        else _scale(device, metadata, position, column)
        for position, (column, scale) in enumerate(zip(columns, scales, strict=True))
    ]

    site_findings = metadata_checks.check_sites(device, metadata, columns)
    unit_findings = scale_findings([column.name for column in columns], scales)
    findings = (
        *metadata_checks.check_device(device, is_named),
        *counter_findings,
        *filled_findings,
        *site_findings,
        *metadata_checks.check_order(device, columns),
        *metadata_findings,
        *screening_findings,
        *sample_checks.check_cap_size(columns, probe_uv),
        *sample_checks.check_reference(columns, device.subtract, probe_uv),
        *unit_findings,
        *metadata_checks.check_stated_units(device, metadata, columns, is_overridden=bool(unit)),
        *metadata_checks.check_scaling_factor(device, metadata, scales),
    )

    channels = []
    for label, column, scale in zip(metadata.labels, columns, scales, strict=True):
        channel = {"name": column.name, "type": column.type, "label": label}
        channels.append(channel | {"scale_uv": scale.uv, "follows_stream": scale.follows_stream})
    fields = dict(device)
    fields.update(channels=channels, others="misc", types={}, sfreq_hz=sfreq_hz)
    fields.update(counter=counter, filled=filled)
    is_uncertain = any((site_findings, metadata_findings, screening_findings, unit_findings))
    return Resolution(Device.model_validate(fields), findings, metadata, is_uncertain and not is_named)


def _unknown_device(metadata: StreamMetadata) -> Device:
    fields = {"name": UNKNOWN_DEVICE_NAME, "manufacturer": metadata.manufacturer or None, "others": "keep"}
    return Device.model_validate(fields)


def in_unit(device: Device, unit: str) -> Device:
    """Return a copy of the device in which `unit` replaces all of its scales."""
    require_unit(unit)
    channels = tuple(channel.model_copy(update={"scale_uv": None}) for channel in device.channels)
    return device.model_copy(update={"unit": unit, "scale_uv": None, "channels": channels})


def _scale(device: Device, metadata: StreamMetadata, position: int, column: StreamChannel) -> ChannelScale:
    """Return the first scale that is given: the channel's own, the device's or the stream's."""
    if column.type in UNITLESS_TYPES and column.name not in device.subtract:
        return ChannelScale(1.0, "device")
    entry = column.entry
    if entry is not None and entry.scale_uv is not None and not entry.follows_stream:
        return ChannelScale(entry.scale_uv, "device")
    if device.scale_uv is not None:
        return ChannelScale(device.scale_uv, "device")
    return scale_of(metadata, position, device.unit)
