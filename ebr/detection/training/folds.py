"""Cross-validate a detector, and choose its candidate and its threshold from the out-of-fold scores."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy  # loads its submodules on first use, and only training needs them

from brainpace_common.errors import InputError
from ebr.core.arrays import Flags, Floats
from ebr.core.settings import DetectorSettings
from ebr.detection.epochs.labelled import LabelledEpochs
from ebr.detection.epochs.splits import time_folds
from ebr.detection.methods import Fitted, fit, method
from ebr.detection.model.metrics import Accuracy, accuracy, best_threshold
from ebr.detection.training.eog import fit_ocular
from ebr.preprocessing.eog.removal import OcularComponents

# A higher score must always mean a likelier target.
_MIN_SLOPE = 1e-3


def choose(held_out: Floats, is_target: Flags, settings: DetectorSettings) -> tuple[int, float]:
    """Return the index of the candidate with the best AUC, and its threshold.

    `held_out` holds the out-of-fold scores, (n_candidates, n_epochs). Depending on the method, the threshold
    maximises the balanced accuracy or lies at even odds.
    """
    aucs = [training_accuracy(scores, is_target).auc for scores in held_out]
    choice = int(np.argmax(aucs))
    scores = held_out[choice]
    if method(settings).maximises_accuracy:
        return choice, best_threshold(scores, is_target)
    slope, intercept = fit_log_odds(scores, is_target)
    return choice, -intercept / slope


def fit_log_odds(scores: Floats, is_target: Flags) -> tuple[float, float]:
    """Fit Platt scaling (Platt 1999): the slope and intercept of a target's log odds, for equal priors.

    The labels are softened, so that the slope stays finite if the classes are perfectly separated.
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
    """Return the accuracy of scores that are known to include both classes."""
    result = accuracy(scores, is_target)
    assert result is not None, "train() has checked that both classes are present"
    return result


@dataclass(frozen=True)
class Fold:
    """One split, with the ocular components and the candidates that were fitted to its `train` epochs."""

    train: Flags
    test: Flags
    eyes: OcularComponents | None
    candidates: list[Fitted]


def fit_folds(
    labelled: LabelledEpochs,
    earlier: LabelledEpochs | None,
    eog_epochs: LabelledEpochs | None,
    settings: DetectorSettings,
) -> list[Fold]:
    """Fit the method in each fold in time. The `earlier` epochs are added to every training set."""
    folds = []
    for train, test in time_folds(labelled, settings.folds, settings.window_s + settings.margin_s):
        training = labelled[train]
        if training.is_target.all() or not training.is_target.any():
            raise InputError("targets and standards must alternate in time to be cross-validated")
        eyes = fit_ocular(training, eog_epochs) if settings.remove_eyes else None
        candidates = fit(training.for_classifier(eyes).after(earlier), settings)
        folds.append(Fold(train, test, eyes, candidates))
    return folds


def held_out_scores(labelled: LabelledEpochs, folds: Sequence[Fold]) -> Floats:
    """Return each epoch's scores from the fold that did not train on it, (n_candidates, n_epochs)."""
    scores = np.empty((len(folds[0].candidates), len(labelled.is_target)))
    for fold in folds:
        epochs = labelled[fold.test].for_classifier(fold.eyes).epochs
        scores[:, fold.test] = [fitted(epochs) for fitted in fold.candidates]
    return scores


def distinct_accuracy(scores: Floats, labelled: LabelledEpochs) -> Accuracy:
    """Return the accuracy of the epochs' scores, counting the copies of a spliced segment only once."""
    is_distinct = labelled.is_distinct
    return training_accuracy(scores[is_distinct], labelled.is_target[is_distinct])
