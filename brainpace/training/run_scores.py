"""Play a run's recorded EEG through a detector again."""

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
    """A model's verdicts on a run's first messages and on its standards. `note` is on how those were cut."""

    model: Model
    messages: list[Prediction]
    standards: list[Prediction]
    note: str | None

    @property
    def warnings(self) -> list[ResultWarning]:
        """The model's own warnings, `drift` if the run strays from its calibration, and `plug-in`."""
        drift = drift_in(self.model, self.messages, self.standards)
        return [*self.model.warnings, *drift, *plugin_warnings([*self.messages, *self.standards])]


def plugin_warnings(predictions: Sequence[Prediction | VerdictGiven]) -> list[ResultWarning]:
    """Warn if a plug-in detector failed on any of these epochs."""
    reasons = [each.reason for each in predictions if each.reason and PLUGIN_FAULT in each.reason]
    if not reasons:
        return []
    return [
        ResultWarning("plug-in", f"{reasons[0]}. {len(reasons)} of {len(predictions)} epochs have no score")
    ]


def score_run(recording: Recording, model: Model, events: Sequence[Event]) -> RunScores:
    """Score a run's first messages and its standards in one pass."""
    firsts_s = [first.t for first in first_messages(events)]
    standards_s, note = standard_onsets(recording, firsts_s, model.settings)
    found = detect(recording, model, firsts_s, cues(events), standards_s)
    return RunScores(model, found[: len(firsts_s)], found[len(firsts_s) :], note)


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
) -> dict[int, Prediction]:
    """The verdict on each task's first message, which `onsets_s` places."""
    predictions = detect(recording, model, list(onsets_s.values()), cues(events))
    return dict(zip(onsets_s, predictions, strict=True))
