"""A lab's own scikit-learn estimator. It is never stored: a model file holds its training epochs instead."""

import numpy as np

from brainpace_common import plugins
from brainpace_common.errors import InputError
from ebr.arrays import Flags, Floats
from ebr.detection.methods import Scorer
from ebr.settings import DetectorSettings


def fit(epochs: Floats, is_target: Flags, weights: Floats, settings: DetectorSettings) -> list[Scorer]:
    estimator = plugins.load(plugins.DETECTORS, settings.name)(**settings.options)
    estimator.fit(epochs, is_target.astype(int))

    def score(new: Floats) -> Floats:
        has_margin = hasattr(estimator, "decision_function")
        scores = np.asarray(
            estimator.decision_function(new) if has_margin else estimator.predict_proba(new)[:, 1], float
        )
        if scores.shape != (len(new),) or not np.isfinite(scores).all():
            raise InputError(f'the detector "{settings.name}" must give one finite score for each epoch')
        return scores

    return [Scorer(score)]
