"""Parse voltage units, and check that an amplitude is plausible for EEG."""

import re

import numpy as np

from brainpace_common.errors import InputError
from ebr.core.arrays import Floats

_MICROVOLTS_BY_PREFIX = {"": 1e6, "m": 1e3, "u": 1.0, "μ": 1.0, "n": 1e-3}
_MICROVOLTS_BY_PREFIX |= {"milli": 1e3, "micro": 1.0, "nano": 1e-3}
_VOLTS = re.compile(r"(?P<prefix>\w*?)[ -]?v(?:olts?)?")
_POWERS_OF_TEN = ("0", "-3", "-6", "-9")
# The range of the SD of scalp EEG, including poor recordings.
MIN_SD_UV = 0.5
MAX_SD_UV = 5000.0


def microvolts_per(unit: str) -> float | None:
    """Return the size of a unit in µV, or None if it is not a unit of voltage.

    MNE-LSL gives units as powers of ten: `0` is volts and `-6` is microvolts.
    """
    unit = unit.strip().casefold()
    if unit in _POWERS_OF_TEN:
        return float(10.0 ** (int(unit) + 6))
    match = _VOLTS.fullmatch(unit)
    return _MICROVOLTS_BY_PREFIX.get(match["prefix"]) if match else None


def require_unit(unit: str) -> float:
    """Return the size of a unit in µV. Raises InputError if it is not a unit of voltage."""
    scale = microvolts_per(unit)
    if scale is None:
        raise InputError(f'"{unit}" is not a unit of voltage; use V, mV, uV or nV')
    return scale


def typical_sd_uv(samples: Floats) -> float:
    """Return the median SD of the channels in (n_samples, n_channels).

    Constant channels and channels with missing values are ignored. Returns 0 if no channel is left.
    """
    is_complete = np.isfinite(samples).all(axis=0)
    sds_uv = samples[:, is_complete].std(axis=0, dtype=np.float64)
    varying_sds_uv = sds_uv[sds_uv > 0]
    return float(np.median(varying_sds_uv)) if len(varying_sds_uv) else 0.0


def is_plausible(sd_uv: float) -> bool:
    """Whether scalp EEG can have this SD. If not, the unit is probably wrong."""
    return MIN_SD_UV <= sd_uv <= MAX_SD_UV
