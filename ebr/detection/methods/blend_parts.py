"""The components of `blend`: a soft clip, an LDA, and a logistic regression in a tangent space."""

import numpy as np

from ebr.core.arrays import Flags, Floats
from ebr.core.settings import DetectorSettings
from ebr.detection.methods.covariances import covariances, tangent, xdawn
from ebr.detection.methods.interface import Arrays
from ebr.detection.methods.toeplitz import class_means, toeplitz_lda
from ebr.preprocessing.linear import inverse_root, noise_covariance

# Chosen empirically.
_COVARIANCE_SHRINKAGE = 0.1
# The ratio of a Gaussian's SD to its median absolute deviation.
_SD_PER_MAD = 1.4826
# Prevents a division by 0 for a flat channel.
_MIN_MAD = 1e-6


def clip_limits(epochs: Floats, n_sds: float) -> Floats:
    """Return `n_sds` robust SDs of each channel, (n_channels, 1), estimated from every fourth sample."""
    mad = np.median(np.abs(epochs[:, :, ::4]), axis=(0, 2))
    limits: Floats = n_sds * _SD_PER_MAD * np.maximum(mad, _MIN_MAD)[:, None]
    return limits


def soft_clip(epochs: Floats, limits: Floats) -> Floats:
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


def fit_tangent(epochs: Floats, is_target: Flags, weights: Floats, n_filters: int, c: float) -> Arrays:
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


def tangent_scores(arrays: Arrays, epochs: Floats) -> Floats:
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
