"""The straight line through a window."""

import numpy as np

from ebr.arrays import Floats


def trend(epochs: Floats) -> Floats:
    """The least-squares line along the last axis, in the same shape."""
    n_times = epochs.shape[-1]
    ramp = np.arange(n_times) - (n_times - 1) / 2
    slopes = epochs @ (ramp / (ramp @ ramp))
    lines: Floats = epochs.mean(axis=-1, keepdims=True) + slopes[..., None] * ramp
    return lines
