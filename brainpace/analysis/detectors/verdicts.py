"""Apply a saved detector to a recording."""

from dataclasses import dataclass
from pathlib import Path

from brainpace.session.recordings import open_eeg
from ebr.detection.detector import detect
from ebr.detection.model_file import load_model


@dataclass(frozen=True)
class MarkerVerdict:
    """Whether a P300 followed one marker. If that is unknown, `reason` says why and the rest is None."""

    onset_s: float
    score: float | None
    detected: bool | None
    probability: float | None
    reason: str | None


def judge_markers(recording_path: Path, model_path: Path, marker: str) -> list[MarkerVerdict]:
    """A verdict for each time that this marker occurs in the recording."""
    model = load_model(model_path)
    recording = open_eeg(recording_path)
    verdicts = []
    for found in detect(recording, model, recording.onsets_s(marker)):
        probability = None if found.score is None else model.probability(found.score)
        verdicts.append(MarkerVerdict(found.onset_s, found.score, found.detected, probability, found.reason))
    return verdicts
