"""xDAWN, local slopes and a linear SVM (Kirchner et al. 2016)."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ebr.arrays import Flags, Floats
from ebr.detection.methods import Arrays, Scorer
from ebr.detection.methods.covariances import noise_covariance, xdawn
from ebr.settings import DetectorSettings


def slopes(epochs: Floats, settings: DetectorSettings) -> Floats:
    """Least-squares slope of each sliding segment, in µV per sample.

    (n_epochs, n_channels, n_times) -> (n_epochs, n_channels * n_segments)
    """
    width, step = settings.n_samples(settings.segment_s), settings.n_samples(settings.segment_step_s)
    ramp = np.arange(width) - (width - 1) / 2
    fitted: Floats = sliding_window_view(epochs, width, axis=2)[:, :, ::step] @ (ramp / (ramp @ ramp))
    return fitted.reshape(len(epochs), fitted.shape[1] * fitted.shape[2])


def fit(epochs: Floats, is_target: Flags, weights: Floats, settings: DetectorSettings) -> list[Scorer]:
    """One for each C. The z-scoring is folded into the weights."""
    from sklearn.preprocessing import StandardScaler
    from sklearn.svm import SVC

    filters = xdawn(epochs[is_target].mean(axis=0), noise_covariance(epochs), settings.xdawn_channels)
    scaler = StandardScaler()
    scaled = scaler.fit_transform(slopes(filters @ epochs, settings))
    # The kernel is shared by all values of C, unless it would be too large to hold.
    kernel, inputs = ("precomputed", scaled @ scaled.T) if len(scaled) < 4000 else ("linear", scaled)
    scorers = []
    for svm_c in settings.svm_c:
        svm = SVC(C=svm_c, kernel=kernel, class_weight="balanced").fit(inputs, is_target)
        line = svm.dual_coef_[0] @ scaled[svm.support_] / scaler.scale_
        scorers.append(restore({"filters": filters, "weights": line, "svm_c": np.array(svm_c)}, settings))
    return scorers


def restore(arrays: Arrays, settings: DetectorSettings) -> Scorer:
    return Scorer(lambda epochs: slopes(arrays["filters"] @ epochs, settings) @ arrays["weights"], arrays)
