"""Cross-validate a detector, and choose its candidate and its threshold from the out-of-fold scores."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy  # loads its parts at first use, and only training needs them

from brainpace_common.errors import InputError
from ebr.core.arrays import Flags, Floats
from ebr.core.settings import DetectorSettings
from ebr.detection.epochs.labelled import LabelledEpochs
from ebr.detection.epochs.splits import time_folds
from ebr.detection.methods import method
from ebr.detection.methods.fitting import Fitted, fit
from ebr.detection.model.metrics import Accuracy, accuracy, best_threshold
from ebr.detection.training.eog import search_eyes
from ebr.preprocessing.eog.removal import OcularComponents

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


@dataclass(frozen=True)
class Fold:
    """One split, with the eyes that were removed and the method's candidates, both from `learn` alone."""

    learn: Flags
    test: Flags
    eyes: OcularComponents | None
    candidates: list[Fitted]


def fit_folds(
    examples: LabelledEpochs,
    earlier: LabelledEpochs | None,
    eog_epochs: LabelledEpochs | None,
    settings: DetectorSettings,
) -> list[Fold]:
    """A fit for each fold in time. `earlier` windows join every one."""
    folds = []
    for learn, test in time_folds(examples, settings.folds, settings.window_s + settings.margin_s):
        training = examples[learn]
        if training.is_target.all() or not training.is_target.any():
            raise InputError("targets and standards lie apart in time; they must alternate to be validated")
        eyes = search_eyes(training, eog_epochs) if settings.remove_eyes else None
        candidates = fit(training.for_classifier(eyes).after(earlier), settings)
        folds.append(Fold(learn, test, eyes, candidates))
    return folds


def held_out_scores(examples: LabelledEpochs, folds: Sequence[Fold]) -> Floats:
    """(n_candidates, n_epochs): each window's scores from the fit that did not see it."""
    scores = np.empty((len(folds[0].candidates), len(examples.is_target)))
    for fold in folds:
        epochs = examples[fold.test].for_classifier(fold.eyes).epochs
        scores[:, fold.test] = [fitted(epochs) for fitted in fold.candidates]
    return scores


def distinct_accuracy(scores: Floats, examples: LabelledEpochs) -> Accuracy:
    """The accuracy of a score for each example, in which the copies of a spliced piece count once."""
    is_distinct = examples.is_distinct
    return training_accuracy(scores[is_distinct], examples.is_target[is_distinct])
