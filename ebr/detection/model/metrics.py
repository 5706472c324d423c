"""Classification metrics. A score above 0 means that a P300 was detected."""

import math
from dataclasses import dataclass

import numpy as np

from ebr.core.arrays import Flags, Floats

# The number of standard errors by which a cross-validated AUC must exceed 0.5. For independent scores 1.65
# would do, but each fold's test epochs train the other folds, which widens the null distribution.
_CHANCE_ERRORS = 2.9
# Below this balanced accuracy a staircase mostly follows noise, even if the accuracy is significant.
_MIN_USEFUL = 0.6


@dataclass(frozen=True)
class Accuracy:
    """The area under the ROC curve, the balanced accuracy, and the numbers of epochs behind them."""

    auc: float
    balanced_accuracy: float
    n_targets: int
    n_standards: int


def accuracy(scores: Floats, is_target: Flags) -> Accuracy | None:
    """Compute the accuracy of the scores that are not NaN. Returns None unless both classes have some."""
    known = ~np.isnan(scores)
    targets = scores[known & is_target]
    standards = np.sort(scores[known & ~is_target])
    if not len(targets) or not len(standards):
        return None
    # The AUC is the share of pairs in which the target scores higher, where a tie counts half. It is computed
    # here so that applying a model does not need the slow import of scikit-learn.
    n_lower = np.searchsorted(standards, targets, "left")
    n_lower_or_tied = np.searchsorted(standards, targets, "right")
    auc = (n_lower + n_lower_or_tied).mean() / (2 * len(standards))
    sensitivity = (targets > 0).mean()
    specificity = (standards <= 0).mean()
    return Accuracy(
        auc=float(auc),
        balanced_accuracy=float((sensitivity + specificity) / 2),
        n_targets=len(targets),
        n_standards=len(standards),
    )


def chance_auc(found: Accuracy) -> float:
    """Return the cross-validated AUC that noise rarely exceeds with these numbers of epochs."""
    n_pairs = found.n_targets * found.n_standards
    standard_error = math.sqrt((found.n_targets + found.n_standards + 1) / (12 * n_pairs))
    return 0.5 + _CHANCE_ERRORS * standard_error


def is_above_chance(found: Accuracy) -> bool:
    """Return whether a cross-validated accuracy is both above chance and high enough to be useful."""
    return found.auc > chance_auc(found) and found.balanced_accuracy >= _MIN_USEFUL


def best_threshold(scores: Floats, is_target: Flags) -> float:
    """Return the threshold with the highest balanced accuracy, halfway between two scores."""
    order = np.argsort(scores, kind="stable")
    ranked = scores[order]
    labels = is_target[order]
    # These rates are for a threshold just above each score.
    specificity = np.cumsum(~labels) / max((~labels).sum(), 1)
    miss_rate = np.cumsum(labels) / max(labels.sum(), 1)
    youden_index = specificity - miss_rate
    has_gap_above = np.diff(ranked) > 0
    best = int(np.argmax(np.where(has_gap_above, youden_index[:-1], -np.inf)))
    return float((ranked[best] + ranked[best + 1]) / 2)
