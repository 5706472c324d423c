"""Estimate the EEG's gain relative to calibration from its background amplitude, which excludes the P300."""

from dataclasses import replace

import numpy as np

from ebr.core.arrays import Flags, Floats
from ebr.detection.epochs.labelled import LabelledEpochs

# The largest factor that is corrected. A larger change is a fault or another person, not a drift.
_MAX_CORRECTED = 2.5


def median_background(backgrounds_uv: Floats | None) -> Floats | None:
    """Return each channel's median background: (n_epochs, n_channels) -> (n_channels,). None if unknown."""
    if backgrounds_uv is None:
        return None
    known = backgrounds_uv[~np.isnan(backgrounds_uv).any(axis=1)]
    return np.median(known, axis=0) if len(known) else None


def estimate_gain(background_uv: Floats | None, usual_uv: Floats | None, is_bad: Flags) -> float | None:
    """Return the median over good channels of the background relative to calibration. None if unknown."""
    if background_uv is None or usual_uv is None:
        return None
    ratios = (background_uv / usual_uv)[~is_bad]
    known = np.sort(ratios[~np.isnan(ratios)])
    if not len(known):
        return None
    return float(known[(len(known) - 1) // 2] + known[len(known) // 2]) / 2  # far quicker than np.median


def divisor(gain: float | None) -> float:
    """Return the factor by which an epoch with this gain is divided."""
    if gain is None:
        return 1.0
    return min(max(gain, 1 / _MAX_CORRECTED), _MAX_CORRECTED)


def corrected(labelled: LabelledEpochs, usual_uv: Floats | None) -> LabelledEpochs:
    """Divide each epoch by its gain. `usual_uv` is the calibration's background on the EEG channels."""
    if labelled.backgrounds_uv is None:
        return labelled
    is_eeg = ~labelled.is_eog
    divisors = [
        divisor(estimate_gain(background_uv[is_eeg], usual_uv, bad[is_eeg]))
        for background_uv, bad in zip(labelled.backgrounds_uv, labelled.bad, strict=True)
    ]
    return replace(labelled, epochs=labelled.epochs / np.reshape(divisors, (-1, 1, 1)))
