"""The sum of two classifiers on soft-clipped EEG, designed for small numbers of targets.

One is an LDA with a block-Toeplitz covariance (see toeplitz.py). The other is a logistic regression on xDAWN
covariances in their tangent space.

Artefacts are compressed rather than rejected, so that every message is classified. An epoch's linear trend
and its residual are clipped separately, because a slow drift would otherwise flatten the P300 on top of it.
The residual is whitened first, so that an artefact is clipped only in its own spatial direction. Revision 1,
which stored models may still use, clips each channel directly.
"""

import numpy as np

from ebr.core.arrays import Flags, Floats
from ebr.core.settings import FIRST_BLEND, DetectorSettings
from ebr.detection.methods import blend_parts as parts
from ebr.detection.methods.interface import Arrays, Method, Scorer
from ebr.preprocessing.eog.removal import OcularComponents
from ebr.preprocessing.linear import inverse_root, noise_covariance, trend, with_ridge

# These values were chosen empirically.
_CLIP_SDS = 3.0
_WHITENING_RIDGE = 0.1
_REGRESSION_C = 0.1
_REVISION_1_CLIP_SDS = 4.0
_REVISION_1_REGRESSION_C = 0.2
# The covariances use only this first share of the epoch, because the rest adds mostly noise.
_EARLY_SHARE = 0.8
# A repair may replace at most this share of the channels, and must keep this share of the P300's score.
_MAX_REPAIRED_SHARE = 0.25
_MIN_KEPT_SHARE = 0.85


def fit(epochs: Floats, is_target: Flags, weights: Floats, settings: DetectorSettings) -> list[Scorer]:
    """Fit both classifiers, each scaled to a noise variance of 1. There is one candidate."""
    if settings.revision == 1:
        regression_c = _REVISION_1_REGRESSION_C
        arrays = {"limits": parts.clip_limits(epochs, _REVISION_1_CLIP_SDS)}
    else:
        regression_c = _REGRESSION_C
        lines = trend(epochs)
        residuals = epochs - lines
        sphering = inverse_root(with_ridge(noise_covariance(residuals), _WHITENING_RIDGE))
        arrays = {
            "sphering": sphering,
            "swing_limits": parts.clip_limits(sphering @ residuals, _CLIP_SDS),
            "line_limits": parts.clip_limits(lines, _CLIP_SDS),
        }
    for_lda, for_tangent = _clipped(arrays, epochs)
    arrays |= parts.fit_lda(for_lda, is_target, weights, settings)
    arrays |= parts.fit_tangent(for_tangent, is_target, weights, settings.xdawn_channels, regression_c)
    return [restore(arrays, settings)]


def restore(arrays: Arrays, settings: DetectorSettings) -> Scorer:
    """Rebuild the scorer from the arrays that `fit` computed, for either revision."""

    def score(epochs: Floats) -> Floats:
        for_lda, for_tangent = _clipped(arrays, epochs)
        return parts.lda_scores(arrays, for_lda) + parts.tangent_scores(arrays, for_tangent)

    return Scorer(score, arrays)


def _clipped(arrays: Arrays, epochs: Floats) -> tuple[Floats, Floats]:
    """Return the clipped epochs for the LDA, in µV, and for the covariances.

    The latter hold each channel twice, one sample apart, so that xDAWN can also filter in time.
    """
    if "sphering" not in arrays:  # revision 1
        clipped = parts.soft_clip(epochs, arrays["limits"])
        return clipped, clipped
    lines = trend(epochs)
    white = parts.soft_clip(arrays["sphering"] @ (epochs - lines), arrays["swing_limits"])
    for_lda = np.linalg.inv(arrays["sphering"]) @ white + parts.soft_clip(lines, arrays["line_limits"])
    n_early = round(_EARLY_SHARE * epochs.shape[2])
    for_tangent = np.concatenate([white[:, :, 1 : n_early + 1], white[:, :, :n_early]], axis=1)
    return for_lda, for_tangent


def repair(epoch: Floats, bad: Flags, arrays: Arrays, eyes: OcularComponents | None) -> Floats | None:
    """Interpolate the `bad` channels of an epoch, (n_channels, n_times), by regression on the good ones.

    Returns None if so much of the P300 would be lost that it could be classified as absent.
    """
    if bad.mean() > _MAX_REPAIRED_SHARE:
        return None
    covariance = eyes.covariance_in_motion() if eyes else arrays["noise"]
    good = ~bad
    rebuild = np.eye(len(bad))[:, good]  # (n_channels, n_good), which leaves the good channels unchanged
    rebuild[bad] = np.linalg.solve(covariance[good][:, good], covariance[good][:, bad]).T

    p300 = arrays["difference"]
    if eyes:
        with_eog = np.zeros(epoch.shape)
        with_eog[~eyes.is_eog] = p300
        kept = eyes.removed_from(rebuild @ with_eog[good])
    else:
        kept = rebuild @ p300[good]
    if parts.lda_scores(arrays, kept) >= _MIN_KEPT_SHARE * parts.lda_scores(arrays, p300):
        return rebuild @ epoch[good]
    return None


METHOD = Method(
    "Brainpace's blend of linear classifiers",
    fit,
    restore,
    repair,
    is_retrainable=True,
    format_1_settings=FIRST_BLEND,
)
