"""Train a detector on recordings, or compare several on held-out EEG, with the settings of `--set`."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from brainpace.study.compose import override
from brainpace.training.detectors.data import TrainingData
from brainpace_common import warnings
from brainpace_common.documents.document import Document, Origin
from brainpace_common.documents.quantities import strip_units
from brainpace_common.documents.validation import validate
from brainpace_common.errors import InputError
from brainpace_common.settings import Settings
from ebr.core.settings import DetectorSettings, detector_names
from ebr.detection.evaluation.confidence import describe
from ebr.detection.evaluation.held_out import HeldOutScores, evaluate_held_out
from ebr.detection.model.file import save_model
from ebr.detection.model.model import Model
from ebr.detection.training.training import train

# The numbers of training targets at which a learning curve is measured, besides the full number.
_CURVE_TARGETS = (10, 20, 40)


class _DetectorOnly(Settings):
    """The only section of a scenario that applies when training on recordings."""

    detector: DetectorSettings


def detector_settings(name: str, overrides: Sequence[str]) -> DetectorSettings:
    """Return a detector's default settings, with `overrides` such as `detector.remove_eyes=true` applied."""
    if name not in detector_names():
        raise InputError(f'no detector "{name}"; use one of {", ".join(detector_names())}')
    document = Document({"detector": {}}, origins={(): Origin(f"--detector {name}")})
    for setting in overrides:
        override(document, setting)
        section = document.data["detector"]
        if len(document.data) > 1 or not isinstance(section, dict):
            raise InputError(
                f"--set {setting}: only the detector's keys apply here, such as detector.remove_eyes=false"
            )
        if "name" in section:
            raise InputError(f"--set {setting}: name the detector with --detector")
    document.data["detector"]["name"] = name
    strip_units(document)
    valid = validate(_DetectorOnly, document, stand_in=lambda path: None)
    document.raise_problems()
    assert valid
    return valid.detector


def train_and_save(training_data: TrainingData, settings: DetectorSettings, out: Path) -> Model:
    """Train on all the training data, and save the model to `out`."""
    model = train(
        training_data.labelled_epochs(settings), settings, training_data.prior, training_data.eog_epochs
    )
    model = replace(model, notes=(*training_data.notes, *model.notes))
    save_model(model, out)
    return model


def describe_model(model: Model, path: Path) -> dict[str, Any]:
    """Return the output of `train --json`."""
    return {
        "model": str(path),
        "detector": model.settings.name,
        "channels": model.channels,
        **asdict(model.calibration),
        "notes": model.notes,
        **evidence_fields(model),
    }


def evidence_fields(model: Model) -> Mapping[str, Any]:
    """Return the `evidence` and `warnings` fields of a newly trained model, for `--json`."""
    assert model.evidence
    return {
        "evidence": {"calibration_auc": model.calibration.auc, **model.evidence.as_json()},
        "warnings": warnings.as_json(model.warnings),
    }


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
        epochs = training_data.labelled_epochs(settings)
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
                scores.epochs, settings, n_targets, training_data.prior, training_data.eog_epochs
            )
        except InputError:
            continue  # too few usable epochs
        points.append({"n_targets": n_targets, "auc": shorter.auc})
    points.append({"n_targets": scores.n_training_targets, "auc": scores.auc})
    return points
