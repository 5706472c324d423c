"""Measure detectors on EEG that they were not trained on, each beside the first."""

from collections.abc import Sequence
from dataclasses import dataclass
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


@dataclass(frozen=True)
class Comparison:
    """A row of figures for each detector, and the notes on any of them, each note once.

    `models` are trained on all the material, as `train` would. The evidence and the warnings are theirs.
    """

    rows: list[dict[str, Any]]
    models: list[Model]
    notes: list[str]

    def as_json(self) -> dict[str, Any]:
        """The first detector's row, with any others under `compared`."""
        first, *others = self.rows
        if others:
            return first | {"compared": others}
        return first


def compare_detectors(
    training_data: TrainingData, all_settings: Sequence[DetectorSettings], with_curves: bool
) -> Comparison:
    """Train and test each detector on the same recordings."""
    trials = []
    models = []
    for settings in all_settings:
        examples = training_data.examples(settings)
        trials.append(
            evaluate_held_out(
                examples, settings, prior=training_data.prior, eog_epochs=training_data.eog_epochs
            )
        )
        models.append(train(examples, settings, training_data.prior, training_data.eog_epochs))
    rows: list[dict[str, Any]] = describe(trials, [settings.name for settings in all_settings])
    for row, trial, model in zip(rows, trials, models, strict=True):
        row["notes"] = (*training_data.notes, *trial.notes)
        if with_curves:
            row["learning_curve"] = _learning_curve(trial, model.settings, training_data)
        row.update(evidence_fields(model))
    notes = [note for row in rows for note in row["notes"]]
    return Comparison(rows, models, list(dict.fromkeys(notes)))


def _learning_curve(
    trial: HeldOutScores, settings: DetectorSettings, training_data: TrainingData
) -> list[dict[str, float]]:
    """The AUC after training on fewer targets than the trial did, and last the trial's own."""
    points = []
    for n_targets in _CURVE_TARGETS:
        if n_targets >= trial.n_training_targets:
            break
        try:
            shorter = evaluate_held_out(
                trial.examples, settings, n_targets, training_data.prior, training_data.eog_epochs
            )
        except InputError:
            continue  # too few of them are usable
        points.append({"n_targets": n_targets, "auc": shorter.auc})
    points.append({"n_targets": trial.n_training_targets, "auc": trial.auc})
    return points
