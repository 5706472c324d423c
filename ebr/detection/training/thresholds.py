"""From out-of-fold scores to a choice among a method's candidates, a threshold and probabilities."""

import numpy as np
import scipy  # loads its parts at first use, and only training needs them

from ebr.core.arrays import Flags, Floats
from ebr.core.settings import DetectorSettings
from ebr.detection.methods import method
from ebr.detection.model.metrics import Accuracy, accuracy, best_threshold

# A higher score must always mean a likelier target.
_MIN_SLOPE = 1e-3


def choose(held_out: Floats, is_target: Flags, settings: DetectorSettings) -> tuple[int, float]:
    """From (n_candidates, n_epochs) out-of-fold scores: the one with the best AUC, and its threshold.

    The threshold of `paper` has the best balanced accuracy. That of the others lies at even odds.
    """
    aucs = [training_accuracy(scores, is_target).auc for scores in held_out]
    choice = int(np.argmax(aucs))
    scores = held_out[choice]
    if method(settings).maximises_accuracy:
        return choice, best_threshold(scores, is_target)
    slope, intercept = fit_log_odds(scores, is_target)
    return choice, -intercept / slope


def fit_log_odds(scores: Floats, is_target: Flags) -> tuple[float, float]:
    """The slope and intercept that turn a score into a target's log odds, at even prior odds (Platt 1999).

    Softened labels keep a perfect split finite.
    """
    class_size = np.where(is_target, is_target.sum(), (~is_target).sum())
    soft_labels = np.where(is_target, (class_size + 1) / (class_size + 2), 1 / (class_size + 2))

    def loss(parameters: Floats) -> float:
        slope, midpoint = parameters
        log_odds = slope * (scores - midpoint)
        cross_entropy = np.logaddexp(0, log_odds) - soft_labels * log_odds
        return float((cross_entropy / class_size).sum())

    between_classes = (scores[is_target].mean() + scores[~is_target].mean()) / 2
    bounds = [(_MIN_SLOPE, None), (scores.min(), scores.max())]
    slope, midpoint = scipy.optimize.minimize(loss, [1.0, between_classes], bounds=bounds).x
    return float(slope), float(-slope * midpoint)


def training_accuracy(scores: Floats, is_target: Flags) -> Accuracy:
    """The accuracy of scores that are known to hold both classes."""
    result = accuracy(scores, is_target)
    assert result is not None, "train() has seen to both classes"
    return result
