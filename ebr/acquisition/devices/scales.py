"""Determine the scale of each channel in µV per unit, and how certain it is."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from brainpace_common.errors import InputError
from brainpace_common.warnings import CheckResult
from ebr.acquisition.devices.labels import find_labels, listed
from ebr.acquisition.devices.model import Device
from ebr.acquisition.devices.stream_info import StreamMetadata
from ebr.core.units import microvolts_per

# The unit of BrainAmpSeries' raw stream, whose scaling factor gives µV.
_RAW_BRAINAMP_UNIT = "int_16"


@dataclass(frozen=True)
class ChannelScale:
    """A channel's scale in µV per unit, and its source. If that is `unknown`, `problem` gives the reason."""

    uv: float
    basis: Literal["device", "stream", "assumed", "unknown"]
    problem: str = ""

    @property
    def follows_stream(self) -> bool:
        """Whether the scale depends on the stream's metadata."""
        return self.basis in ("stream", "assumed")


def scale_of(metadata: StreamMetadata, position: int, unit: str | None) -> ChannelScale:
    """Compute a channel's scale from its unit and scaling factor. `unit` overrides the stated unit."""
    factor_text = _applied_factor_text(metadata, position)
    factor = _factor(factor_text)
    if factor is None:
        return ChannelScale(1.0, "unknown", f'the scaling factor "{factor_text[:40]}" is no positive number')

    unit = unit or metadata.units[position]
    if not unit:
        return ChannelScale(factor, "assumed")
    if factor_text and unit.casefold() == _RAW_BRAINAMP_UNIT:
        return ChannelScale(factor, "stream")
    unit_uv = microvolts_per(unit)
    if unit_uv is None:
        return ChannelScale(factor, "unknown", f'the unit "{unit[:40]}" is no voltage')
    return ChannelScale(factor * unit_uv, "stream")


def scale_findings(names: Sequence[str], scales: Sequence[ChannelScale]) -> list[CheckResult]:
    """Return a `fail` for each reason why a scale is unknown, and a `warn` if µV is only assumed."""
    pairs = list(zip(names, scales, strict=True))
    findings = []
    for problem in dict.fromkeys(scale.problem for scale in scales if scale.basis == "unknown"):
        unknown = [name for name, scale in pairs if scale.problem == problem]
        text = f"{problem}, so the size of {listed(unknown)} in µV is unknown"
        remedy = "give --eeg-unit V, mV, uV or nV, or --device with a file that has scale_uv"
        findings.append(CheckResult("units", "fail", text, remedy))
    if assumed := [name for name, scale in pairs if scale.basis == "assumed"]:
        text = f"no unit is stated for {listed(assumed)}, so µV is assumed"
        remedy = "confirm it with --eeg-unit uV, or name a --device"
        findings.append(CheckResult("units", "warn", text, remedy))
    return findings


def has_scaling_factor(metadata: StreamMetadata) -> bool:
    """Whether any channel is multiplied by a factor other than 1."""
    texts = (_applied_factor_text(metadata, position) for position in range(len(metadata.labels)))
    return any(_factor(text) not in (None, 1.0) for text in texts)


def unapplied_factor(metadata: StreamMetadata) -> float | None:
    """Return a factor other than 1 that the stream states for samples that are already scaled, if any."""
    for position, text in enumerate(metadata.scaling_factors):
        if not _applied_factor_text(metadata, position) and _factor(text) not in (None, 1.0):
            return _factor(text)
    return None


def rescaled(device: Device, metadata: StreamMetadata) -> Device:
    """Update a resolved device for a restarted stream, whose units or scaling factors may have changed."""
    positions = find_labels([channel.label or "" for channel in device.channels], metadata.labels)
    channels = []
    for channel, position in zip(device.channels, positions, strict=True):
        if position is not None and channel.follows_stream:
            scale = scale_of(metadata, position, device.unit)
            if scale.basis == "unknown":
                raise InputError(f"for {channel.name}, {scale.problem}")
            channel = channel.model_copy(update={"scale_uv": scale.uv})
        channels.append(channel)
    return device.model_copy(update={"channels": tuple(channels)})


def _applied_factor_text(metadata: StreamMetadata, position: int) -> str:
    """Return a channel's scaling factor, or "" if its samples are floats in a stated unit of voltage.

    BrainAmpSeries states the converter's resolution even when it has already applied it.
    """
    is_scaled_already = not metadata.sends_integers and microvolts_per(metadata.units[position])
    return "" if is_scaled_already else metadata.scaling_factors[position]


def _factor(text: str) -> float | None:
    """Parse a scaling factor with a decimal point or comma. Returns 1 if empty, and None if invalid."""
    if not text:
        return 1.0
    try:
        factor = float(text.replace(",", "."))
    except ValueError:
        return None
    return factor if math.isfinite(factor) and factor > 0 else None
