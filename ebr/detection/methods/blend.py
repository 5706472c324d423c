"""The sum of two classifiers on soft-clipped EEG, made for few targets.

One is an LDA whose covariance is block-Toeplitz (Sosulski and Tangermann 2022), and whose class difference is
denoised by a prior taken from the data. The other works on xDAWN covariances in a tangent space.
"""

import numpy as np

from ebr.arrays import Flags, Floats
from ebr.detection.methods.covariances import covariances, inverse_root, noise_covariance, tangent, xdawn
from ebr.detection.methods.scorer import Arrays, Scorer
from ebr.detection.methods.toeplitz import class_means, toeplitz_lda
from ebr.settings import DetectorSettings

# Chosen by trial.
_CLIP_SDS = 4.0
_COVARIANCE_SHRINKAGE = 0.1
_REGRESSION_C = 0.2
# A Gaussian's SD over its median absolute deviation.
_SD_PER_MAD = 1.4826
# Keeps a flat channel from dividing by 0.
_LEAST_MAD_UV = 1e-6
# A repair may replace this share of the channels at most, and must keep this share of the P300's score.
_MOST_REPAIRED_SHARE = 0.25
_LEAST_KEPT_SHARE = 0.85


def fit(epochs: Floats, is_target: Flags, weights: Floats, settings: DetectorSettings) -> list[Scorer]:
    """Fit both classifiers, each scaled to a noise variance of 1. There is one candidate."""
    # Blinks and other artefacts are squashed rather than rejected, so every message still gets a verdict.
    limits = _clip_limits(epochs)
    epochs = _soft_clip(epochs, limits)

    target_mean, standard_mean = class_means(epochs, is_target, weights)
    noise = noise_covariance(epochs)
    target_filters = xdawn(target_mean, noise, settings.xdawn_channels)
    standard_filters = xdawn(standard_mean, noise, settings.xdawn_channels)
    filters = np.vstack([target_filters, standard_filters])
    prototypes = np.vstack([target_filters @ target_mean, standard_filters @ standard_mean])
    matrices = covariances(epochs, filters, prototypes, _COVARIANCE_SHRINKAGE)
    whitening = inverse_root(np.average(matrices, axis=0, weights=weights))
    coefficients = _fit_regression(tangent(matrices, whitening), is_target, weights)

    arrays = {
        "limits": limits,
        "lda": toeplitz_lda(_at_half_rate(epochs), is_target, weights, settings.rate_hz / 2),
        "filters": filters,
        "prototypes": prototypes,
        "whitening": whitening,
        "weights": coefficients,
        "noise": noise,
        "difference": target_mean - standard_mean,
    }
    return [restore(arrays, settings)]


def restore(arrays: Arrays, settings: DetectorSettings) -> Scorer:
    """The scorer for the arrays that `fit` found."""

    def score(epochs: Floats) -> Floats:
        epochs = _soft_clip(epochs, arrays["limits"])
        matrices = covariances(epochs, arrays["filters"], arrays["prototypes"], _COVARIANCE_SHRINKAGE)
        lda_scores: Floats = (_at_half_rate(epochs) * arrays["lda"]).sum(axis=(1, 2))
        tangent_scores = tangent(matrices, arrays["whitening"]) @ arrays["weights"]
        return lda_scores + tangent_scores

    return Scorer(score, arrays)


def repair(arrays: Arrays, epoch: Floats, bad: Flags) -> Floats | None:
    """Estimate bad channels from the others, unless that loses so much P300 that it could read as absent.

    `epoch` is (n_channels, n_times), and `bad` is (n_channels,).
    """
    if bad.mean() > _MOST_REPAIRED_SHARE:
        return None
    good = ~bad
    noise = arrays["noise"]
    p300 = arrays["difference"]
    # (n_channels, n_good): a good channel stays as it is, and a bad one is its regression on the good ones.
    rebuild = np.eye(len(bad))[:, good]
    rebuild[bad] = np.linalg.solve(noise[good][:, good], noise[good][:, bad]).T
    whole_score = (_at_half_rate(p300) * arrays["lda"]).sum()
    kept_score = (_at_half_rate(rebuild @ p300[good]) * arrays["lda"]).sum()
    if kept_score >= _LEAST_KEPT_SHARE * whole_score:
        return rebuild @ epoch[good]
    return None


def _clip_limits(epochs: Floats) -> Floats:
    """(n_channels, 1) in µV: some robust SDs of each channel, judged from every fourth sample."""
    mad_uv = np.median(np.abs(epochs[:, :, ::4]), axis=(0, 2))
    limits: Floats = _CLIP_SDS * _SD_PER_MAD * np.maximum(mad_uv, _LEAST_MAD_UV)[:, None]
    return limits


def _soft_clip(epochs: Floats, limits: Floats) -> Floats:
    """Leave small values almost as they are, and squash large ones to within the limits."""
    clipped: Floats = np.tanh(epochs / limits) * limits
    return clipped


def _at_half_rate(epochs: Floats) -> Floats:
    """The mean of each pair of samples. The LDA needs no more than that."""
    n_paired = epochs.shape[-1] // 2 * 2
    halved: Floats = (epochs[..., :n_paired:2] + epochs[..., 1:n_paired:2]) / 2
    return halved


def _fit_regression(vectors: Floats, is_target: Flags, weights: Floats) -> Floats:
    """A logistic regression's coefficients, scaled so that the standards' scores have an SD of 1.

    Targets and standards weigh the same in all.
    """
    from sklearn.linear_model import LogisticRegression

    class_weight = np.where(is_target, weights[is_target].sum(), weights[~is_target].sum())
    balanced_weights = weights * weights.sum() / 2 / class_weight
    regression = LogisticRegression(C=_REGRESSION_C, max_iter=500).fit(vectors, is_target, balanced_weights)
    coefficients: Floats = regression.coef_[0]
    standards_sd = (vectors[~is_target] @ coefficients).std()
    return coefficients / (standards_sd or 1.0)
