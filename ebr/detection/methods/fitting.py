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
    """Gives scores in standard deviations of the training standards."""

    scorer: Scorer
    mean: float
    sd: float

    def __call__(self, epochs: Floats) -> Floats:
        """(n_epochs, n_channels, n_times) -> (n_epochs,)"""
        return (self.scorer.score(epochs) - self.mean) / self.sd


def fit(examples: LabelledEpochs, settings: DetectorSettings) -> list[Fitted]:
    """Fit each of the method's candidates.

    A method's own scale and offset differ from fit to fit. The standards give all fits one scale.
    """
    scorers = method(settings).fit(examples.epochs, examples.is_target, examples.weight, settings)
    standards = examples[~examples.is_target]
    candidates = []
    for scorer in scorers:
        scores = scorer.score(standards.epochs)
        mean = float(np.average(scores, weights=standards.weight))
        variance = np.average((scores - mean) ** 2, weights=standards.weight)
        sd = float(variance**0.5)
        candidates.append(Fitted(scorer, mean, sd or 1.0))
    return candidates
