"""Apply a saved detector to a recording."""

from dataclasses import dataclass
from pathlib import Path

from brainpace.session.recordings import open_eeg
from brainpace_common.doubts import Doubt
from ebr.detection.detector import detect
from ebr.detection.drift import drift_in
from ebr.detection.model import Model
from ebr.detection.model_file import load_model
from ebr.detection.standards import standard_onsets
from ebr.recordings.recording import Recording


@dataclass(frozen=True)
class MarkerVerdict:
    """Whether a P300 followed one marker. If that is unknown, `reason` says why and the rest is None."""

    onset_s: float
    score: float | None
    detected: bool | None
    probability: float | None
    reason: str | None


@dataclass(frozen=True)
class Judgement:
    """The verdicts on a recording, with the model's warnings and `drift`."""

    verdicts: list[MarkerVerdict]
    doubts: list[Doubt]


def judge_markers(recording_path: Path, model_path: Path, marker: str) -> Judgement:
    """A verdict for each time that this marker occurs in the recording."""
    model = load_model(model_path)
    recording = open_eeg(recording_path)
    onsets_s = recording.onsets_s(marker)
    standards_s = _standards_s(recording, onsets_s, model, is_run=recording_path.is_dir())
    detections = detect(recording, model, onsets_s, probes_s=standards_s)
    at_markers = detections[: len(onsets_s)]
    verdicts = []
    for found in at_markers:
        probability = None if found.score is None else model.probability(found.score)
        verdicts.append(MarkerVerdict(found.onset_s, found.score, found.detected, probability, found.reason))
    drift = drift_in(model, at_markers, detections[len(onsets_s) :])
    return Judgement(verdicts, [*model.doubts, *drift])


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
