"""The LDA of `blend`, for small numbers of targets.

Its covariance is block-Toeplitz (Sosulski and Tangermann 2022), and its class difference is denoised with an
empirical Bayes prior. Epochs are flattened with the channel index varying fastest.
"""

import numpy as np
import scipy  # loads its submodules on first use, and only fitting needs them

from ebr.core.arrays import Flags, Floats, Indices

# All values were chosen empirically. The two durations are the SDs of Gaussian kernels.
_SHRINKAGE = 0.03
_ERP_SMOOTH_S = 0.035
_ENVELOPE_SMOOTH_S = 0.08
# The share of the expected noise power that is subtracted from the class difference's envelope.
_NOISE_POWER_SHARE = 0.7
# The floor of that envelope, as a share of its peak power.
_MIN_POWER_SHARE = 0.05
# These prevent a division by 0 for flat data.
_MIN_SD_UV = 1e-9
_TINY = 1e-300


def class_means(epochs: Floats, is_target: Flags, weights: Floats) -> tuple[Floats, Floats]:
    """Return the weighted means of the targets and of the standards, each (n_channels, n_times)."""
    target_mean = np.average(epochs[is_target], axis=0, weights=weights[is_target])
    standard_mean = np.average(epochs[~is_target], axis=0, weights=weights[~is_target])
    return target_mean, standard_mean


def toeplitz_lda(epochs: Floats, is_target: Flags, weights: Floats, rate_hz: float) -> Floats:
    """Fit the LDA, and return its weights, (n_channels, n_times), scaled to a noise variance of 1."""
    _, n_channels, n_times = epochs.shape
    target_mean, standard_mean = class_means(epochs, is_target, weights)

    # The residuals are scaled so that a sum of squares over epochs is a weighted mean.
    own_class_mean = np.where(is_target[:, None, None], target_mean, standard_mean)
    root_weights = np.sqrt(weights / weights.sum())
    residuals = (epochs - own_class_mean) * root_weights[:, None, None]
    channel_variance = (residuals**2).sum(axis=0).mean(axis=1, keepdims=True)
    channel_sd = np.maximum(np.sqrt(channel_variance), _MIN_SD_UV)
    noise = (1 - _SHRINKAGE) * _block_toeplitz(residuals / channel_sd)
    noise[np.diag_indices_from(noise)] += _SHRINKAGE

    # The ERP is the posterior mean of the class difference, which is measured with this error.
    difference = (target_mean - standard_mean) / channel_sd
    error_variance = 1 / weights[is_target].sum() + 1 / weights[~is_target].sum()
    prior = _erp_prior(difference, error_variance, rate_hz)
    total_factor = scipy.linalg.cho_factor(prior + error_variance * noise)
    erp = prior @ scipy.linalg.cho_solve(total_factor, difference.T.ravel())

    noise_factor = scipy.linalg.cho_factor(noise, overwrite_a=True)
    coefficients = scipy.linalg.cho_solve(noise_factor, erp)
    noise_sd = np.sqrt(coefficients @ erp) or 1.0
    lda: Floats = (coefficients / noise_sd).reshape(n_times, n_channels).T / channel_sd
    return lda


def _erp_prior(difference: Floats, error_variance: float, rate_hz: float) -> Floats:
    """Return the prior covariance of the ERP over (time, channel).

    The ERP is assumed to be smooth in time, and to share the class difference's envelope and topographies.
    """
    n_channels, n_times = difference.shape
    raw_power = (difference**2).mean(axis=0)
    power = scipy.ndimage.gaussian_filter1d(raw_power, _ENVELOPE_SMOOTH_S * rate_hz, mode="nearest")
    above_noise = power - _NOISE_POWER_SHARE * error_variance
    envelope = np.sqrt(np.maximum(above_noise, _MIN_POWER_SHARE * power.max()))
    lags_s = _lags(n_times) / rate_hz
    smoothness = np.exp(-0.5 * (lags_s / _ERP_SMOOTH_S) ** 2)
    in_time = np.outer(envelope, envelope) * smoothness
    in_space = difference @ difference.T * n_channels / max((difference**2).sum(), _TINY)
    return np.kron(in_time, in_space)


def _block_toeplitz(residuals: Floats) -> Floats:
    """Return the covariance of stationary noise over (time, channel), tapered with the lag."""
    _, n_channels, n_times = residuals.shape
    # Padded to twice the length, so that no lag wraps around. (n_frequencies, n_channels, n_epochs)
    spectra = np.fft.rfft(residuals, 2 * n_times).transpose(2, 1, 0)
    cross_spectra = spectra @ spectra.conj().transpose(0, 2, 1)
    covariance_by_lag = np.fft.irfft(cross_spectra, axis=0) / n_times
    blocks = covariance_by_lag[_lags(n_times)]  # (n_times, n_times, n_channels, n_channels)
    covariance: Floats = blocks.transpose(0, 2, 1, 3).reshape(n_times * n_channels, -1)
    return covariance


def _lags(n_times: int) -> Indices:
    """Return the row's time minus the column's time in samples, (n_times, n_times)."""
    return np.subtract.outer(np.arange(n_times), np.arange(n_times))
