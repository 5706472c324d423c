"""Covariances of channels, and the linear trend of an epoch."""

import numpy as np

from ebr.core.arrays import Floats

# Keeps a covariance invertible under an average reference.
_RIDGE = 1e-4


def noise_covariance(epochs: Floats) -> Floats:
    """Return the regularised channel covariance over all samples of (n_epochs, n_channels, n_times)."""
    samples = epochs.transpose(1, 0, 2).reshape(epochs.shape[1], -1)
    return with_ridge(np.atleast_2d(np.cov(samples)))


def with_ridge(covariance: Floats, share: float = _RIDGE) -> Floats:
    """Add this share of the mean variance to the diagonal of a covariance matrix."""
    ridge = share * np.trace(covariance) / len(covariance)
    ridged: Floats = covariance + ridge * np.eye(len(covariance))
    return ridged


def inverse_root(matrix: Floats) -> Floats:
    """Return the inverse square root of a covariance matrix, which is its whitening matrix."""
    eigenvalues, eigenvectors = np.linalg.eigh(matrix)
    root: Floats = (eigenvectors / np.sqrt(eigenvalues)) @ eigenvectors.T
    return root


def trend(epochs: Floats) -> Floats:
    """Return the least-squares line along the last axis, in the same shape as the input."""
    n_times = epochs.shape[-1]
    ramp = np.arange(n_times) - (n_times - 1) / 2
    slopes = epochs @ (ramp / (ramp @ ramp))
    lines: Floats = epochs.mean(axis=-1, keepdims=True) + slopes[..., None] * ramp
    return lines
