"""Look up and fit the classification methods. Each has a module whose `METHOD` follows interface.py."""

from dataclasses import dataclass
from importlib import import_module

import numpy as np

from ebr.core.arrays import Floats
from ebr.core.settings import BUILT_IN, DetectorSettings
from ebr.detection.epochs.labelled import LabelledEpochs
from ebr.detection.methods.interface import Method, Scorer


def method(settings: DetectorSettings) -> Method:
    """Return the method that the settings name. Its module is imported on first use."""
    module = settings.name if settings.name in BUILT_IN else "plugin"
    found: Method = import_module(f"{__name__}.{module}").METHOD
    return found


@dataclass(frozen=True)
class Fitted:
    """A fitted classifier whose scores are z-scored by those of the training standards."""

    scorer: Scorer
    mean: float
    sd: float

    def __call__(self, epochs: Floats) -> Floats:
        """Score epochs: (n_epochs, n_channels, n_times) -> (n_epochs,)."""
        return (self.scorer.score(epochs) - self.mean) / self.sd


def fit(labelled: LabelledEpochs, settings: DetectorSettings) -> list[Fitted]:
    """Fit the method's candidates once, and z-score each, as raw scales and offsets differ between fits."""
    scorers = method(settings).fit(labelled.epochs, labelled.is_target, labelled.weight, settings)
    standards = labelled[~labelled.is_target]
    candidates = []
    for scorer in scorers:
        scores = scorer.score(standards.epochs)
        mean = float(np.average(scores, weights=standards.weight))
        variance = np.average((scores - mean) ** 2, weights=standards.weight)
        sd = float(variance**0.5)
        candidates.append(Fitted(scorer, mean, sd or 1.0))
    return candidates
