"""ERP covariance matrices (Barachant and Congedo 2014), and their vectors in a tangent space.

pyRiemann implements the same. It is repeated here so that applying a model needs only its arrays, and so that
training does not wait two seconds for that import.
"""

import numpy as np
import scipy  # loads its submodules on first use, and only fitting needs them

from ebr.core.arrays import Floats

# These keep a division and a logarithm finite.
_TINY = 1e-300
_MIN_EIGENVALUE = 1e-12


def xdawn(mean: Floats, noise: Floats, n_filters: int) -> Floats:
    """Return the xDAWN spatial filters, which maximise an ERP's signal-to-noise ratio (Rivet et al. 2009).

    `mean` is the ERP, (n_channels, n_times), and `noise` is the channel covariance. The result is (n_filters,
    n_channels), with unit-length rows and the best filter first.
    """
    _, eigenvectors = scipy.linalg.eigh(np.atleast_2d(np.cov(mean)), noise)
    best_first = eigenvectors[:, ::-1].T
    filters = best_first[:n_filters]
    normalised: Floats = filters / np.linalg.norm(filters, axis=1, keepdims=True)
    return normalised


def covariances(epochs: Floats, filters: Floats, prototypes: Floats, shrinkage: float | None) -> Floats:
    """Return the shrunk covariance of each filtered epoch, stacked under the prototypes.

    (n_epochs, n_channels, n_times) -> (n_epochs, n, n), where n counts the filters and the prototypes (the
    filtered class means). Without a `shrinkage`, each epoch gets its own by OAS, as in scikit-learn.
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
    """Return the oracle approximating shrinkage (OAS) of each matrix, (n_epochs, 1, 1)."""
    n_rows = empirical.shape[1]
    mean_square = (empirical**2).mean(axis=(1, 2), keepdims=True)
    numerator = mean_square + mean_variance**2
    denominator = (n_times + 1) * (mean_square - mean_variance**2 / n_rows)
    shrinkage: Floats = np.minimum(numerator / np.maximum(denominator, _TINY), 1)
    return shrinkage


def tangent(matrices: Floats, whitening: Floats) -> Floats:
    """Map covariances to the tangent space at the matrix whose `inverse_root` is `whitening`.

    (n_epochs, n, n) -> (n_epochs, n * (n + 1) / 2)
    """
    eigenvalues, eigenvectors = np.linalg.eigh(whitening @ matrices @ whitening)
    log_eigenvalues = np.log(np.maximum(eigenvalues, _MIN_EIGENVALUE))
    logarithms = (eigenvectors * log_eigenvalues[:, None]) @ eigenvectors.transpose(0, 2, 1)
    # Take the upper triangle. Off-diagonal entries are weighted by √2, which preserves the matrix norm.
    rows, columns = np.triu_indices(len(whitening))
    vectors: Floats = logarithms[:, rows, columns] * np.where(rows == columns, 1, np.sqrt(2))
    return vectors
