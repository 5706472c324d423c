"""The EEG's gain against calibration, judged by its background alone. The P300 has no part in it."""

from dataclasses import replace

import numpy as np

from ebr.core.arrays import Flags, Floats
from ebr.detection.epochs.labelled import LabelledEpochs

# A larger change is no drift of the gain, but a fault, or another person. It is corrected this far only.
_MAX_CORRECTED = 2.5


def usual_background(backgrounds_uv: Floats | None) -> Floats | None:
    """Each channel's median over the calibration's windows: (n, n_channels) -> (n_channels,), or None."""
    if backgrounds_uv is None:
        return None
    known = backgrounds_uv[~np.isnan(backgrounds_uv).any(axis=1)]
    return np.median(known, axis=0) if len(known) else None


def gain_of(background_uv: Floats | None, usual_uv: Floats | None, is_bad: Flags) -> float | None:
    """The median channel's background over its usual one. None if that is not known yet."""
    if background_uv is None or usual_uv is None:
        return None
    ratios = (background_uv / usual_uv)[~is_bad]
    known = np.sort(ratios[~np.isnan(ratios)])
    if not len(known):
        return None
    return float(known[(len(known) - 1) // 2] + known[len(known) // 2]) / 2  # far quicker than np.median


def divisor(gain: float | None) -> float:
    """What a window with this gain is divided by."""
    if gain is None:
        return 1.0
    return min(max(gain, 1 / _MAX_CORRECTED), _MAX_CORRECTED)


def corrected(examples: LabelledEpochs, usual_uv: Floats | None) -> LabelledEpochs:
    """The examples, each divided by its gain. `usual_uv` is for their EEG channels."""
    if examples.backgrounds_uv is None:
        return examples
    is_eeg = ~examples.is_eog
    divisors = [
        divisor(gain_of(background_uv[is_eeg], usual_uv, bad[is_eeg]))
        for background_uv, bad in zip(examples.backgrounds_uv, examples.bad, strict=True)
    ]
    return replace(examples, epochs=examples.epochs / np.reshape(divisors, (-1, 1, 1)))
