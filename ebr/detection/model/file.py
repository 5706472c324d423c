"""Read and write a detector's file: NumPy arrays plus JSON in one .npz archive, without pickle.

Format 2 added the ocular components, the background amplitude, the diagnostics and revision 2 of `blend`.
"""

from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from brainpace_common import warnings
from brainpace_common.files import write_new
from ebr.core.archive import Format, pack, read_archive, unpack
from ebr.core.settings import DetectorSettings
from ebr.detection.epochs.labelled import LabelledEpochs
from ebr.detection.methods import Fitted, method
from ebr.detection.methods.interface import Scorer
from ebr.detection.model.evidence import Evidence, EyeEvidence
from ebr.detection.model.metrics import Accuracy
from ebr.detection.model.model import Model
from ebr.preprocessing.eog.removal import OcularComponents

FORMAT = Format("brainpace-model", version=2)
# The names under which the fields of `OcularComponents` are stored, in the order of those fields.
_EYE_ARRAYS = ("eyes_fields", "eyes_covariance", "eyes_is_eog")


def save_model(model: Model, path: Path) -> None:
    """Write a model file, creating its folder if necessary. Never overwrites."""
    header: dict[str, Any] = {
        "settings": model.settings.model_dump(),
        "scale": [model.fitted.mean, model.fitted.sd],
        "calibration": asdict(model.calibration),
        "channels": model.channels,
        "threshold": model.threshold,
        "log_odds": model.log_odds,
        "spread": model.spread,
        "notes": model.notes,
        "standard_sd": model.standard_sd,
        "warnings": warnings.as_json(model.warnings),  # for other programs; recomputed on loading
    }
    arrays: dict[str, Any] = dict(model.fitted.scorer.arrays)
    if eyes := model.eyes:
        arrays.update(zip(_EYE_ARRAYS, (eyes.fields, eyes.covariance, eyes.is_eog), strict=True))
    if model.background_uv is not None:
        arrays["background_uv"] = model.background_uv
    if model.evidence:
        evidence = asdict(model.evidence)
        arrays["pattern_uv"] = evidence.pop("pattern_uv")
        header["evidence"] = evidence
    if model.memory:
        arrays["memory_is_target"] = model.memory.is_target
        arrays["memory_time_s"] = model.memory.time_s
        arrays["memory_weight"] = model.memory.weight
        arrays["memory_epochs"] = model.memory.epochs.astype(np.float16)
    path.parent.mkdir(parents=True, exist_ok=True)
    write_new(path, pack(FORMAT, header, arrays))


def load_model(path: Path) -> Model:
    """Read a model file. Raises InputError if it is missing, damaged, or of another kind or newer format."""
    return parse_model(read_archive(path), str(path))


def parse_model(content: bytes, name: str) -> Model:
    """Parse the bytes of a model file. `name` identifies the file in error messages."""
    with unpack(FORMAT, content, name) as (header, arrays):
        settings = _stored_settings(header)
        channels = tuple(header["channels"])
        eyes = OcularComponents(*map(arrays.pop, _EYE_ARRAYS)) if "eyes_fields" in arrays else None
        evidence = _pop_evidence(header, arrays)
        background_uv = arrays.pop("background_uv", None)
        eeg_channels = tuple(np.array(channels)[~eyes.is_eog].tolist()) if eyes else channels
        scorer, memory = _restore(arrays, eeg_channels, settings)
        slope, intercept = map(float, header["log_odds"])
        standard_mean, target_mean, target_sd = map(float, header["spread"])
        model = Model(
            settings=settings,
            channels=channels,
            fitted=Fitted(scorer, *map(float, header["scale"])),
            threshold=float(header["threshold"]),
            log_odds=(slope, intercept),
            spread=(standard_mean, target_mean, target_sd),
            calibration=Accuracy(**header["calibration"]),
            memory=memory,
            notes=tuple(header["notes"]),
            eyes=eyes,
            background_uv=background_uv,
            standard_sd=float(header.get("standard_sd", 1.0)),
            evidence=evidence,
        )
        _check_model(model)
    return model


def _stored_settings(header: dict[str, Any]) -> DetectorSettings:
    settings = DetectorSettings.model_validate(header["settings"])
    if header["format_version"] == 1:
        return DetectorSettings.model_validate({**method(settings).format_1_settings, **header["settings"]})
    return settings


def _pop_evidence(header: dict[str, Any], arrays: dict[str, Any]) -> Evidence | None:
    if "evidence" not in header:
        return None
    stored = header["evidence"]
    return Evidence(
        channels=tuple(stored["channels"]),
        rate_hz=float(stored["rate_hz"]),
        pattern_uv=arrays.pop("pattern_uv").reshape(len(stored["channels"]), -1),
        eyes=EyeEvidence(**stored["eyes"]) if stored["eyes"] else None,
        why_no_eyes=stored["why_no_eyes"],
        early_share=stored["early_share"],
    )


def _restore(
    arrays: dict[str, Any], channels: tuple[str, ...], settings: DetectorSettings
) -> tuple[Scorer, LabelledEpochs | None]:
    """Return the scorer from a file's arrays, and the training epochs if the file has them."""
    memory = None
    if "memory_epochs" in arrays:
        epochs = arrays.pop("memory_epochs")
        is_target = arrays.pop("memory_is_target")
        time_s = arrays.pop("memory_time_s")
        weight = arrays.pop("memory_weight")
        bad = np.zeros(epochs.shape[:2], bool)
        memory = LabelledEpochs(channels, epochs.astype(float), is_target, time_s, bad, weight)
    if restore := method(settings).restore:
        return restore(arrays, settings), memory
    if not memory:
        raise ValueError("the training epochs of its plug-in are missing")
    (scorer,) = method(settings).fit(memory.epochs, memory.is_target, memory.weight, settings)
    return scorer, memory


def _check_model(model: Model) -> None:
    """Score an epoch of noise, so that a damaged model fails as it is loaded rather than in a run."""
    warnings.as_json(model.warnings)
    background_uv = model.background_uv
    if background_uv is not None and (background_uv > 0).sum() != len(model.eeg_channels):
        raise ValueError("its background does not fit its channels")
    shape = (1, len(model.channels), model.settings.n_samples(model.settings.window_s))
    noise = np.random.default_rng(0).normal(size=shape)
    if not np.isfinite(model.scores(noise)).all():
        raise ValueError("its weights are not all finite")
