"""pyRiemann's usual pipeline: xDAWN covariances, tangent space and logistic regression."""

from typing import Any

from brainpace_common.errors import InputError
from ebr.arrays import Flags, Floats
from ebr.detection.methods import Arrays, Scorer
from ebr.detection.methods.covariances import covariances, inverse_root, noise_covariance, tangent
from ebr.settings import DetectorSettings


def pipeline(epochs: Floats, settings: DetectorSettings) -> Any:
    from pyriemann.estimation import XdawnCovariances
    from pyriemann.tangentspace import TangentSpace
    from sklearn.linear_model import LogisticRegression
    from sklearn.pipeline import make_pipeline

    n_filters = min(settings.xdawn_channels, epochs.shape[1])
    xdawn = XdawnCovariances(n_filters, estimator="oas", baseline_cov=noise_covariance(epochs))
    return make_pipeline(xdawn, TangentSpace(), LogisticRegression(max_iter=500))


def fit(epochs: Floats, is_target: Flags, weights: Floats, settings: DetectorSettings) -> list[Scorer]:
    if epochs.shape[1] < 2:
        raise InputError("the riemann detector needs two channels or more; use blend")
    covariance, space, regression = pipeline(epochs, settings).fit(epochs, is_target.astype(int))
    arrays = {
        "filters": covariance.Xd_.filters_,
        "prototypes": covariance.P_,
        "whitening": inverse_root(space.reference_),
        "weights": regression.coef_[0],
    }
    return [restore(arrays, settings)]


def restore(arrays: Arrays, settings: DetectorSettings) -> Scorer:
    def score(epochs: Floats) -> Floats:
        matrices = covariances(epochs, arrays["filters"], arrays["prototypes"], shrinkage=None)
        scores: Floats = tangent(matrices, arrays["whitening"]) @ arrays["weights"]
        return scores

    return Scorer(score, arrays)
