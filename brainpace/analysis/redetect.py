"""Play a run's recorded EEG through a detector again."""

from collections.abc import Mapping, Sequence

from brainpace.session.events import of_kind
from ebr.detection.detector import detect
from ebr.detection.learning import Cue
from ebr.detection.model import Detection, Model
from ebr.markers import Marker
from ebr.recordings.recording import Recording
from mmi.events import Event, TaskEvent


def cues(events: Sequence[Event]) -> list[Cue]:
    """The markers of the tasks, from which a learning detector takes its labels."""
    marked = of_kind(events, TaskEvent)
    return [Cue(Marker(event.marker, event.t), event.task_id) for event in marked if event.marker]


def redetect(
    recording: Recording, model: Model, events: Sequence[Event], onsets_s: Mapping[int, float]
) -> dict[int, Detection]:
    """The verdict on each task's first message, which `onsets_s` places."""
    detections = detect(recording, model, list(onsets_s.values()), cues(events))
    return dict(zip(onsets_s, detections, strict=True))
