"""Covariances of epochs beside the class means (Barachant and Congedo 2014), as vectors in a tangent space.

pyRiemann does this too. It is written out here so that applying a model needs only its arrays, and training
does not wait two seconds for that import.
"""

import numpy as np
import scipy  # loads its parts at first use, and only fitting needs them

from ebr.arrays import Floats

# Keeps a covariance invertible under an average reference.
_RIDGE = 1e-4


def noise_covariance(epochs: Floats) -> Floats:
    """(n_epochs, n_channels, n_times) -> (n_channels, n_channels)"""
    n_channels = epochs.shape[1]
    noise = np.atleast_2d(np.cov(epochs.transpose(1, 0, 2).reshape(n_channels, -1)))
    ridged: Floats = noise + _RIDGE * np.trace(noise) / n_channels * np.eye(n_channels)
    return ridged


def xdawn(mean: Floats, noise: Floats, n_filters: int) -> Floats:
    """(n_filters, n_channels) that raise a mean response most above the noise (Rivet et al. 2009)."""
    filters = scipy.linalg.eigh(np.atleast_2d(np.cov(mean)), noise)[1][:, ::-1].T[:n_filters]
    unit: Floats = filters / np.linalg.norm(filters, axis=1, keepdims=True)
    return unit


def covariances(epochs: Floats, filters: Floats, prototypes: Floats, shrinkage: float | None) -> Floats:
    """Without a `shrinkage`, each epoch gets its own by the OAS formula, as in scikit-learn."""
    rows = np.concatenate(
        [np.broadcast_to(prototypes, (len(epochs), *prototypes.shape)), filters @ epochs], axis=1
    )
    rows = rows - rows.mean(axis=2, keepdims=True)
    _, n, n_times = rows.shape
    found = rows @ rows.transpose(0, 2, 1) / n_times
    level = np.trace(found, axis1=1, axis2=2)[:, None, None] / n
    share: Floats | float = shrinkage or 0.0
    if shrinkage is None:
        power = (found**2).mean(axis=(1, 2), keepdims=True)
        share = np.minimum((power + level**2) / np.maximum((n_times + 1) * (power - level**2 / n), 1e-300), 1)
    shrunk: Floats = (1 - share) * found + share * level * np.eye(n)
    return shrunk


def inverse_root(matrix: Floats) -> Floats:
    values, vectors = np.linalg.eigh(matrix)
    root: Floats = vectors / np.sqrt(values) @ vectors.T
    return root


def tangent(matrices: Floats, whitening: Floats) -> Floats:
    """(n_epochs, n, n) -> (n_epochs, n * (n + 1) / 2)"""
    values, vectors = np.linalg.eigh(whitening @ matrices @ whitening)
    logs = (vectors * np.log(np.maximum(values, 1e-12))[:, None]) @ vectors.transpose(0, 2, 1)
    rows, columns = np.triu_indices(len(whitening))
    flat: Floats = logs[:, rows, columns] * np.where(rows == columns, 1, np.sqrt(2))
    return flat
