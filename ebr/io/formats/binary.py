"""Helpers shared by the readers of the binary formats EDF, GDF and BCI2000."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from brainpace_common.errors import InputError
from ebr.acquisition.devices.labels import listed
from ebr.core.channels import UNITLESS_TYPES, Channel, is_on_scalp
from ebr.core.units import require_unit

_MIN_RATE_HZ = 1.0
_MAX_RATE_HZ = 200_000.0


@dataclass(frozen=True)
class BinaryRecords:
    """`n_records` records of `record_bytes` each, from `first_byte` on. The file is never kept open."""

    path: Path
    first_byte: int
    record_bytes: int
    n_records: int

    def read(self, start: int, stop: int) -> np.ndarray:
        """Read the records from `start` up to `stop` as bytes, (n_records, record_bytes)."""
        n_bytes = (stop - start) * self.record_bytes
        offset = self.first_byte + start * self.record_bytes
        content = np.fromfile(self.path, np.uint8, n_bytes, offset=offset)
        if len(content) < n_bytes:
            raise InputError(f"{self.path} has become shorter since it was opened")
        return content.reshape(-1, self.record_bytes)


def require_rate(path: Path, sfreq_hz: float) -> float:
    """Return a header's sampling rate, or raise InputError if it shows that the header is damaged."""
    if not _MIN_RATE_HZ <= sfreq_hz <= _MAX_RATE_HZ:
        raise InputError(f"{path} states a rate of {sfreq_hz:g} Hz, which is not plausible for EEG")
    return sfreq_hz


def signal_field(header: bytes, n_signals: int, offset: int, dtype: str) -> list[Any]:
    """Read one field of an EDF or GDF header, which stores each field for all signals before the next field.

    `offset` is the sum of the widths of the earlier fields, in bytes.
    """
    return list(np.frombuffer(header, dtype, n_signals, offset * n_signals).tolist())


def decode_text(content: bytes) -> str:
    """Decode UTF-8, or else Latin-1. Writers use both, whatever the format prescribes."""
    try:
        return content.decode("utf-8")
    except UnicodeDecodeError:
        return content.decode("latin-1")


def resolve_units(
    channels: Sequence[Channel],
    units: Sequence[str],
    stated_uv: Sequence[float | None],
    notes: list[str],
    assumed: str = "µV",
) -> tuple[tuple[Channel, ...], list[float], float]:
    """Return the channels, each channel's factor to µV, and the most common factor among the EEG channels.

    `stated_uv` holds the µV per stated unit, or None for a unit that is not a known voltage. Such a channel
    becomes `misc`, unless it has a scalp position or no unit. If no EEG states a voltage, `assumed` is used.
    """
    pairs = zip(channels, stated_uv, strict=True)
    counts = Counter(scale_uv for channel, scale_uv in pairs if channel.type == "eeg" and scale_uv)
    unit_uv = counts.most_common(1)[0][0] if counts else require_unit(assumed)
    resolved = []
    scales_uv = []
    not_eeg = []
    unknown = {}
    for channel, unit, scale_uv in zip(channels, units, stated_uv, strict=True):
        if channel.type == "eeg" and not scale_uv:
            if counts and unit and not is_on_scalp(channel.name):
                not_eeg.append(channel.name)
                channel = replace(channel, type="misc")
            else:
                unknown[channel.name] = unit
        resolved.append(channel)
        scales_uv.append(1.0 if channel.type in UNITLESS_TYPES else scale_uv or unit_uv)

    if not_eeg:
        notes.append(f"these state a unit that is no voltage, and are not taken for EEG: {listed(not_eeg)}")
    if unknown:
        taken = "that of the other channels" if counts else assumed
        names = list(unknown)
        unit = unknown[names[0]]
        notes.append(f'the unit "{unit}" of {listed(names)} is no known voltage, and is taken for {taken}')
    return tuple(resolved), scales_uv, unit_uv
