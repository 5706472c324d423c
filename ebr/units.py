"""Voltage units as senders and files spell them, and whether the amplitude bears them out."""

import re

import numpy as np

from brainpace_common.errors import InputError
from ebr.arrays import Floats

_PREFIXES = {"": 1e6, "m": 1e3, "milli": 1e3, "u": 1.0, "μ": 1.0, "micro": 1.0, "n": 1e-3, "nano": 1e-3}
# Scalp EEG, a poor cap included, lies within this range.
_PLAUSIBLE_SD_UV = (0.5, 5000.0)


def microvolts_per(unit: str) -> float | None:
    """None for what is no voltage. MNE-LSL gives a power of ten: `0` is volts and `-6` microvolts."""
    unit = unit.strip().casefold()
    if unit in ("0", "-3", "-6", "-9"):
        return float(10.0 ** (int(unit) + 6))
    match = re.fullmatch(r"(\w*?)[ -]?v(?:olts?)?", unit)
    return _PREFIXES.get(match[1]) if match else None


def require_unit(unit: str) -> float:
    scale = microvolts_per(unit)
    if scale is None:
        raise InputError(f'"{unit}" is no unit of voltage; use V, mV, uV or nV')
    return scale


def typical_sd_uv(samples: Floats) -> float:
    """(n_samples, n_channels) -> the median, over the channels that move at all, of their spread."""
    spread = samples[:, np.isfinite(samples).all(axis=0)].std(axis=0, dtype=np.float64)
    return float(np.median(spread[spread > 0])) if (spread > 0).any() else 0.0


def is_plausible(sd_uv: float) -> bool:
    return _PLAUSIBLE_SD_UV[0] <= sd_uv <= _PLAUSIBLE_SD_UV[1]
