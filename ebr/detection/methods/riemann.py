"""pyRiemann's usual pipeline: xDAWN covariances, tangent space and logistic regression."""

from typing import Any

from brainpace_common.errors import InputError
from ebr.core.arrays import Flags, Floats
from ebr.core.settings import DetectorSettings
from ebr.detection.methods.covariances import covariances, tangent
from ebr.detection.methods.interface import Arrays, Method, Scorer
from ebr.preprocessing.linear import inverse_root, noise_covariance


def pipeline(epochs: Floats, settings: DetectorSettings) -> Any:
    """Return the unfitted pipeline. The epochs provide only the noise covariance and the channel count."""
    from pyriemann.estimation import XdawnCovariances
    from pyriemann.tangentspace import TangentSpace
    from sklearn.linear_model import LogisticRegression
    from sklearn.pipeline import make_pipeline

    n_filters = min(settings.xdawn_channels, epochs.shape[1])
    xdawn = XdawnCovariances(n_filters, estimator="oas", baseline_cov=noise_covariance(epochs))
    return make_pipeline(xdawn, TangentSpace(), LogisticRegression(max_iter=500))


def fit(epochs: Floats, is_target: Flags, weights: Floats, settings: DetectorSettings) -> list[Scorer]:
    """Fit the pipeline and keep its arrays. There is one candidate, and the `weights` are not used."""
    if epochs.shape[1] < 2:
        raise InputError("the riemann detector needs two channels or more; use blend")
    fitted = pipeline(epochs, settings).fit(epochs, is_target.astype(int))
    xdawn, tangent_space, regression = fitted
    arrays = {
        "filters": xdawn.Xd_.filters_,
        "prototypes": xdawn.P_,
        "whitening": inverse_root(tangent_space.reference_),
        "weights": regression.coef_[0],
    }
    return [restore(arrays, settings)]


def restore(arrays: Arrays, settings: DetectorSettings) -> Scorer:
    """Rebuild the scorer from the arrays that `fit` computed. This does not need pyRiemann."""

    def score(epochs: Floats) -> Floats:
        matrices = covariances(epochs, arrays["filters"], arrays["prototypes"], shrinkage=None)
        scores: Floats = tangent(matrices, arrays["whitening"]) @ arrays["weights"]
        return scores

    return Scorer(score, arrays)


METHOD = Method("xDAWN covariances in their tangent space", fit, restore)
