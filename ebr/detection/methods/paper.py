"""xDAWN, local slopes and a linear SVM (Kirchner et al. 2016)."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ebr.core.arrays import Flags, Floats
from ebr.core.settings import DetectorSettings
from ebr.detection.methods.covariances import xdawn
from ebr.detection.methods.interface import Arrays, Method, Scorer
from ebr.preprocessing.linear import noise_covariance

# With this many epochs, a precomputed kernel takes 128 MB, which is too much.
_KERNEL_LIMIT_EPOCHS = 4000


def slopes(epochs: Floats, settings: DetectorSettings) -> Floats:
    """Return the least-squares slope of each sliding segment, in µV per sample.

    (n_epochs, n_channels, n_times) -> (n_epochs, n_channels * n_segments)
    """
    width = settings.n_samples(settings.segment_s)
    step = settings.n_samples(settings.segment_step_s)
    segments = sliding_window_view(epochs, width, axis=2)[:, :, ::step]
    ramp = np.arange(width) - (width - 1) / 2
    fitted: Floats = segments @ (ramp / (ramp @ ramp))
    n_epochs, n_channels, n_segments = fitted.shape
    return fitted.reshape(n_epochs, n_channels * n_segments)


def fit(epochs: Floats, is_target: Flags, weights: Floats, settings: DetectorSettings) -> list[Scorer]:
    """Fit one candidate for each value of C. The `weights` are not used."""
    from sklearn import config_context
    from sklearn.preprocessing import StandardScaler
    from sklearn.svm import SVC

    filters = xdawn(epochs[is_target].mean(axis=0), noise_covariance(epochs), settings.xdawn_channels)
    scaler = StandardScaler()
    features = scaler.fit_transform(slopes(filters @ epochs, settings))
    if len(features) < _KERNEL_LIMIT_EPOCHS:
        kernel = "precomputed"  # once, for all values of C
        inputs = features @ features.T
    else:
        kernel = "linear"
        inputs = features
    scorers = []
    for svm_c in settings.svm_c:
        with config_context(assume_finite=True, skip_parameter_validation=True):  # the scaler has checked
            svm = SVC(C=svm_c, kernel=kernel, class_weight="balanced").fit(inputs, is_target)
        # The z-scoring is folded into the coefficients.
        coefficients = svm.dual_coef_[0] @ features[svm.support_] / scaler.scale_
        arrays = {"filters": filters, "weights": coefficients, "svm_c": np.array(svm_c)}
        scorers.append(restore(arrays, settings))
    return scorers


def restore(arrays: Arrays, settings: DetectorSettings) -> Scorer:
    """Rebuild the scorer from the arrays that `fit` computed."""

    def score(epochs: Floats) -> Floats:
        return slopes(arrays["filters"] @ epochs, settings) @ arrays["weights"]

    return Scorer(score, arrays)


METHOD = Method(
    "xDAWN, the slopes of short segments and a linear support vector machine",
    fit,
    restore,
    select_candidate=lambda settings, index: settings.model_copy(update={"svm_c": (settings.svm_c[index],)}),
    maximises_accuracy=True,
)
