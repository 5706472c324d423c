"""Play a run's recorded EEG through a detector again."""

from collections.abc import Mapping, Sequence

from brainpace.session.events import marker_for
from ebr.detection.detector import detect
from ebr.detection.learning import Cue
from ebr.detection.model import Detection, Model
from ebr.recordings.recording import Recording
from mmi.commands import Event


def cues(events: Sequence[Event]) -> list[Cue]:
    return [Cue(marker, event["task_id"]) for event in events if (marker := marker_for(event))]


def redetect(
    recording: Recording, model: Model, events: Sequence[Event], onsets_s: Mapping[int, float]
) -> dict[int, Detection]:
    """The verdict on each task's first message, which `onsets_s` places."""
    return dict(zip(onsets_s, detect(recording, model, list(onsets_s.values()), cues(events)), strict=True))
