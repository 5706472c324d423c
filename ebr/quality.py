"""Each channel's signal quality, from a second or two of raw EEG."""

from typing import Literal

import numpy as np

from ebr.arrays import Flags, Floats

Quality = Literal["good", "missing", "flat", "saturated", "mains", "noisy"]

_FLAT_UV = 0.05
_NOISY_SD_UV = 100.0
_MAINS_UV = 30.0
_AT_THE_RAIL = 0.1


def assess(samples: Floats, sfreq_hz: float) -> list[Quality]:
    """(n_samples, n_channels) in µV -> one word a channel, the worst that applies."""
    missing = np.asarray(~np.isfinite(samples).all(axis=0))
    samples = np.where(missing, np.float32(0), samples) if missing.any() else samples
    low, high = samples.min(axis=0), samples.max(axis=0)
    flat = high.astype(float) - low < _FLAT_UV
    # A coarse converter repeats its extremes too, but over a few steps only.
    railed = np.maximum((samples == low).mean(axis=0), (samples == high).mean(axis=0)) > _AT_THE_RAIL
    railed &= high.astype(float) - low > 20

    # Every few samples are enough for power and for a sine's amplitude, even though they alias.
    step = max(1, int(sfreq_hz // 500))
    kept = samples[::step].astype(float)
    time_s = np.arange(len(kept)) * step / sfreq_hz
    hum = [wave(2 * np.pi * hz * time_s) for hz in (50, 60) if 2 * hz < sfreq_hz for wave in (np.sin, np.cos)]
    basis = np.column_stack([np.ones_like(time_s), time_s, *hum])
    weights = np.linalg.pinv(basis) @ kept
    mains = np.sqrt((weights[2:] ** 2).sum(axis=0)) > _MAINS_UV
    noisy = (kept - basis @ weights).std(axis=0) > _NOISY_SD_UV

    worst_first: dict[Quality, Flags] = {
        "missing": missing,
        "flat": flat,
        "saturated": railed,
        "noisy": noisy,
        "mains": mains,
    }
    return [next((word for word, on in worst_first.items() if on[i]), "good") for i in range(len(flat))]
