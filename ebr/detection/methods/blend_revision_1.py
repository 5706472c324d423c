"""Revision 1 of `blend`, which clips each channel as it is. Stored models score and learn with it."""

from ebr.core.arrays import Flags, Floats
from ebr.core.settings import DetectorSettings
from ebr.detection.methods import blend_parts as parts
from ebr.detection.methods.interface import Arrays, Scorer

_CLIP_SDS = 4.0
_REGRESSION_C = 0.2


def fit(epochs: Floats, is_target: Flags, weights: Floats, settings: DetectorSettings) -> Scorer:
    """Fit both classifiers on the same clipped epochs."""
    limits = parts.clip_limits(epochs, _CLIP_SDS)
    epochs = parts.soft_clip(epochs, limits)
    lda = parts.fit_lda(epochs, is_target, weights, settings)
    tangent = parts.fit_tangent(epochs, is_target, weights, settings.xdawn_channels, _REGRESSION_C)
    return restore({"limits": limits, **lda, **tangent})


def restore(arrays: Arrays) -> Scorer:
    """The scorer for the arrays that `fit` found."""

    def score(epochs: Floats) -> Floats:
        epochs = parts.soft_clip(epochs, arrays["limits"])
        return parts.lda_scores(arrays, epochs) + parts.tangent_scores(arrays, epochs)

    return Scorer(score, arrays)
