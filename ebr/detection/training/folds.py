"""Fit a detector on each fold's training part, eyes and all, and score its test part."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from brainpace_common.errors import InputError
from ebr.core.arrays import Flags, Floats
from ebr.core.settings import DetectorSettings
from ebr.detection.epochs.labelled import LabelledEpochs
from ebr.detection.epochs.splits import time_folds
from ebr.detection.methods.fitting import Fitted, fit
from ebr.detection.model.metrics import Accuracy
from ebr.detection.training.eog import search_eyes
from ebr.detection.training.thresholds import training_accuracy
from ebr.preprocessing.eog.removal import OcularComponents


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
