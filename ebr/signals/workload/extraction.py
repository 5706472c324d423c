"""Compute the eleven features of each channel and of each scalp region."""

import re
import warnings
from collections.abc import Sequence

import numpy as np

from ebr.core.arrays import Floats
from ebr.signals.epochs import POWER_FLOOR, band_power, welch

RATE_HZ = 128
BANDS_HZ = {"delta": (0.5, 4), "theta": (4, 8), "alpha": (8, 12), "beta": (13, 30), "gamma": (30, 50)}
FEATURES = ("mean", "variance", "skewness", "kurtosis", "rms", "zero_crossings", *BANDS_HZ)
# The letters that the 10-20 names of each region's channels begin with.
_REGION_PREFIXES = {"frontal": "Fp|AF|F", "temporal": "FT|TP|T", "parietal": "CP|P", "occipital": "PO|O"}
# Limits the memory that is needed to compute the features.
_EPOCHS_AT_ONCE = 500
# These limit the time that the ICA takes. Longer data are subsampled to 1 to 2 times this many epochs.
_ICA_EPOCHS = 400
_MAX_COMPONENTS = 20
# A frontal component with more excess kurtosis than this is treated as blinks. A Gaussian has 0.
_BLINK_KURTOSIS = 5


def regions(channels: Sequence[str]) -> dict[str, list[int]]:
    """Return the indices of each region's channels. Regions without channels are left out."""
    members_by_region = {}
    for region, prefixes in _REGION_PREFIXES.items():
        pattern = rf"({prefixes})(z|\d+)"
        members = [index for index, name in enumerate(channels) if re.fullmatch(pattern, name)]
        if members:
            members_by_region[region] = members
    return members_by_region


def features(epochs: Floats, cleaning: Floats) -> Floats:
    """Return each channel's `FEATURES`, after applying the matrix `cleaning`. Band powers are logarithms.

    (n_epochs, n_channels, n_times) -> (n_epochs, n_channels, 11)
    """
    parts = []
    for start in range(0, len(epochs), _EPOCHS_AT_ONCE):
        cleaned = cleaning @ epochs[start : start + _EPOCHS_AT_ONCE]
        parts.append(_features_of_cleaned(cleaned))
    return np.concatenate(parts)


def region_mean(table: Floats, members: list[int]) -> Floats:
    """Average the features over a region's channels: (n_epochs, n_channels, 11) -> (n_epochs, 11)."""
    mean: Floats = table[:, members].mean(axis=1)
    return mean


def cleaning(epochs: Floats, channels: Sequence[str], use_ica: bool) -> Floats:
    """Return the matrix for the common average reference. With `use_ica`, it also removes blinks."""
    n_channels = len(channels)
    common_average: Floats = np.eye(n_channels) - 1 / n_channels
    if not use_ica:
        return common_average
    step = max(1, len(epochs) // _ICA_EPOCHS)
    referenced = common_average @ epochs[::step]
    samples = referenced.transpose(0, 2, 1).reshape(-1, n_channels)
    return _blink_removal(samples, channels) @ common_average


def _features_of_cleaned(epochs: Floats) -> Floats:
    mean = epochs.mean(axis=2)
    variance = epochs.var(axis=2) + POWER_FLOOR
    z = (epochs - mean[..., None]) / np.sqrt(variance)[..., None]
    skewness = (z * z * z).mean(axis=2)
    excess_kurtosis = ((z * z) ** 2).mean(axis=2) - 3
    rms = np.sqrt(variance + mean**2)
    zero_crossings = np.diff(np.signbit(epochs), axis=2).mean(axis=2)
    frequencies_hz, density = welch(epochs, RATE_HZ, segment_s=1.0)
    log_powers = [np.log(band_power(frequencies_hz, density, hz) + POWER_FLOOR) for hz in BANDS_HZ.values()]
    return np.stack([mean, variance, skewness, excess_kurtosis, rms, zero_crossings, *log_powers], axis=2)


def _blink_removal(samples: Floats, channels: Sequence[str]) -> Floats:
    """Return the matrix that removes the spiky frontal ICA components of (n_samples, n_channels)."""
    from scipy.stats import kurtosis
    from sklearn.decomposition import FastICA

    with warnings.catch_warnings(action="ignore"):  # Gaussian components do not converge, which is harmless
        rank = int(np.linalg.matrix_rank(np.cov(samples.T), rtol=1e-6))
        ica = FastICA(min(rank, _MAX_COMPONENTS), random_state=0).fit(samples)
    strongest_channel = np.abs(ica.mixing_).argmax(axis=0)
    is_frontal = np.isin(strongest_channel, regions(channels).get("frontal", []))
    is_spiky = kurtosis(ica.transform(samples)) > _BLINK_KURTOSIS
    is_blink = is_frontal & is_spiky
    return np.asarray(np.eye(len(channels)) - ica.mixing_[:, is_blink] @ ica.components_[is_blink])
