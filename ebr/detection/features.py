"""The paper's local straight-line features."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ebr.arrays import Floats
from ebr.settings import DetectorSettings


def slopes(epochs: Floats, settings: DetectorSettings) -> Floats:
    """Least-squares slope of each sliding segment, in µV per sample.

    (n_epochs, n_channels, n_times) -> (n_epochs, n_channels * n_segments)
    """
    width, step = settings.n_samples(settings.segment_s), settings.n_samples(settings.segment_step_s)
    ramp = np.arange(width) - (width - 1) / 2
    fitted: Floats = sliding_window_view(epochs, width, axis=2)[:, :, ::step] @ (ramp / (ramp @ ramp))
    return fitted.reshape(len(epochs), fitted.shape[1] * fitted.shape[2])
