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
from ebr.detection.methods.covariances import covariances, tangent, xdawn
from ebr.detection.methods.interface import Arrays, Method, Scorer
from ebr.detection.methods.toeplitz import class_means, toeplitz_lda
from ebr.preprocessing.eog.removal import OcularComponents
from ebr.preprocessing.linear import inverse_root, noise_covariance, trend, with_ridge

# These values were chosen empirically.
_CLIP_SDS = 3.0
_WHITENING_RIDGE = 0.1
_REGRESSION_C = 0.1
_COVARIANCE_SHRINKAGE = 0.1
_REVISION_1_CLIP_SDS = 4.0
_REVISION_1_REGRESSION_C = 0.2
# The covariances use only this first share of the epoch, because the rest adds mostly noise.
_EARLY_SHARE = 0.8
# A repair may replace at most this share of the channels, and must keep this share of the P300's score.
_MAX_REPAIRED_SHARE = 0.25
_MIN_KEPT_SHARE = 0.85
# The ratio of a Gaussian's SD to its median absolute deviation.
_SD_PER_MAD = 1.4826
# Prevents a division by 0 for a flat channel.
_MIN_MAD = 1e-6


def fit(epochs: Floats, is_target: Flags, weights: Floats, settings: DetectorSettings) -> list[Scorer]:
    """Fit both classifiers, each scaled to a noise variance of 1. There is one candidate."""
    if settings.revision == 1:
        regression_c = _REVISION_1_REGRESSION_C
        arrays = {"limits": _clip_limits(epochs, _REVISION_1_CLIP_SDS)}
    else:
        regression_c = _REGRESSION_C
        lines = trend(epochs)
        residuals = epochs - lines
        sphering = inverse_root(with_ridge(noise_covariance(residuals), _WHITENING_RIDGE))
        arrays = {
            "sphering": sphering,
            "swing_limits": _clip_limits(sphering @ residuals, _CLIP_SDS),
            "line_limits": _clip_limits(lines, _CLIP_SDS),
        }
    for_lda, for_tangent = _clipped(arrays, epochs)
    arrays |= fit_lda(for_lda, is_target, weights, settings)
    arrays |= _fit_tangent(for_tangent, is_target, weights, settings.xdawn_channels, regression_c)
    return [restore(arrays, settings)]


def restore(arrays: Arrays, settings: DetectorSettings) -> Scorer:
    """Rebuild the scorer from the arrays that `fit` computed, for either revision."""

    def score(epochs: Floats) -> Floats:
        for_lda, for_tangent = _clipped(arrays, epochs)
        return lda_scores(arrays, for_lda) + _tangent_scores(arrays, for_tangent)

    return Scorer(score, arrays)


def _clipped(arrays: Arrays, epochs: Floats) -> tuple[Floats, Floats]:
    """Return the clipped epochs for the LDA, in µV, and for the covariances.

    The latter hold each channel twice, one sample apart, so that xDAWN can also filter in time.
    """
    if "sphering" not in arrays:  # revision 1
        clipped = _soft_clip(epochs, arrays["limits"])
        return clipped, clipped
    lines = trend(epochs)
    white = _soft_clip(arrays["sphering"] @ (epochs - lines), arrays["swing_limits"])
    for_lda = np.linalg.inv(arrays["sphering"]) @ white + _soft_clip(lines, arrays["line_limits"])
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
    if lda_scores(arrays, kept) >= _MIN_KEPT_SHARE * lda_scores(arrays, p300):
        return rebuild @ epoch[good]
    return None


def _clip_limits(epochs: Floats, n_sds: float) -> Floats:
    """Return `n_sds` robust SDs of each channel, (n_channels, 1), estimated from every fourth sample."""
    mad = np.median(np.abs(epochs[:, :, ::4]), axis=(0, 2))
    limits: Floats = n_sds * _SD_PER_MAD * np.maximum(mad, _MIN_MAD)[:, None]
    return limits


def _soft_clip(epochs: Floats, limits: Floats) -> Floats:
    """Leave small values almost unchanged, and compress large values to within the limits."""
    clipped: Floats = np.tanh(epochs / limits) * limits
    return clipped


def fit_lda(epochs: Floats, is_target: Flags, weights: Floats, settings: DetectorSettings) -> Arrays:
    """Fit the LDA, scaled to a noise variance of 1. Also returns the arrays needed to repair a channel."""
    target_mean, standard_mean = class_means(epochs, is_target, weights)
    return {
        "lda": toeplitz_lda(_at_half_rate(epochs), is_target, weights, settings.rate_hz / 2),
        "noise": noise_covariance(epochs),
        "difference": target_mean - standard_mean,
    }


def lda_scores(arrays: Arrays, epochs: Floats) -> Floats:
    """Apply the LDA: (..., n_channels, n_times) -> (...)."""
    scores: Floats = (_at_half_rate(epochs) * arrays["lda"]).sum(axis=(-2, -1))
    return scores


def _fit_tangent(epochs: Floats, is_target: Flags, weights: Floats, n_filters: int, c: float) -> Arrays:
    """Fit a logistic regression on xDAWN covariances, scaled so that the standards' scores have SD 1."""
    target_mean, standard_mean = class_means(epochs, is_target, weights)
    noise = noise_covariance(epochs)
    target_filters = xdawn(target_mean, noise, n_filters)
    standard_filters = xdawn(standard_mean, noise, n_filters)
    filters = np.vstack([target_filters, standard_filters])
    prototypes = np.vstack([target_filters @ target_mean, standard_filters @ standard_mean])
    matrices = covariances(epochs, filters, prototypes, _COVARIANCE_SHRINKAGE)
    whitening = inverse_root(np.average(matrices, axis=0, weights=weights))
    coefficients = _fit_regression(tangent(matrices, whitening), is_target, weights, c)
    return {"filters": filters, "prototypes": prototypes, "whitening": whitening, "weights": coefficients}


def _tangent_scores(arrays: Arrays, epochs: Floats) -> Floats:
    """Apply the regression: (n_epochs, n_channels, n_times) -> (n_epochs,)."""
    matrices = covariances(epochs, arrays["filters"], arrays["prototypes"], _COVARIANCE_SHRINKAGE)
    scores: Floats = tangent(matrices, arrays["whitening"]) @ arrays["weights"]
    return scores


def _at_half_rate(epochs: Floats) -> Floats:
    """Average each pair of samples, which leaves enough resolution for the LDA."""
    n_paired = epochs.shape[-1] // 2 * 2
    halved: Floats = (epochs[..., :n_paired:2] + epochs[..., 1:n_paired:2]) / 2
    return halved


def _fit_regression(vectors: Floats, is_target: Flags, weights: Floats, c: float) -> Floats:
    """Return the regression's coefficients. Both classes have the same total weight."""
    from sklearn.linear_model import LogisticRegression

    class_weight = np.where(is_target, weights[is_target].sum(), weights[~is_target].sum())
    balanced_weights = weights * weights.sum() / 2 / class_weight
    regression = LogisticRegression(C=c, max_iter=500).fit(vectors, is_target, balanced_weights)
    coefficients: Floats = regression.coef_[0]
    standards_sd = (vectors[~is_target] @ coefficients).std()
    return coefficients / (standards_sd or 1.0)


METHOD = Method(
    "Brainpace's blend of linear classifiers",
    fit,
    restore,
    repair,
    is_retrainable=True,
    format_1_settings=FIRST_BLEND,
)
