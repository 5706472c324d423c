"""Train a detector on recordings, and say what it rests on."""

from collections.abc import Mapping
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from brainpace.analysis.detectors.material import Material
from brainpace_common import doubts
from ebr.detection.model import Model
from ebr.detection.model_file import save_model
from ebr.detection.training import train
from ebr.settings import DetectorSettings


def train_and_save(material: Material, settings: DetectorSettings, out: Path) -> Model:
    """Train on all the material, and write the model to `out`."""
    model = train(material.examples(settings), settings, material.prior, material.guide)
    model = replace(model, notes=(*material.notes, *model.notes))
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
        "warnings": doubts.as_json(model.doubts),
    }
