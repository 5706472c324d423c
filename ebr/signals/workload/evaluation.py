"""Cross-validate the workload regressors, region by region."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from brainpace_common.warnings import ResultWarning, as_json
from ebr.core.arrays import Flags, Floats, Indices
from ebr.detection.epochs.splits import Split
from ebr.signals.registry import READERS
from ebr.signals.validation import (
    Validation,
    balanced_accuracy,
    by_person,
    by_recording,
    can_hold_out_recordings,
    time_blocks,
)
from ebr.signals.workload.epochs import WorkloadEpochs, require_two_labels, warnings_of
from ebr.signals.workload.extraction import FEATURES, cleaning, features, region_mean, regions
from ebr.signals.workload.reader import fit_regressor, regressor_names

# The mean is the paper's target, and RMS² - variance and the crossings of zero give it away as well.
HOLD_THE_TARGET = ("mean", "rms", "zero_crossings")
_N_FOLDS = 5
# With fewer people than this, the folds are recordings or blocks of time.
_MIN_PEOPLE = 3
_MARGIN_EPOCHS = 10
# Keeps R² finite if the truth never varies.
_MIN_VARIANCE = 1e-30
_PAPER_TARGET_WARNING = ResultWarning(
    "paper-target", "The target is one of the features, so this R² says nothing about workload."
)


@dataclass(frozen=True)
class _Fold:
    """A split, with the features of all epochs under the cleaning that its training epochs give."""

    learn: Flags
    test: Flags
    table: Floats


@dataclass(frozen=True)
class _Predictions:
    """For each epoch: the held-out guess, the truth, and the mean of the truth in its fold's training epochs.

    `importances` has a value for each of `FEATURES`. They are 0 unless the regressor is the forest.
    """

    guessed: Floats
    truth: Floats
    training_mean: Floats
    importances: Floats


def evaluate(epochs: WorkloadEpochs, use_ica: bool, papers_target: bool) -> dict[str, Any]:
    """Compare the regressors in each region. Gives what `state workload evaluate --json` prints.

    With `papers_target` they predict each epoch's mean rather than its label, as the paper did.
    """
    if papers_target:
        labels = None
        levels = None
    else:
        require_two_labels(epochs)
        labels = epochs.labels
        levels = np.unique(labels)
    validation = _choose_validation(epochs)
    folds = _folds(epochs, validation.splits, use_ica)
    members_by_region = regions(epochs.channels)

    result: dict[str, Any] = {
        "target": "mean activation" if papers_target else "label",
        "validated_across": validation.across,
        "regions": {},
        "importances": {},
    }
    forests = []
    for region, members in members_by_region.items():
        by_regressor = {name: _predict(name, folds, members, labels) for name in regressor_names()}
        if papers_target:
            by_regressor["forest without the target's features"] = _predict(
                "forest", folds, members, labels, without=HOLD_THE_TARGET
            )
        forest = by_regressor["forest"]
        result["regions"][region] = {name: _scores(found, levels) for name, found in by_regressor.items()}
        result["importances"][region] = dict(zip(FEATURES, forest.importances.tolist(), strict=True))
        forests.append(forest)
    if papers_target:
        result["warning"] = _PAPER_TARGET_WARNING.text
        result["warnings"] = as_json([_PAPER_TARGET_WARNING, *READERS["workload"].warnings])
        return result

    result.update(_pooled_scores(forests, levels))
    shuffled = np.random.default_rng(0).permutation(epochs.labels)
    by_chance = [_predict("forest", folds, members, shuffled) for members in members_by_region.values()]
    result["shuffled"] = _pooled_scores(by_chance, levels)
    result["warnings"] = as_json([*warnings_of(epochs), *READERS["workload"].warnings])
    return result


def _choose_validation(epochs: WorkloadEpochs) -> Validation:
    """Hold out people if there are enough, or else whole recordings, or else blocks of time."""
    if len(np.unique(epochs.people)) >= _MIN_PEOPLE:
        return Validation("people", by_person(epochs.people, _N_FOLDS))
    levels = np.unique(epochs.labels)
    if len(levels) > 2:
        return Validation("recordings", by_person(_ranked_by_label(epochs), _N_FOLDS))
    is_high = epochs.labels == levels[-1]
    if can_hold_out_recordings(epochs.recording, is_high):
        return Validation("recordings", by_recording(epochs.recording, is_high, _N_FOLDS))
    return Validation("time blocks", time_blocks(epochs.recording, _N_FOLDS, _MARGIN_EPOCHS))


def _ranked_by_label(epochs: WorkloadEpochs) -> Indices:
    """Each epoch's recording as its rank by label. Dealt out in that order, ratings spread over the folds."""
    _, first_epochs = np.unique(epochs.recording, return_index=True)
    lowest_first = np.argsort(epochs.labels[first_epochs], kind="stable")
    ranks = np.argsort(lowest_first)
    return ranks[epochs.recording]


def _folds(epochs: WorkloadEpochs, splits: Sequence[Split], use_ica: bool) -> list[_Fold]:
    """Each split with its features. Only the ICA learns from the data, so without it they share one table."""
    folds = []
    table = None
    for learn, test in splits:
        if use_ica or table is None:
            table = features(epochs.data, cleaning(epochs.data[learn], epochs.channels, use_ica))
        folds.append(_Fold(learn, test, table))
    return folds


def _predict(
    name: str, folds: Sequence[_Fold], members: list[int], labels: Floats | None, without: Sequence[str] = ()
) -> _Predictions:
    """Predict each epoch from one region's features, by a regressor that was fitted on the other folds.

    Without `labels`, the target is the paper's: the epoch's mean. `without` names features to leave out.
    """
    n_epochs = len(folds[0].test)
    guessed = np.zeros(n_epochs)
    truth = np.zeros(n_epochs)
    training_mean = np.zeros(n_epochs)
    importances = np.zeros(len(FEATURES))
    columns = np.array([feature not in without for feature in FEATURES])
    for fold in folds:
        table = region_mean(fold.table, members)
        target = table[:, FEATURES.index("mean")] if labels is None else labels
        fitted = fit_regressor(name, table[fold.learn][:, columns], target[fold.learn])
        guessed[fold.test] = fitted.predict(table[fold.test][:, columns])
        truth[fold.test] = target[fold.test]
        training_mean[fold.test] = target[fold.learn].mean()
        if name == "forest":
            importances[columns] += fitted.feature_importances_ / len(folds)
    return _Predictions(guessed, truth, training_mean, importances)


def _scores(predictions: _Predictions, levels: Floats | None) -> dict[str, float]:
    """R², RMSE and MAE. If the labels have just two `levels`, also the balanced accuracy.

    For that, a guess above the mean of its training labels counts as the higher level.
    """
    error = predictions.guessed - predictions.truth
    mean_square = (error**2).mean()
    scores = {
        "r2": float(1 - mean_square / max(predictions.truth.var(), _MIN_VARIANCE)),
        "rmse": float(np.sqrt(mean_square)),
        "mae": float(np.abs(error).mean()),
    }
    if levels is not None and len(levels) == 2:
        guessed_high = predictions.guessed > predictions.training_mean
        scores["accuracy"] = balanced_accuracy(guessed_high, predictions.truth == levels[1])
    return scores


def _pooled_scores(by_region: Sequence[_Predictions], levels: Floats | None) -> dict[str, float]:
    """The scores of the regions' mean guess, which is what the reader gives. All have the same truth."""
    mean_guess = np.mean([predictions.guessed for predictions in by_region], axis=0)
    return _scores(replace(by_region[0], guessed=mean_guess), levels)
