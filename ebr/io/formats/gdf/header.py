"""The header of a GDF file, of version 1 or 2."""

import math
import re
import struct
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from brainpace_common.errors import InputError
from ebr.core.units import microvolts_per

_BLOCK_BYTES = 256
_VERSION = re.compile(rb"GDF (\d\.\d\d)")
_FIRST_OF_VERSION_2 = 1.9
_FIRST_WITH_FLOAT_DURATION = 2.21
_SAMPLE_TYPES = {
    1: "i1",
    2: "u1",
    3: "<i2",
    4: "<u2",
    5: "<i4",
    6: "<u4",
    7: "<i8",
    8: "<u8",
    16: "<f4",
    17: "<f8",
}
# Version 2 codes its units as ISO 11073 does.
_VOLT_CODES = {4256: "V", 4274: "mV", 4275: "uV", 4276: "nV"}
# Older OpenViBE stores each value times this, and rounds the ranges that should say so by up to 3.
_OPENVIBE_STEPS_PER_UNIT = 1000
_OPENVIBE_ROUNDING = 3


@dataclass(frozen=True)
class GdfSignal:
    """One signal. Its values are `gain` * number + `offset`, in `unit`."""

    label: str
    unit: str
    gain: float
    offset: float
    sample_type: np.dtype[Any]
    n_per_record: int

    @property
    def unit_uv(self) -> float | None:
        """How many µV its unit is, if that is a voltage."""
        return microvolts_per(self.unit)

    @property
    def n_bytes(self) -> int:
        """Its share of a record."""
        return self.n_per_record * self.sample_type.itemsize


@dataclass(frozen=True)
class GdfHeader:
    """`n_records` is negative if the writer did not know it. `has_tags` tells of an optional last part."""

    version: float
    n_bytes: int
    n_records: int
    record_s: float
    signals: list[GdfSignal]
    has_tags: bool


def read_header(path: Path) -> GdfHeader:
    """Refuses what is no GDF, or does not add up."""
    with path.open("rb") as file:
        fixed = file.read(_BLOCK_BYTES)
        match = _VERSION.match(fixed)
        if not match:
            raise InputError(f"{path} does not begin as a GDF file does")
        if len(fixed) < _BLOCK_BYTES:
            raise InputError(f"{path} is cut short: it ends within its GDF header")
        version = float(match[1])
        is_first = version < _FIRST_OF_VERSION_2
        (n_signals,) = struct.unpack_from("<I" if is_first else "<H", fixed, 252)
        (length,) = struct.unpack_from("<q" if is_first else "<H", fixed, 184)
        n_bytes = length if is_first else length * _BLOCK_BYTES
        least_bytes = _BLOCK_BYTES * (1 + n_signals)
        if not n_signals or n_bytes < least_bytes:
            raise InputError(f"{path} has a damaged GDF header: {n_bytes} bytes for {n_signals} signals")
        if n_bytes > path.stat().st_size:
            raise InputError(f"{path} is cut short: it ends within its GDF header")
        signals = _signals(path, file.read(_BLOCK_BYTES * n_signals), n_signals, is_first)
    n_records, numerator, denominator = struct.unpack_from("<qII", fixed, 236)
    record_s = numerator / denominator if denominator else 0.0
    if version >= _FIRST_WITH_FLOAT_DURATION:
        (record_s,) = struct.unpack_from("<d", fixed, 244)
    if not record_s > 0:
        raise InputError(f"{path} has a damaged GDF header: its records have no duration")
    return GdfHeader(version, n_bytes, n_records, record_s, signals, has_tags=n_bytes > least_bytes)


def _signals(path: Path, content: bytes, n_signals: int, is_first: bool) -> list[GdfSignal]:
    """A field comes for all signals before the next field does."""

    def field(place: int, field_type: str) -> list[Any]:
        values: list[Any] = np.frombuffer(content, field_type, n_signals, place * n_signals).tolist()
        return values

    labels = [_text(label) for label in field(0, "S16")]
    units = [_text(unit) for unit in field(96, "S8" if is_first else "S6")]
    if not is_first:
        coded = zip(units, field(102, "<u2"), strict=True)
        units = [_VOLT_CODES.get(code, text or (f"code {code}" if code else "")) for text, code in coded]
    digital_type = "<i8" if is_first else "<f8"
    ranges = zip(
        field(104, "<f8"), field(112, "<f8"), field(120, digital_type), field(128, digital_type), strict=True
    )
    signals = []
    for label, unit, ends, n_per_record, type_code in zip(
        labels, units, ranges, field(216, "<u4"), field(220, "<u4"), strict=True
    ):
        if type_code not in _SAMPLE_TYPES:
            raise InputError(
                f'{path} stores "{label}" as GDF\'s type {type_code}; '
                "only floats and integers of 8, 16, 32 or 64 bits can be read"
            )
        sample_type = np.dtype(_SAMPLE_TYPES[type_code])
        gain, offset = _calibration(*ends, may_be_openvibe=is_first and sample_type == np.float64)
        if n_per_record and not (math.isfinite(gain) and math.isfinite(offset)):
            raise InputError(f'{path} has a damaged GDF header: the ranges of "{label}" give no scale')
        signals.append(GdfSignal(label, unit, gain, offset, sample_type, n_per_record))
    return signals


def _calibration(
    physical_min: float, physical_max: float, digital_min: float, digital_max: float, may_be_openvibe: bool
) -> tuple[float, float]:
    """The gain and the offset."""
    if (physical_min, physical_max) == (digital_min, digital_max):
        return 1.0, 0.0
    if digital_min == digital_max:
        return math.nan, math.nan
    is_centred = physical_min == -physical_max and digital_min == -digital_max
    is_rounded = abs(digital_max - physical_max * _OPENVIBE_STEPS_PER_UNIT) <= _OPENVIBE_ROUNDING
    if may_be_openvibe and is_centred and is_rounded:
        return 1 / _OPENVIBE_STEPS_PER_UNIT, 0.0
    # Newer OpenViBE states ranges of 1e38, so the offset must cancel exactly, as it does in floats.
    gain = (physical_max - physical_min) / float(digital_max - digital_min)
    return gain, physical_min - gain * digital_min


def _text(field: bytes) -> str:
    """Up to the first zero. The format asks for ASCII, and a µ may come in either encoding."""
    content = field.split(b"\0")[0].strip()
    try:
        return content.decode("utf-8")
    except UnicodeDecodeError:
        return content.decode("latin-1")
