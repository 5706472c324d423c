"""A lab's own scikit-learn estimator. It is never stored: a model file holds its training epochs instead."""

import numpy as np

from brainpace_common import plugins
from brainpace_common.errors import PluginError
from ebr.core.arrays import Flags, Floats
from ebr.core.settings import DetectorSettings
from ebr.detection.methods.interface import PLUGIN_FAULT, Method, Scorer


def fit(epochs: Floats, is_target: Flags, weights: Floats, settings: DetectorSettings) -> list[Scorer]:
    """Create the plug-in's estimator and fit it, with the label 1 for targets. The `weights` are not used."""
    # The seed is fixed, because the estimator is fitted again whenever its model is loaded.
    estimator = plugins.make(plugins.DETECTORS, settings.name, settings.options, seed=0)
    name = f'the detector "{settings.name}"'
    with plugins.guarded(f"{name} failed in training"):
        estimator.fit(epochs, is_target.astype(int))

    def score(new_epochs: Floats) -> Floats:
        with plugins.guarded(f"{name} {PLUGIN_FAULT}"):
            if hasattr(estimator, "decision_function"):
                output = estimator.decision_function(new_epochs)
            else:
                output = estimator.predict_proba(new_epochs)[:, 1]
            scores = np.asarray(output, float)
        if scores.shape != (len(new_epochs),) or not np.isfinite(scores).all():
            raise PluginError(f"{name} {PLUGIN_FAULT}: it must give one finite score for each epoch")
        return scores

    return [Scorer(score)]


METHOD = Method("the plug-in {name}", fit)
