"""A P300 detector. The function is a factory, whose parameters are the scenario's options, as text."""

from random import Random

import numpy as np
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.ensemble import BaggingClassifier
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import FunctionTransformer


def bagged_lda(rng: Random, bins: str = "8", bags: str = "10") -> Pipeline:
    """Shrinkage LDAs on each channel's mean in `bins` time bins, each on a random half of those."""
    if int(bins) < 1 or int(bags) < 1:
        raise ValueError("bins and bags must be at least 1")
    lda = LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto")
    return make_pipeline(
        FunctionTransformer(_bin_means, kw_args={"n_bins": int(bins)}),
        BaggingClassifier(
            lda, int(bags), max_features=0.5, bootstrap=False, random_state=rng.getrandbits(32)
        ),
    )


def _bin_means(epochs: np.ndarray, n_bins: int) -> np.ndarray:
    """(n_epochs, n_channels, n_times) -> (n_epochs, n_bins * n_channels)"""
    return np.hstack([part.mean(axis=2) for part in np.array_split(epochs, n_bins, axis=2)])
