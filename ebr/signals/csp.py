"""Common spatial patterns with a weight for each frequency (Spec-CSP, Tomioka et al. 2006).

Spectra are complex, (n_epochs, n_channels, n_frequencies). Each spatial filter has its own weights over the
frequencies, which that paper calls alpha.
"""

from typing import Any

import numpy as np
import scipy
from numpy.typing import NDArray

from ebr.core.arrays import Flags, Floats
from ebr.signals.epochs import POWER_FLOOR

Spectra = NDArray[np.complexfloating[Any, Any]]

_MAX_FILTERS_PER_CLASS = 16
_N_ITERATIONS = 3
# Keeps the covariances invertible. It is a share of their mean variance.
_RIDGE = 1e-6
# These keep the two divisions in `_frequency_weights` finite.
_VARIANCE_FLOOR = 1e-30
_WEIGHT_FLOOR = 1e-12


def fit(spectra: Spectra, labels: Flags, basis: Floats, is_spectral: bool) -> tuple[Floats, Floats]:
    """Return the filters, (n_filters, n_channels), and their alphas, (n_filters, n_frequencies).

    The first half of the filters maximise the power for the label False, and the second half for True. They
    lie in the span of `basis`, (n_directions, n_channels). Without `is_spectral`, this is plain CSP.
    """
    by_class = [basis @ spectra[labels == label] for label in (False, True)]
    cross_spectra = np.array([_cross_spectra(of_class) for of_class in by_class])
    n_directions = len(basis)
    ridge = _RIDGE * np.trace(cross_spectra.mean(axis=(0, 1))) / n_directions
    cross_spectra += ridge * np.eye(n_directions)

    n_filters = min(_MAX_FILTERS_PER_CLASS, n_directions // 2)
    n_frequencies = spectra.shape[2]
    all_filters = []
    all_alphas = []
    for own, other in ((0, 1), (1, 0)):
        alphas = np.full((n_filters, n_frequencies), 1 / n_frequencies)
        for _ in range(_N_ITERATIONS if is_spectral else 1):
            filters = _spatial_filters(cross_spectra, alphas, own)
            if is_spectral:
                alphas = _frequency_weights(filters, by_class[own], by_class[other])
        all_filters.append(filters @ basis)
        all_alphas.append(alphas)
    return np.vstack(all_filters), np.vstack(all_alphas)


def features(spectra: Spectra, filters: Floats, alphas: Floats) -> Floats:
    """Return the log of each filter's power, weighted over the frequencies, (n_epochs, n_filters)."""
    power = (np.abs(filters @ spectra) ** 2 * alphas).sum(axis=2)
    log_power: Floats = np.log(power + POWER_FLOOR)
    return log_power


def _cross_spectra(spectra: Spectra) -> Floats:
    """Return the channel covariance at each frequency, (n_frequencies, n_channels, n_channels)."""
    products = spectra.transpose(2, 1, 0) @ spectra.conj().transpose(2, 0, 1)
    return np.asarray(products.real / len(spectra))


def _spatial_filters(cross_spectra: Floats, alphas: Floats, own: int) -> Floats:
    """Return the filters that give class `own` the largest share of the power, best first.

    Each row of `alphas` is tried, and all filters come from the row that separates the classes best.
    """
    eigenvalues = []
    eigenvectors = []
    for alpha in np.unique(alphas, axis=0):
        covariances = np.tensordot(cross_spectra, alpha, (1, 0))  # one for each class
        values, vectors = scipy.linalg.eigh(covariances[own], covariances.sum(axis=0))
        eigenvalues.append(values[-1])
        eigenvectors.append(vectors)
    best_first: Floats = eigenvectors[np.argmax(eigenvalues)][:, ::-1].T
    return best_first[: len(alphas)]


def _frequency_weights(filters: Floats, own: Spectra, other: Spectra) -> Floats:
    """Return each filter's alphas, which sum to 1 and are high where its class has reliably more power."""
    own_power = np.abs(filters @ own) ** 2
    other_power = np.abs(filters @ other) ** 2
    own_mean = own_power.mean(axis=0)
    other_mean = other_power.mean(axis=0)
    excess = np.maximum(own_mean - other_mean, 0)
    variance = own_power.var(axis=0) + other_power.var(axis=0) + _VARIANCE_FLOOR
    weights = excess / variance * (own_mean + other_mean) + _WEIGHT_FLOOR
    alphas: Floats = weights / weights.sum(axis=1, keepdims=True)
    return alphas
