"""Distinguish EEG from a device's other channels by one or two seconds of samples, if the labels do not."""

from typing import Literal

import numpy as np

from ebr.core.arrays import Floats

Behaviour = Literal["eeg", "railed", "missing", "constant", "counter", "steps", "too small", "too large"]

# A saturated electrode still counts as EEG. The signal quality check reports it as flat.
EEG_BEHAVIOURS = ("eeg", "railed")
_MIN_PROBE_S = 0.5

_MIN_SAMPLES = 16
# The range in which DC amplifiers saturate: an ADS1299 does at 187.5 mV to 4.5 V, depending on its gain.
_MIN_RAIL_UV = 1e5
_MAX_RAIL_UV = 5e6
_MIN_RAILED_FRACTION = 0.25
# A counter has a constant step, except where it wraps around or samples are lost.
_MIN_EQUAL_STEP_FRACTION = 0.6
# Markers, flags and slower sensors hold their values. EEG changes with most samples, up to this rate.
_MIN_CHANGE_FRACTION = 0.3
_MAX_CHANGE_RATE_HZ = 250.0
_MIN_DISTINCT_VALUES = 8
# This band is above most of the power of blinks and drift, and below the mains frequency.
_BAND_HZ = (5.0, 35.0)
# The background of scalp EEG in that band lies within this range.
_MIN_BACKGROUND_UV = 1.0
_MAX_BACKGROUND_UV = 100.0
_UV_PER_VOLT = 1e6
# Relative to the median channel, one next to the reference is small, and one with EMG or poor contact large.
_MIN_RATIO = 1 / 6
_MAX_RATIO = 40.0


def why_too_small(samples_uv: Floats, sfreq_hz: float) -> str | None:
    """Return a warning if the median channel of (n_samples, n_channels) is too small for scalp EEG.

    Offsets, drift and line noise can hide a wrong gain in the SD, so only the 5-35 Hz band is used.
    """
    live = [values for values in samples_uv.T.astype(float) if np.isfinite(values).all() and np.ptp(values)]
    if not live or len(samples_uv) < max(_MIN_SAMPLES, _MIN_PROBE_S * sfreq_hz):
        return None
    background_uv = float(np.median([_background(values, sfreq_hz) for values in live]))
    if background_uv >= _MIN_BACKGROUND_UV:
        return None
    return (
        f"the signal is too small for scalp EEG: the typical channel has {background_uv:.2g} µV at "
        f"{_BAND_HZ[0]:g}-{_BAND_HZ[1]:g} Hz, where EEG has 2 µV or more"
    )


def behaviours(samples: Floats, sfreq_hz: float) -> list[Behaviour]:
    """Classify the signal of each channel of (n_samples, n_channels). Too few samples give `missing`."""
    found: list[Behaviour] = []
    backgrounds = {}
    for position in range(samples.shape[1]):
        values = samples[:, position]
        values = values[np.isfinite(values)].astype(float)
        found.append(behaviour_alone(values, sfreq_hz))
        if found[position] == "eeg":
            backgrounds[position] = _background(values, sfreq_hz)
    if not backgrounds:
        return found

    least, greatest = _range_of_eeg(np.array(list(backgrounds.values())))
    for position, background in backgrounds.items():
        if background < least:
            found[position] = "too small"
        elif background > greatest:
            found[position] = "too large"
    return found


def behaviour_alone(values: Floats, sfreq_hz: float) -> Behaviour:
    """Classify the finite values of one channel, without comparing its amplitude with other channels."""
    if len(values) < max(_MIN_SAMPLES, _MIN_PROBE_S * sfreq_hz):
        return "missing"
    if _is_railed(values):
        return "railed"
    steps = np.diff(values)
    changes = steps[steps != 0]
    if not len(changes):
        return "constant"

    changes_hz = len(changes) / len(steps) * sfreq_hz
    if changes_hz < _MIN_CHANGE_FRACTION * min(sfreq_hz, _MAX_CHANGE_RATE_HZ):
        return "steps"
    if (changes > 0).all() or np.mean(changes == np.median(changes)) > _MIN_EQUAL_STEP_FRACTION:
        return "counter"
    if len(np.unique(values)) < _MIN_DISTINCT_VALUES:
        return "steps"
    return "eeg"


def _is_railed(values: Floats) -> bool:
    sizes = np.abs(values)
    largest = sizes.max()
    is_held = np.mean(sizes == largest) > _MIN_RAILED_FRACTION
    return bool(is_held and _MIN_RAIL_UV <= largest <= _MAX_RAIL_UV)


def _background(values: Floats, sfreq_hz: float) -> float:
    """Estimate the SD in the band from the geometric mean of the PSD, which resists blinks and line noise."""
    times = np.linspace(-1, 1, len(values))
    drift = np.polyval(np.polyfit(times, values, deg=2), times)
    window = np.hanning(len(values))
    spectrum = np.fft.rfft((values - drift) * window)
    density = 2 * np.abs(spectrum) ** 2 / (sfreq_hz * np.sum(window**2))

    low_hz, high_hz = _BAND_HZ
    frequencies_hz = np.fft.rfftfreq(len(values), 1 / sfreq_hz)
    in_band = (frequencies_hz >= low_hz) & (frequencies_hz <= high_hz)
    if in_band.any():
        density = density[in_band]
    with np.errstate(divide="ignore"):
        typical_density = np.exp(np.log(density).mean())
    return float(np.sqrt(typical_density * (high_hz - low_hz)))


def _range_of_eeg(backgrounds: Floats) -> tuple[float, float]:
    """Return the range of background amplitudes that count as EEG among these channels.

    The range includes, and is set by, any channels whose amplitude is plausible for EEG in µV, or else in V.
    """
    for uv_per_unit in (1.0, _UV_PER_VOLT):
        least = _MIN_BACKGROUND_UV / uv_per_unit
        greatest = _MAX_BACKGROUND_UV / uv_per_unit
        plausible = backgrounds[(backgrounds >= least) & (backgrounds <= greatest)]
        if len(plausible):
            typical = float(np.median(plausible))
            return min(least, _MIN_RATIO * typical), max(greatest, _MAX_RATIO * typical)
    typical = float(np.median(backgrounds))
    return _MIN_RATIO * typical, _MAX_RATIO * typical
