"""The sum of two classifiers on soft-clipped EEG, made for few targets.

One is an LDA whose covariance is block-Toeplitz (Sosulski and Tangermann 2022), and whose class difference is
denoised by a prior taken from the data. The other works on xDAWN covariances in a tangent space.
"""

import numpy as np
import scipy  # loads its parts at first use, and only fitting needs them

from ebr.arrays import Flags, Floats
from ebr.detection.methods import Arrays, Scorer
from ebr.detection.methods.covariances import covariances, inverse_root, noise_covariance, tangent, xdawn
from ebr.settings import DetectorSettings

_CLIP_SDS = 4.0
_LDA_SHRINKAGE = 0.03
_ERP_SMOOTH_S = 0.035
_ENVELOPE_SMOOTH_S = 0.08
_COVARIANCE_SHRINKAGE = 0.1
_REGRESSION_C = 0.2
_MOST_REPAIRED = 0.25
_LEAST_KEPT = 0.85


def fit(epochs: Floats, is_target: Flags, weights: Floats, settings: DetectorSettings) -> list[Scorer]:
    from sklearn.linear_model import LogisticRegression

    # Blinks and other artefacts are squashed rather than rejected, so every message still gets a verdict.
    limits = _CLIP_SDS * 1.4826 * np.maximum(np.median(np.abs(epochs[:, :, ::4]), axis=(0, 2)), 1e-6)[:, None]
    epochs = _clipped(epochs, limits)
    means = [np.average(epochs[side], axis=0, weights=weights[side]) for side in (is_target, ~is_target)]
    noise = noise_covariance(epochs)
    filters = [xdawn(mean, noise, settings.xdawn_channels) for mean in means]
    prototypes = np.vstack([rows @ mean for rows, mean in zip(filters, means, strict=True)])
    matrices = covariances(epochs, np.vstack(filters), prototypes, _COVARIANCE_SHRINKAGE)
    whitening = inverse_root(np.average(matrices, axis=0, weights=weights))
    vectors = tangent(matrices, whitening)
    balanced = (
        weights * weights.sum() / 2 / np.where(is_target, weights[is_target].sum(), weights[~is_target].sum())
    )
    line = LogisticRegression(C=_REGRESSION_C, max_iter=500).fit(vectors, is_target, balanced).coef_[0]
    arrays = {
        "limits": limits,
        "lda": _lda(_halved(epochs), is_target, weights, settings.rate_hz / 2),
        "filters": np.vstack(filters),
        "prototypes": prototypes,
        "whitening": whitening,
        "weights": line / ((vectors[~is_target] @ line).std() or 1.0),
        "noise": noise,
        "difference": means[0] - means[1],
    }
    return [restore(arrays, settings)]


def restore(arrays: Arrays, settings: DetectorSettings) -> Scorer:
    def score(epochs: Floats) -> Floats:
        epochs = _clipped(epochs, arrays["limits"])
        matrices = covariances(epochs, arrays["filters"], arrays["prototypes"], _COVARIANCE_SHRINKAGE)
        linear: Floats = (_halved(epochs) * arrays["lda"]).sum(axis=(1, 2))
        return linear + tangent(matrices, arrays["whitening"]) @ arrays["weights"]

    return Scorer(score, arrays)


def repair(arrays: Arrays, epoch: Floats, bad: Flags) -> Floats | None:
    """Estimate bad channels from the others, unless that loses so much P300 that it could read as absent."""
    if bad.mean() > _MOST_REPAIRED:
        return None
    noise, difference = arrays["noise"], arrays["difference"]
    rebuild = np.eye(len(bad))[:, ~bad]
    rebuild[bad] = np.linalg.solve(noise[~bad][:, ~bad], noise[~bad][:, bad]).T
    whole, kept = ((_halved(erp) * arrays["lda"]).sum() for erp in (difference, rebuild @ difference[~bad]))
    return rebuild @ epoch[~bad] if kept >= _LEAST_KEPT * whole else None


def _clipped(epochs: Floats, limits: Floats) -> Floats:
    clipped: Floats = np.tanh(epochs / limits) * limits
    return clipped


def _halved(epochs: Floats) -> Floats:
    """At half the rate, which the LDA needs no more than."""
    even = epochs.shape[-1] // 2 * 2
    halved: Floats = (epochs[..., :even:2] + epochs[..., 1:even:2]) / 2
    return halved


def _lda(epochs: Floats, is_target: Flags, weights: Floats, rate_hz: float) -> Floats:
    """(n_channels, n_times) weights that give noise a variance of 1."""
    _, n_channels, n_times = epochs.shape
    sides = is_target, ~is_target
    target, standard = (np.average(epochs[side], axis=0, weights=weights[side]) for side in sides)
    rest = (epochs - np.where(is_target[:, None, None], target, standard)) * np.sqrt(weights / weights.sum())[
        :, None, None
    ]
    sd = np.maximum(np.sqrt((rest**2).sum(axis=0).mean(axis=1, keepdims=True)), 1e-9)
    noise = (1 - _LDA_SHRINKAGE) * _block_toeplitz(rest / sd)
    noise[np.diag_indices_from(noise)] += _LDA_SHRINKAGE

    # The prior: the ERP is smooth in time, lies where the mean has power, and keeps to its topographies.
    difference = (target - standard) / sd
    doubt = sum(1 / weights[side].sum() for side in sides)
    power = scipy.ndimage.gaussian_filter1d(
        (difference**2).mean(axis=0), _ENVELOPE_SMOOTH_S * rate_hz, mode="nearest"
    )
    envelope = np.sqrt(np.maximum(power - 0.7 * doubt, 0.05 * power.max()))
    lags_s = np.subtract.outer(np.arange(n_times), np.arange(n_times)) / rate_hz
    in_time = np.outer(envelope, envelope) * np.exp(-0.5 * (lags_s / _ERP_SMOOTH_S) ** 2)
    in_space = difference @ difference.T * n_channels / max((difference**2).sum(), 1e-300)
    prior = np.kron(in_time, in_space)
    erp = prior @ scipy.linalg.cho_solve(scipy.linalg.cho_factor(prior + doubt * noise), difference.T.ravel())
    line = scipy.linalg.cho_solve(scipy.linalg.cho_factor(noise, overwrite_a=True), erp)
    lda: Floats = (line / (np.sqrt(line @ erp) or 1.0)).reshape(n_times, n_channels).T / sd
    return lda


def _block_toeplitz(rest: Floats) -> Floats:
    """The covariance over (time, channel) of stationary noise, tapered with the lag."""
    _, n_channels, n_times = rest.shape
    spectra = np.fft.rfft(rest, 2 * n_times).transpose(2, 1, 0)
    lags = np.fft.irfft(spectra @ spectra.conj().transpose(0, 2, 1), axis=0) / n_times
    blocks = lags[np.subtract.outer(np.arange(n_times), np.arange(n_times))]
    whole: Floats = blocks.transpose(0, 2, 1, 3).reshape(n_times * n_channels, -1)
    return whole
