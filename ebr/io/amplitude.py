"""Check that a recording's amplitude is plausible for EEG, and rescale the recording."""

import math
from dataclasses import replace

import numpy as np

from ebr.core.channels import UNITLESS_TYPES
from ebr.core.units import is_plausible, require_unit, typical_sd_uv
from ebr.io.recording import Recording, spaced_segments

_N_SEGMENTS = 9
_UNITS = ("V", "mV", "uV", "nV")
_USUAL_SD_UV = 30.0


def unit_problem(recording: Recording) -> str | None:
    """Return a message that suggests a unit if the amplitude is implausible for EEG, and otherwise None."""
    sd_uv = _median_sd_uv(recording)
    if sd_uv is None or is_plausible(sd_uv):
        return None
    problem = f"{recording.name} varies by {sd_uv:.3g} µV, which is not a plausible amplitude for EEG"
    if recording.named is None:
        return problem
    sds_uv = {unit: sd_uv / recording.unit_uv * require_unit(unit) for unit in _UNITS}
    unit = min(_UNITS, key=lambda unit: abs(math.log(sds_uv[unit] / _USUAL_SD_UV)))
    if not is_plausible(sds_uv[unit]):
        return f"{problem} in any unit; if its values are ADC counts, name a device file with their scale_uv"
    return (
        f"{problem}; if the file's values are really in {unit}, which gives {sds_uv[unit]:.3g} µV, "
        f"say so as in {recording.named.advice('unit', unit)}"
    )


def scaled(recording: Recording, factor: float) -> Recording:
    """Return the recording with all voltage channels multiplied by `factor`."""
    if factor == 1:
        return recording
    factors = [1 if channel.type in UNITLESS_TYPES else factor for channel in recording.channels]
    scales = np.array(factors, np.float32)
    return replace(
        recording,
        read=lambda start, stop: recording.read(start, stop) * scales,
        unit_uv=recording.unit_uv * factor,
    )


def _median_sd_uv(recording: Recording) -> float | None:
    """Return the median SD of the EEG over short segments, which ignores drift. None if the EEG is flat."""
    eeg_columns = [i for i, channel in enumerate(recording.channels) if channel.type == "eeg"]
    if not eeg_columns or not recording.n_samples:
        return None
    segments = spaced_segments(recording.n_samples, recording.sfreq_hz, _N_SEGMENTS)
    sds_uv = [typical_sd_uv(recording.read(start, stop)[:, eeg_columns]) for start, stop in segments]
    return float(np.median([sd_uv for sd_uv in sds_uv if sd_uv])) if any(sds_uv) else None
