"""Apply a saved detector to a recording."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from brainpace.session.recordings import open_eeg
from brainpace.training.detectors.data import reader_notes
from brainpace.training.run_scores import plugin_warnings
from brainpace_common.warnings import ResultWarning
from ebr.detection.epochs.classes import marker_names, named_onsets, require_each
from ebr.detection.epochs.rejections import find_causes, rejection_notes
from ebr.detection.epochs.standards import standard_onsets
from ebr.detection.model.file import load_model
from ebr.detection.model.model import Model
from ebr.detection.online.detector import detect
from ebr.detection.online.drift import drift_in
from ebr.io.recording import Recording
from ebr.preprocessing.chain import FAULTS


def classify_markers(
    recording_path: Path, model_path: Path, markers: Sequence[str]
) -> tuple[list[dict[str, Any]], list[ResultWarning], list[str]]:
    """Classify the epoch after each occurrence of `markers`. Return one row per epoch, warnings and notes.

    If an epoch cannot be classified, its `score`, `detected` and `probability` are None; `reason` says why.
    """
    model = load_model(model_path)
    recording = open_eeg(recording_path)
    names = marker_names(markers)
    require_each([recording], names)
    onsets = named_onsets(recording, names)
    onsets_s = [onset_s for onset_s, _ in onsets]
    predictions = detect(recording, model, onsets_s, probes_s=_standards_s(recording, onsets_s, model))
    at_markers = predictions[: len(onsets_s)]
    rows = [
        {
            "onset_s": prediction.onset_s,
            "score": prediction.score,
            "detected": prediction.detected,
            "probability": None if prediction.score is None else model.probability(prediction.score),
            "reason": prediction.reason,
            "marker": name,
        }
        for prediction, (_, name) in zip(at_markers, onsets, strict=True)
    ]
    drift = drift_in(model, at_markers, predictions[len(onsets_s) :])
    faults = [(each.onset_s, each.reason) for each in at_markers if each.reason in FAULTS]
    causes = find_causes(recording, faults, model.settings.window_s)
    notes = [*reader_notes([recording]), *rejection_notes("markers", causes, len(rows) - len(causes))]
    return rows, [*model.warnings, *drift, *plugin_warnings(at_markers)], notes


def _standards_s(recording: Recording, onsets_s: list[float], model: Model) -> list[float]:
    """Return the onsets of the standard epochs whose scores are used to detect drift.

    A run always has them. Another file's background EEG is used only if it is free of markers and the model
    was trained on background too. Otherwise its scores would differ from the calibration's without any drift.
    """
    is_run = recording.named is None
    standards_s, crowding_note = standard_onsets(recording, onsets_s, model.settings)
    learnt_background = model.evidence is not None and model.evidence.early_share is not None
    if is_run or (learnt_background and not crowding_note):
        return standards_s
    return []
