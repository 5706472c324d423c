"""Train a detector on recordings, with the settings that `--detector` and `--set` give."""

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
from ebr.detection.model.file import save_model
from ebr.detection.model.model import Model
from ebr.detection.training.training import train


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
    model = train(training_data.examples(settings), settings, training_data.prior, training_data.eog_epochs)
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
