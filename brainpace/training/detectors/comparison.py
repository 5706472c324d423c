"""Evaluate detectors on held-out EEG, and compare each with the first."""

from collections.abc import Sequence
from typing import Any

from brainpace.training.detectors.data import TrainingData
from brainpace.training.detectors.training import evidence_fields
from brainpace_common.errors import InputError
from ebr.core.settings import DetectorSettings
from ebr.detection.evaluation.confidence import describe
from ebr.detection.evaluation.held_out import HeldOutScores, evaluate_held_out
from ebr.detection.model.model import Model
from ebr.detection.training.training import train

# The numbers of training targets at which a learning curve is measured.
_CURVE_TARGETS = (10, 20, 40, 60)


def compare_detectors(
    training_data: TrainingData, all_settings: Sequence[DetectorSettings], with_curves: bool
) -> tuple[list[dict[str, Any]], list[Model]]:
    """Train and test each detector on the same recordings, and return a result row and a model for each.

    The models are trained on all the data, as by `train`. They provide each row's evidence and warnings.
    """
    prior, eog_epochs = training_data.prior, training_data.eog_epochs
    held_out = []
    models = []
    for settings in all_settings:
        epochs = training_data.examples(settings)
        held_out.append(evaluate_held_out(epochs, settings, prior=prior, eog_epochs=eog_epochs))
        models.append(train(epochs, settings, prior, eog_epochs))
    rows: list[dict[str, Any]] = describe(held_out, [settings.name for settings in all_settings])
    for row, scores, model in zip(rows, held_out, models, strict=True):
        row["notes"] = (*training_data.notes, *scores.notes)
        if with_curves:
            row["learning_curve"] = _learning_curve(scores, model.settings, training_data)
        row.update(evidence_fields(model))
    return rows, models


def _learning_curve(
    scores: HeldOutScores, settings: DetectorSettings, training_data: TrainingData
) -> list[dict[str, float]]:
    """Return the held-out AUC for smaller numbers of training targets, followed by that of `scores`."""
    points = []
    for n_targets in _CURVE_TARGETS:
        if n_targets >= scores.n_training_targets:
            break
        try:
            shorter = evaluate_held_out(
                scores.examples, settings, n_targets, training_data.prior, training_data.eog_epochs
            )
        except InputError:
            continue  # too few usable epochs
        points.append({"n_targets": n_targets, "auc": shorter.auc})
    points.append({"n_targets": scores.n_training_targets, "auc": scores.auc})
    return points
