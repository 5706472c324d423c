"""Fit a detector's method once, without validation."""

from dataclasses import dataclass

import numpy as np

from ebr.core.arrays import Floats
from ebr.core.settings import DetectorSettings
from ebr.detection.epochs.labelled import LabelledEpochs
from ebr.detection.methods import method
from ebr.detection.methods.interface import Scorer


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
    """Fit the method's candidates, and z-score each, because raw scales and offsets differ between fits."""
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
