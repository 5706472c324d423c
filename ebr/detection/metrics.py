"""How well scores tell targets from standards. A score above 0 means "detected"."""

from dataclasses import dataclass

import numpy as np

from ebr.arrays import Flags, Floats


@dataclass(frozen=True)
class Accuracy:
    auc: float
    balanced_accuracy: float
    n_targets: int
    n_standards: int


def accuracy(scores: Floats, is_target: Flags) -> Accuracy | None:
    """Over the scores that are not NaN. None unless there are both targets and standards among them."""
    known = ~np.isnan(scores)
    targets, standards = scores[known & is_target], np.sort(scores[known & ~is_target])
    if not (len(targets) and len(standards)):
        return None
    # Counted here, not by scikit-learn, so that applying a model needs no slow import.
    beaten = np.searchsorted(standards, targets, "left") + np.searchsorted(standards, targets, "right")
    return Accuracy(
        auc=float(beaten.mean() / (2 * len(standards))),
        balanced_accuracy=float(((targets > 0).mean() + (standards <= 0).mean()) / 2),
        n_targets=len(targets),
        n_standards=len(standards),
    )


def best_threshold(scores: Floats, is_target: Flags) -> float:
    """The threshold with the highest balanced accuracy, halfway between two scores."""
    order = np.argsort(scores, kind="stable")
    ranked, labels = scores[order], is_target[order]
    gain = np.cumsum(~labels) / max((~labels).sum(), 1) - np.cumsum(labels) / max(labels.sum(), 1)
    gain = np.where(np.diff(ranked) > 0, gain[:-1], -np.inf)
    best = int(np.argmax(gain))
    return float((ranked[best] + ranked[best + 1]) / 2)
