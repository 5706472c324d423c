"""A pacing rule and a detector for Brainpace. Copy this folder to start your own.

Each function is a factory. Its parameters are the scenario's `options`, which arrive as text, and `rng`,
a seeded source of chance. `brainpace check` calls it, and shows any error that it raises.
"""

from collections.abc import Callable, Mapping
from random import Random
from typing import Any

import numpy as np
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.ensemble import BaggingClassifier
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import FunctionTransformer

Rule = Callable[[Mapping[str, Any], float], float]


def up_down(rng: Random, step_s: str, target: str = "0.75") -> Rule:
    """A random walk of the ISI that settles where a share `target` of the messages has a P300.

    An absence always lengthens the ISI. A P300 shortens it only by chance, so that at the target
    both kinds of step are equally frequent.
    """
    size_s = float(step_s)
    share = float(target)
    if size_s <= 0:
        raise ValueError("step_s must be above 0")
    if not 0.5 <= share < 1:
        raise ValueError("target must be at least 0.5, and below 1")
    chance_of_shortening = (1 - share) / share

    def rule(event: Mapping[str, Any], isi_s: float) -> float:
        if event["type"] != "verdict" or event["detected"] is None:
            return isi_s
        if not event["detected"]:
            return isi_s + size_s
        return isi_s - size_s if rng.random() < chance_of_shortening else isi_s

    return rule


def bagged_lda(rng: Random, bins: str = "8", bags: str = "10") -> Pipeline:
    """Shrinkage LDAs on each channel's mean in `bins` stretches of time, each on a random half of those."""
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
