"""Train a detector on recordings, and say what it rests on."""

from collections.abc import Mapping
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from brainpace.training.detectors.data import TrainingData
from brainpace_common import warnings
from ebr.core.settings import DetectorSettings
from ebr.detection.model.file import save_model
from ebr.detection.model.model import Model
from ebr.detection.training.training import train


def train_and_save(training_data: TrainingData, settings: DetectorSettings, out: Path) -> Model:
    """Train on all the material, and write the model to `out`."""
    model = train(training_data.examples(settings), settings, training_data.prior, training_data.eog_epochs)
    model = replace(model, notes=(*training_data.notes, *model.notes))
    save_model(model, out)
    return model


def describe_model(model: Model, path: Path) -> dict[str, Any]:
    """What `train --json` prints."""
    return {
        "model": str(path),
        "detector": model.settings.name,
        "channels": model.channels,
        **asdict(model.calibration),
        "notes": model.notes,
        **evidence_fields(model),
    }


def evidence_fields(model: Model) -> Mapping[str, Any]:
    """A newly trained model's `evidence` and `warnings`, for `--json`."""
    assert model.evidence
    return {
        "evidence": {"calibration_auc": model.calibration.auc, **model.evidence.as_json()},
        "warnings": warnings.as_json(model.warnings),
    }
