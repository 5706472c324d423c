"""Whether a recording's amplitude bears out its unit, and what `#unit=` does to it."""

import math
from dataclasses import replace

import numpy as np

from ebr.core.channels import UNITLESS_TYPES
from ebr.core.units import is_plausible, require_unit, typical_sd_uv
from ebr.io.recording import Recording

# The amplitude is judged on short pieces from all through a file, so drift and bad stretches do not count.
_N_PIECES = 9
_PIECE_S = 2
_UNITS = ("V", "mV", "uV", "nV")
_USUAL_SD_UV = 30.0


def unit_problem(recording: Recording) -> str | None:
    """If the recording's amplitude is no EEG's, a message with the unit that would make it one."""
    sd_uv = _median_sd_uv(recording)
    if sd_uv is None or is_plausible(sd_uv):
        return None
    problem = f"{recording.name} varies by {sd_uv:.3g} µV, which is no EEG's amplitude"
    if recording.named is None:
        return problem
    sds_uv = {unit: sd_uv / recording.unit_uv * require_unit(unit) for unit in _UNITS}
    unit = min(_UNITS, key=lambda unit: abs(math.log(sds_uv[unit] / _USUAL_SD_UV)))
    if not is_plausible(sds_uv[unit]):
        return f"{problem} in any unit; if its numbers are counts, name a device file with their scale_uv"
    return (
        f"{problem}; if the file's numbers are really in {unit}, which gives {sds_uv[unit]:.3g} µV, "
        f"say so as in {recording.advice('unit', unit)}"
    )


def in_stated_unit(recording: Recording, unit: str) -> Recording:
    """The recording in µV, given the unit that its file's numbers are really in."""
    return scaled(recording, require_unit(unit) / recording.unit_uv)


def scaled(recording: Recording, factor: float) -> Recording:
    """The recording with all its voltages so many times as large."""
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
    """The EEG channels' typical SD, as the median over the pieces. None if nothing in them varies."""
    eeg_columns = [i for i, channel in enumerate(recording.channels) if channel.type == "eeg"]
    if not eeg_columns or not recording.n_samples:
        return None
    length = max(round(_PIECE_S * recording.sfreq_hz), 2)  # an SD needs two samples
    length = min(length, recording.n_samples)
    starts = np.linspace(0, recording.n_samples - length, _N_PIECES).astype(int)
    sds_uv = []
    for start in np.unique(starts):
        piece = recording.read(start, start + length)
        sd_uv = typical_sd_uv(piece[:, eeg_columns])
        if sd_uv:
            sds_uv.append(sd_uv)
    return float(np.median(sds_uv)) if sds_uv else None
