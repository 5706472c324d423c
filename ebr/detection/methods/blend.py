"""The sum of two classifiers on soft-clipped EEG, made for few targets.

One is an LDA whose covariance is block-Toeplitz (Sosulski and Tangermann 2022), and whose class difference is
denoised by a prior taken from the data. The other works on xDAWN covariances in a tangent space.

Artefacts are squashed rather than rejected, so every message still gets a verdict. A window's straight line
and its swings round that line are clipped apart, or a slow drift would flatten the P300 that rides on it.
The swings are whitened first, so that an artefact is clipped in its own direction alone.
"""

import numpy as np

from ebr.core.arrays import Flags, Floats
from ebr.core.settings import DetectorSettings
from ebr.detection.methods import blend_parts as parts
from ebr.detection.methods import blend_revision_1
from ebr.detection.methods.interface import Arrays, Method, Scorer
from ebr.preprocessing.linear import inverse_root, noise_covariance, trend, with_ridge

# Chosen by trial.
_CLIP_SDS = 3.0
_WHITENING_RIDGE = 0.1
_REGRESSION_C = 0.1
# The covariances are of this first share of the window. The rest adds mostly noise to them.
_EARLY_SHARE = 0.8


def fit(epochs: Floats, is_target: Flags, weights: Floats, settings: DetectorSettings) -> list[Scorer]:
    """Fit both classifiers, each scaled to a noise variance of 1. There is one candidate."""
    if settings.revision == 1:
        return [blend_revision_1.fit(epochs, is_target, weights, settings)]
    lines = trend(epochs)
    swings = epochs - lines
    sphering = inverse_root(with_ridge(noise_covariance(swings), _WHITENING_RIDGE))
    arrays = {
        "sphering": sphering,
        "swing_limits": parts.clip_limits(sphering @ swings, _CLIP_SDS),
        "line_limits": parts.clip_limits(lines, _CLIP_SDS),
    }
    for_lda, for_tangent = _clipped(arrays, epochs)
    arrays |= parts.fit_lda(for_lda, is_target, weights, settings)
    arrays |= parts.fit_tangent(for_tangent, is_target, weights, settings.xdawn_channels, _REGRESSION_C)
    return [restore(arrays, settings)]


def restore(arrays: Arrays, settings: DetectorSettings) -> Scorer:
    """The scorer for the arrays that `fit` found, in either revision."""
    if "sphering" not in arrays:
        return blend_revision_1.restore(arrays)

    def score(epochs: Floats) -> Floats:
        for_lda, for_tangent = _clipped(arrays, epochs)
        return parts.lda_scores(arrays, for_lda) + parts.tangent_scores(arrays, for_tangent)

    return Scorer(score, arrays)


def _clipped(arrays: Arrays, epochs: Floats) -> tuple[Floats, Floats]:
    """The epochs as the LDA takes them, in µV, and as the covariances do.

    For those, each channel comes twice, one sample apart, so that xDAWN can filter in time as well.
    """
    lines = trend(epochs)
    white = parts.soft_clip(arrays["sphering"] @ (epochs - lines), arrays["swing_limits"])
    for_lda = np.linalg.inv(arrays["sphering"]) @ white + parts.soft_clip(lines, arrays["line_limits"])
    n_early = round(_EARLY_SHARE * epochs.shape[2])
    for_tangent = np.concatenate([white[:, :, 1 : n_early + 1], white[:, :, :n_early]], axis=1)
    return for_lda, for_tangent


METHOD = Method(
    "Brainpace's blend of linear classifiers", fit, restore, is_retrainable=True, repairs_channels=True
)
