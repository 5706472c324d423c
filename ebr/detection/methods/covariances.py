"""Covariances of epochs beside the class means (Barachant and Congedo 2014), as vectors in a tangent space.

pyRiemann does this too. It is written out here so that applying a model needs only its arrays, and training
does not wait two seconds for that import.
"""

import numpy as np
import scipy  # loads its parts at first use, and only fitting needs them

from ebr.core.arrays import Floats

# These keep a division and a logarithm finite.
_TINY = 1e-300
_MIN_EIGENVALUE = 1e-12


def xdawn(mean: Floats, noise: Floats, n_filters: int) -> Floats:
    """The spatial filters that raise a mean response most above the noise (Rivet et al. 2009).

    `mean` is (n_channels, n_times). Gives (n_filters, n_channels), the best first, each of length 1.
    """
    _, eigenvectors = scipy.linalg.eigh(np.atleast_2d(np.cov(mean)), noise)
    best_first = eigenvectors[:, ::-1].T
    filters = best_first[:n_filters]
    normalised: Floats = filters / np.linalg.norm(filters, axis=1, keepdims=True)
    return normalised


def covariances(epochs: Floats, filters: Floats, prototypes: Floats, shrinkage: float | None) -> Floats:
    """The shrunk covariance of each filtered epoch, stacked under the prototypes (the filtered class means).

    (n_epochs, n_channels, n_times) -> (n_epochs, n, n), where n counts the prototypes and the filters.
    Without a `shrinkage`, each epoch gets its own by the OAS formula, as in scikit-learn.
    """
    repeated_prototypes = np.broadcast_to(prototypes, (len(epochs), *prototypes.shape))
    stacked = np.concatenate([repeated_prototypes, filters @ epochs], axis=1)
    stacked = stacked - stacked.mean(axis=2, keepdims=True)
    _, n_rows, n_times = stacked.shape
    empirical = stacked @ stacked.transpose(0, 2, 1) / n_times
    mean_variance = np.trace(empirical, axis1=1, axis2=2)[:, None, None] / n_rows
    share = _oas_shrinkage(empirical, mean_variance, n_times) if shrinkage is None else shrinkage
    shrunk: Floats = (1 - share) * empirical + share * mean_variance * np.eye(n_rows)
    return shrunk


def _oas_shrinkage(empirical: Floats, mean_variance: Floats, n_times: int) -> Floats:
    """The oracle approximating shrinkage of each matrix, (n_epochs, 1, 1)."""
    n_rows = empirical.shape[1]
    mean_square = (empirical**2).mean(axis=(1, 2), keepdims=True)
    numerator = mean_square + mean_variance**2
    denominator = (n_times + 1) * (mean_square - mean_variance**2 / n_rows)
    shrinkage: Floats = np.minimum(numerator / np.maximum(denominator, _TINY), 1)
    return shrinkage


def tangent(matrices: Floats, whitening: Floats) -> Floats:
    """Each covariance as a vector in the tangent space at the matrix whose `inverse_root` is `whitening`.

    (n_epochs, n, n) -> (n_epochs, n * (n + 1) / 2)
    """
    eigenvalues, eigenvectors = np.linalg.eigh(whitening @ matrices @ whitening)
    log_eigenvalues = np.log(np.maximum(eigenvalues, _MIN_EIGENVALUE))
    logarithms = (eigenvectors * log_eigenvalues[:, None]) @ eigenvectors.transpose(0, 2, 1)
    # The upper triangle. An entry off the diagonal stands for two, so the vector keeps the matrix's norm.
    rows, columns = np.triu_indices(len(whitening))
    vectors: Floats = logarithms[:, rows, columns] * np.where(rows == columns, 1, np.sqrt(2))
    return vectors
