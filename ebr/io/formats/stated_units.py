"""Channels whose file states a unit for each."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

from ebr.acquisition.devices.labels import listed
from ebr.core.channels import UNITLESS_TYPES, Channel, is_on_scalp
from ebr.core.units import require_unit


@dataclass(frozen=True)
class StatedUnits:
    """The channels, how many µV one of each one's numbers is, and the same for most of the EEG."""

    channels: tuple[Channel, ...]
    scales_uv: list[float]
    unit_uv: float
    notes: list[str]


def settle_units(
    channels: Sequence[Channel], units: Sequence[str], stated_uv: Sequence[float | None], assumed: str = "µV"
) -> StatedUnits:
    """`stated_uv` is None where a unit is no known voltage. Beside EEG in volts, that is no EEG.

    Where no EEG states a voltage, its unit is the `assumed` one.
    """
    counts = Counter(
        scale_uv
        for channel, scale_uv in zip(channels, stated_uv, strict=True)
        if channel.type == "eeg" and scale_uv
    )
    unit_uv = counts.most_common(1)[0][0] if counts else require_unit(assumed)
    settled = []
    scales_uv = []
    no_voltage = []
    unknown = {}
    for channel, unit, scale_uv in zip(channels, units, stated_uv, strict=True):
        if channel.type == "eeg" and not scale_uv:
            if counts and unit and not is_on_scalp(channel.name):
                no_voltage.append(channel.name)
                channel = replace(channel, type="misc")
            else:
                unknown[channel.name] = unit
        settled.append(channel)
        scales_uv.append(1.0 if channel.type in UNITLESS_TYPES else scale_uv or unit_uv)

    notes = []
    if no_voltage:
        notes.append(
            f"these state a unit that is no voltage, and are not taken for EEG: {listed(no_voltage)}"
        )
    if unknown:
        taken = "that of the other channels" if counts else assumed
        unit = next(iter(unknown.values()))
        notes.append(
            f'the unit "{unit}" of {listed(list(unknown))} is no known voltage, and is taken for {taken}'
        )
    return StatedUnits(tuple(settled), scales_uv, unit_uv, notes)
