"""Apply a detector offline to a run's recorded EEG."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from brainpace.session.events import cued_task_id, first_messages, marker_for
from brainpace_common.warnings import ResultWarning
from ebr.detection.epochs.standards import standard_onsets
from ebr.detection.methods.interface import PLUGIN_FAULT
from ebr.detection.model.model import Model, Prediction
from ebr.detection.online.cues import Cue
from ebr.detection.online.detector import detect
from ebr.detection.online.drift import drift_in
from ebr.io.recording import Recording
from mmi.events.kinds import Event, VerdictGiven


@dataclass(frozen=True)
class RunScores:
    """A model's predictions for a run's first messages and standards. `note` says how standards were cut."""

    model: Model
    messages: list[Prediction]
    standards: list[Prediction]
    note: str | None

    @property
    def warnings(self) -> list[ResultWarning]:
        """The model's own warnings, plus those about drift since the calibration and a failing plug-in."""
        drift = drift_in(self.model, self.messages, self.standards)
        return [*self.model.warnings, *drift, *plugin_warnings([*self.messages, *self.standards])]


def plugin_warnings(predictions: Sequence[Prediction | VerdictGiven]) -> list[ResultWarning]:
    """Warn if a plug-in detector failed on any of these epochs."""
    reasons = [each.reason for each in predictions if each.reason and PLUGIN_FAULT in each.reason]
    if not reasons:
        return []
    text = f"{reasons[0]}. {len(reasons)} of {len(predictions)} epochs have no score"
    return [ResultWarning("plug-in", text)]


def score_run(recording: Recording, model: Model, events: Sequence[Event]) -> RunScores:
    """Score a run's first messages and its standards in one pass."""
    firsts_s = [first.t for first in first_messages(events)]
    standards_s, note = standard_onsets(recording, firsts_s, model.settings)
    found = detect(recording, model, firsts_s, cues(events), standards_s)
    return RunScores(model, found[: len(firsts_s)], found[len(firsts_s) :], note)


def cues(events: Sequence[Event]) -> list[Cue]:
    """Return the markers of the tasks and decoys, from which an online-learning detector takes its labels."""
    found = []
    for event in events:
        marker = marker_for(event)
        task_id = cued_task_id(event)
        if marker and task_id is not None:
            found.append(Cue(marker, task_id))
    return found


def redetect(
    recording: Recording, model: Model, events: Sequence[Event], onsets_s: Mapping[int, float]
) -> dict[int, Prediction]:
    """Classify each task's first message again. `onsets_s` and the result are keyed by task ID."""
    predictions = detect(recording, model, list(onsets_s.values()), cues(events))
    return dict(zip(onsets_s, predictions, strict=True))
