"""Apply a saved detector to a recording."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from brainpace.session.recordings import open_eeg
from brainpace.training.detectors.data import reader_notes
from brainpace.training.run_scores import plugin_warnings
from brainpace_common.warnings import ResultWarning
from ebr.detection.epochs.classes import marker_names, named_onsets, require_each
from ebr.detection.epochs.rejections import find_causes, rejection_notes
from ebr.detection.epochs.standards import standard_onsets
from ebr.detection.model.file import load_model
from ebr.detection.model.model import Model, Prediction
from ebr.detection.online.detector import detect
from ebr.detection.online.drift import drift_in
from ebr.io.recording import Recording
from ebr.preprocessing.chain import FAULTS


@dataclass(frozen=True)
class MarkerVerdict:
    """Whether a P300 followed one marker. If that is unknown, `reason` says why and the rest is None."""

    onset_s: float
    score: float | None
    detected: bool | None
    probability: float | None
    reason: str | None
    marker: str


@dataclass(frozen=True)
class RecordingVerdicts:
    """The verdicts on a recording, with the model's warnings and `drift`."""

    verdicts: list[MarkerVerdict]
    warnings: list[ResultWarning]
    notes: list[str]


def classify_markers(recording_path: Path, model_path: Path, markers: Sequence[str]) -> RecordingVerdicts:
    """A verdict for each time that one of these markers occurs in the recording."""
    model = load_model(model_path)
    recording = open_eeg(recording_path)
    names = marker_names(markers)
    require_each([recording], names)
    onsets = named_onsets(recording, names)
    onsets_s = [onset_s for onset_s, _ in onsets]
    standards_s = _standards_s(recording, onsets_s, model, is_run=recording.named is None)
    predictions = detect(recording, model, onsets_s, probes_s=standards_s)
    at_markers = predictions[: len(onsets_s)]
    verdicts = []
    for found, (_, name) in zip(at_markers, onsets, strict=True):
        probability = None if found.score is None else model.probability(found.score)
        verdicts.append(
            MarkerVerdict(found.onset_s, found.score, found.detected, probability, found.reason, name)
        )
    drift = drift_in(model, at_markers, predictions[len(onsets_s) :])
    notes = [*reader_notes([recording]), *_notes_on_lost(recording, at_markers, model)]
    return RecordingVerdicts(verdicts, [*model.warnings, *drift, *plugin_warnings(at_markers)], notes)


def _notes_on_lost(recording: Recording, predictions: Sequence[Prediction], model: Model) -> list[str]:
    faults = [(found.onset_s, found.reason) for found in predictions if found.reason in FAULTS]
    causes = find_causes(recording, faults, model.settings.window_s)
    return rejection_notes("markers", causes, len(predictions) - len(causes))


def _standards_s(recording: Recording, onsets_s: list[float], model: Model, is_run: bool) -> list[float]:
    """The windows by whose scores drift is followed. A run has its own.

    Another file's background serves if the model's standards were background too, and if it is clear of
    markers. Otherwise its scores would differ from the calibration's without any drift.
    """
    standards_s, crowding_note = standard_onsets(recording, onsets_s, model.settings)
    learnt_background = model.evidence is not None and model.evidence.early_share is not None
    if is_run or (learnt_background and not crowding_note):
        return standards_s
    return []
