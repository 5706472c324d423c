"""Tell EEG from a device's other channels by a second or two of samples, where no label does."""

from typing import Literal

import numpy as np

from ebr.core.arrays import Flags, Floats

Behaviour = Literal["eeg", "railed", "missing", "constant", "counter", "steps", "too small", "too large"]

# An electrode without contact is an electrode still. The check of signal quality reports it as flat.
EEG_BEHAVIOURS = ("eeg", "railed")
MIN_PROBE_S = 0.5

_MIN_SAMPLES = 16
# DC amplifiers rail between these: from 187.5 mV for an ADS1299 at its highest gain, to 4.5 V at its lowest.
_LOWEST_RAIL_UV = 1e5
_HIGHEST_RAIL_UV = 5e6
_SHARE_AT_THE_RAIL = 0.25
# A counter adds the same nearly every time, save where it wraps or samples are lost.
_SHARE_OF_EQUAL_STEPS = 0.6
# Markers, flags and slower sensors hold their values. EEG changes with most samples, up to this rate.
_SHARE_OF_CHANGES = 0.3
_RATE_OF_CHANGES_HZ = 250.0
_MIN_DISTINCT_VALUES = 8
# Above most of a blink or a drift, and below the mains.
_BAND_HZ = (5.0, 35.0)
# The background of scalp EEG in that band lies within this range.
_MIN_BACKGROUND_UV = 1.0
_GREATEST_BACKGROUND_UV = 100.0
_UV_PER_VOLT = 1e6
# Beside the typical channel, one next to the reference is quiet, and one with muscle or poor contact is loud.
_QUIETEST_RATIO = 1 / 6
_LOUDEST_RATIO = 40.0


def looks_like_eeg(samples: Floats, sfreq_hz: float) -> Flags:
    """Whether each channel of (n_samples, n_channels) may be an electrode. Samples are best given in µV."""
    return np.array([behaviour in EEG_BEHAVIOURS for behaviour in behaviours(samples, sfreq_hz)], dtype=bool)


def why_too_small(samples_uv: Floats, sfreq_hz: float) -> str | None:
    """If the typical channel of (n_samples, n_channels) has less background than scalp EEG, say by how much.

    Offsets, drift and mains can hide a wrong gain from the standard deviation, but not from this band.
    """
    live = [values for values in samples_uv.T.astype(float) if np.isfinite(values).all() and np.ptp(values)]
    if not live or len(samples_uv) < max(_MIN_SAMPLES, MIN_PROBE_S * sfreq_hz):
        return None
    background_uv = float(np.median([_background(values, sfreq_hz) for values in live]))
    if background_uv >= _MIN_BACKGROUND_UV:
        return None
    return (
        f"the signal is too small for scalp EEG: the typical channel has {background_uv:.2g} µV at "
        f"{_BAND_HZ[0]:g}-{_BAND_HZ[1]:g} Hz, where EEG has 2 µV or more"
    )


def behaviours(samples: Floats, sfreq_hz: float) -> list[Behaviour]:
    """One word for each channel of (n_samples, n_channels). With too few samples, it is `missing`."""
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
    """What one channel's finite values show without the others, and so whatever their size."""
    if len(values) < max(_MIN_SAMPLES, MIN_PROBE_S * sfreq_hz):
        return "missing"
    if _is_railed(values):
        return "railed"
    steps = np.diff(values)
    changes = steps[steps != 0]
    if not len(changes):
        return "constant"

    changes_hz = len(changes) / len(steps) * sfreq_hz
    if changes_hz < _SHARE_OF_CHANGES * min(sfreq_hz, _RATE_OF_CHANGES_HZ):
        return "steps"
    if (changes > 0).all() or np.mean(changes == np.median(changes)) > _SHARE_OF_EQUAL_STEPS:
        return "counter"
    if len(np.unique(values)) < _MIN_DISTINCT_VALUES:
        return "steps"
    return "eeg"


def _is_railed(values: Floats) -> bool:
    sizes = np.abs(values)
    largest = sizes.max()
    is_held = np.mean(sizes == largest) > _SHARE_AT_THE_RAIL
    return bool(is_held and _LOWEST_RAIL_UV <= largest <= _HIGHEST_RAIL_UV)


def _background(values: Floats, sfreq_hz: float) -> float:
    """The band's SD at the geometric mean of its power, which offsets, blinks and hum hardly move."""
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
    """The least and the greatest background that an electrode has among these channels.

    Channels with the size of EEG in µV, or else in V, are within it, and set it even if they are few.
    """
    for uv_per_unit in (1.0, _UV_PER_VOLT):
        least = _MIN_BACKGROUND_UV / uv_per_unit
        greatest = _GREATEST_BACKGROUND_UV / uv_per_unit
        plausible = backgrounds[(backgrounds >= least) & (backgrounds <= greatest)]
        if len(plausible):
            typical = float(np.median(plausible))
            return min(least, _QUIETEST_RATIO * typical), max(greatest, _LOUDEST_RATIO * typical)
    typical = float(np.median(backgrounds))
    return _QUIETEST_RATIO * typical, _LOUDEST_RATIO * typical
