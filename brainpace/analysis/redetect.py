"""Play a run's recorded EEG through a detector again."""

from collections.abc import Mapping, Sequence

from brainpace.session.events import cued_task_id, marker_for
from ebr.detection.cues import Cue
from ebr.detection.detector import detect
from ebr.detection.model import Detection, Model
from ebr.recordings.recording import Recording
from mmi.events import Event


def cues(events: Sequence[Event]) -> list[Cue]:
    """The markers of the tasks and decoys, from which a learning detector takes its labels."""
    found = []
    for event in events:
        marker = marker_for(event)
        task_id = cued_task_id(event)
        if marker and task_id is not None:
            found.append(Cue(marker, task_id))
    return found


def redetect(
    recording: Recording, model: Model, events: Sequence[Event], onsets_s: Mapping[int, float]
) -> dict[int, Detection]:
    """The verdict on each task's first message, which `onsets_s` places."""
    detections = detect(recording, model, list(onsets_s.values()), cues(events))
    return dict(zip(onsets_s, detections, strict=True))
