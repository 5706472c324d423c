"""Voltage units as senders and files spell them, and whether the amplitude bears them out."""

import re

import numpy as np

from brainpace_common.errors import InputError
from ebr.core.arrays import Floats

_MICROVOLTS_BY_PREFIX = {
    "": 1e6,
    "m": 1e3,
    "milli": 1e3,
    "u": 1.0,
    "μ": 1.0,
    "micro": 1.0,
    "n": 1e-3,
    "nano": 1e-3,
}
_VOLTS = re.compile(r"(?P<prefix>\w*?)[ -]?v(?:olts?)?")
_POWERS_OF_TEN = ("0", "-3", "-6", "-9")
# Scalp EEG, a poor cap included, lies within this range.
MIN_SD_UV = 0.5
GREATEST_SD_UV = 5000.0


def microvolts_per(unit: str) -> float | None:
    """How many µV one of this unit is, or None for what is no voltage.

    MNE-LSL gives a power of ten: `0` is volts and `-6` microvolts.
    """
    unit = unit.strip().casefold()
    if unit in _POWERS_OF_TEN:
        return float(10.0 ** (int(unit) + 6))
    match = _VOLTS.fullmatch(unit)
    if not match:
        return None
    return _MICROVOLTS_BY_PREFIX.get(match["prefix"])


def require_unit(unit: str) -> float:
    """How many µV one of this unit is. Refuses what is no voltage."""
    scale = microvolts_per(unit)
    if scale is None:
        raise InputError(f'"{unit}" is no unit of voltage; use V, mV, uV or nV')
    return scale


def typical_sd_uv(samples: Floats) -> float:
    """The median SD of the channels in (n_samples, n_channels).

    Channels that are constant or have missing values do not count. If none is left, it is 0.
    """
    is_complete = np.isfinite(samples).all(axis=0)
    sds_uv = samples[:, is_complete].std(axis=0, dtype=np.float64)
    varying_sds_uv = sds_uv[sds_uv > 0]
    if not len(varying_sds_uv):
        return 0.0
    return float(np.median(varying_sds_uv))


def is_plausible(sd_uv: float) -> bool:
    """Whether scalp EEG can have this SD. If not, its unit is probably wrong."""
    return MIN_SD_UV <= sd_uv <= GREATEST_SD_UV
