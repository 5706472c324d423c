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
    N_FOLDS,
    Validation,
    balanced_accuracy,
    by_person,
    recordings_or_blocks,
    time_blocks,
)
from ebr.signals.workload.extraction import FEATURES, cleaning, features, region_mean, regions
from ebr.signals.workload.reader import (
    WorkloadEpochs,
    fit_regressor,
    regressor_names,
    require_two_labels,
    warnings_of,
)

# The mean is the paper's target. It can also be derived from RMS² - variance and from the zero crossings.
_LEAKING_FEATURES = ("mean", "rms", "zero_crossings")
# With fewer people than this, the folds are recordings or blocks of time.
_MIN_PEOPLE = 3
_MARGIN_EPOCHS = 10
_PAPER_TARGET_WARNING = ResultWarning(
    "paper-target", "The target is one of the features, so this R² says nothing about workload."
)


@dataclass(frozen=True)
class _Fold:
    """A split, with the features of all epochs after the cleaning that was fitted to its training epochs."""

    train: Flags
    test: Flags
    table: Floats


@dataclass(frozen=True)
class _Predictions:
    """Each epoch's held-out prediction, its true value, and the mean true value in its training fold.

    `importances` has a value for each of `FEATURES`. They are 0 unless the regressor is the forest.
    """

    predicted: Floats
    truth: Floats
    training_mean: Floats
    importances: Floats


def evaluate(epochs: WorkloadEpochs, use_ica: bool, papers_target: bool) -> dict[str, Any]:
    """Compare the regressors in each region. Returns what `state workload evaluate --json` prints.

    With `papers_target` they predict each epoch's mean rather than its label, as the paper did.
    """
    if not papers_target:
        require_two_labels(epochs)
    labels = None if papers_target else epochs.labels
    levels = None if papers_target else np.unique(epochs.labels)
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
                "forest", folds, members, labels, without=_LEAKING_FEATURES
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
        return Validation("people", by_person(epochs.people, N_FOLDS))
    levels = np.unique(epochs.labels)
    if len(levels) > 2:
        return Validation("recordings", by_person(_ranked_by_label(epochs), N_FOLDS))
    blocks = time_blocks(epochs.recording, N_FOLDS, _MARGIN_EPOCHS)
    return recordings_or_blocks(epochs.recording, epochs.labels == levels[-1], blocks)


def _ranked_by_label(epochs: WorkloadEpochs) -> Indices:
    """Return the rank by label of each epoch's recording, which stratifies the folds by rating."""
    _, first_epochs = np.unique(epochs.recording, return_index=True)
    lowest_first = np.argsort(epochs.labels[first_epochs], kind="stable")
    ranks = np.argsort(lowest_first)
    return ranks[epochs.recording]


def _folds(epochs: WorkloadEpochs, splits: Sequence[Split], use_ica: bool) -> list[_Fold]:
    """Compute each split's features. Only the ICA is fitted to data, so without it all share one table."""
    folds = []
    table = None
    for train, test in splits:
        if use_ica or table is None:
            table = features(epochs.data, cleaning(epochs.data[train], epochs.channels, use_ica))
        folds.append(_Fold(train, test, table))
    return folds


def _predict(
    name: str, folds: Sequence[_Fold], members: list[int], labels: Floats | None, without: Sequence[str] = ()
) -> _Predictions:
    """Predict each epoch from one region's features, by a regressor that was fitted on the other folds.

    Without `labels`, the target is the paper's: the epoch's mean. `without` names features to leave out.
    """
    n_epochs = len(folds[0].test)
    predicted = np.zeros(n_epochs)
    truth = np.zeros(n_epochs)
    training_mean = np.zeros(n_epochs)
    importances = np.zeros(len(FEATURES))
    columns = np.array([feature not in without for feature in FEATURES])
    for fold in folds:
        table = region_mean(fold.table, members)
        target = table[:, FEATURES.index("mean")] if labels is None else labels
        fitted = fit_regressor(name, table[fold.train][:, columns], target[fold.train])
        predicted[fold.test] = fitted.predict(table[fold.test][:, columns])
        truth[fold.test] = target[fold.test]
        training_mean[fold.test] = target[fold.train].mean()
        if name == "forest":
            importances[columns] += fitted.feature_importances_ / len(folds)
    return _Predictions(predicted, truth, training_mean, importances)


def _scores(predictions: _Predictions, levels: Floats | None) -> dict[str, float]:
    """Return R², RMSE and MAE, and also the balanced accuracy if the labels have exactly two `levels`.

    For the accuracy, a prediction above the mean of its training labels counts as the higher level.
    """
    from sklearn.metrics import mean_absolute_error, r2_score, root_mean_squared_error

    metrics = {"r2": r2_score, "rmse": root_mean_squared_error, "mae": mean_absolute_error}
    scores = {
        name: float(metric(predictions.truth, predictions.predicted)) for name, metric in metrics.items()
    }
    if levels is not None and len(levels) == 2:
        predicted_high = predictions.predicted > predictions.training_mean
        scores["accuracy"] = balanced_accuracy(predicted_high, predictions.truth == levels[1])
    return scores


def _pooled_scores(by_region: Sequence[_Predictions], levels: Floats | None) -> dict[str, float]:
    """Score the mean prediction over the regions, which is what the reader outputs."""
    pooled = np.mean([predictions.predicted for predictions in by_region], axis=0)
    return _scores(replace(by_region[0], predicted=pooled), levels)
