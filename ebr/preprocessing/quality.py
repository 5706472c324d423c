"""Each channel's signal quality, from a second or two of raw EEG."""

from typing import Literal

import numpy as np

from ebr.core.arrays import Flags, Floats

Quality = Literal["good", "missing", "flat", "saturated", "mains", "noisy"]

_FLAT_RANGE_UV = 0.05
_NOISY_SD_UV = 100.0
_MAINS_AMPLITUDE_UV = 30.0
_MAINS_HZ = (50, 60)
# A saturated channel has more than this share of its samples at its lowest value, or at its highest.
_SHARE_AT_THE_RAIL = 0.1
# A coarse ADC also repeats its extreme values, but its range is then only a few steps.
_MIN_SATURATED_RANGE_UV = 20
# Subsampling to this rate is enough to estimate power and a sine's amplitude, despite aliasing.
_ENOUGH_RATE_HZ = 500


def assess(samples: Floats, sfreq_hz: float) -> list[Quality]:
    """Return the worst quality label that applies to each channel of (n_samples, n_channels) in µV."""
    is_missing = np.asarray(~np.isfinite(samples).all(axis=0))
    if is_missing.any():
        samples = np.where(is_missing, np.float32(0), samples)

    lowest = samples.min(axis=0)
    highest = samples.max(axis=0)
    range_uv = highest.astype(float) - lowest
    share_at_rail = np.maximum((samples == lowest).mean(axis=0), (samples == highest).mean(axis=0))
    mains_uv, noise_sd_uv = _mains_and_noise_uv(samples, sfreq_hz)

    worst_first: dict[Quality, Flags] = {
        "missing": is_missing,
        "flat": range_uv < _FLAT_RANGE_UV,
        "saturated": (share_at_rail > _SHARE_AT_THE_RAIL) & (range_uv > _MIN_SATURATED_RANGE_UV),
        "noisy": noise_sd_uv > _NOISY_SD_UV,
        "mains": mains_uv > _MAINS_AMPLITUDE_UV,
    }
    labels: list[Quality] = np.select(list(worst_first.values()), list(worst_first), "good").tolist()
    return labels


def _mains_and_noise_uv(samples: Floats, sfreq_hz: float) -> tuple[Floats, Floats]:
    """Fit an offset, a drift and mains hum, and return each channel's hum amplitude and residual SD."""
    step = max(1, int(sfreq_hz // _ENOUGH_RATE_HZ))
    kept = samples[::step].astype(float)
    times_s = np.arange(len(kept)) * step / sfreq_hz

    trend = [np.ones_like(times_s), times_s]
    hum = []
    for mains_hz in _MAINS_HZ:
        if 2 * mains_hz < sfreq_hz:
            phase = 2 * np.pi * mains_hz * times_s
            hum += [np.sin(phase), np.cos(phase)]
    basis = np.column_stack([*trend, *hum])

    weights = np.linalg.pinv(basis) @ kept
    hum_weights = weights[len(trend) :]
    residuals = kept - basis @ weights
    return np.sqrt((hum_weights**2).sum(axis=0)), residuals.std(axis=0)
