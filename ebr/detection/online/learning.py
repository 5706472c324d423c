"""Online learning during a run.

The model for a message depends only on what happened before that message, by the markers' timestamps. It is
therefore independent of how the EEG was chunked, and a replay gives the same predictions.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from ebr.core.arrays import Floats
from ebr.core.markers import Marker
from ebr.detection.epochs.labelled import LabelledEpochs
from ebr.detection.methods import fit
from ebr.detection.model.model import Model
from ebr.detection.online.cues import Cue
from ebr.preprocessing.chain import Chain, Epoch

_NEW_TARGETS_PER_REFIT = 4
_STANDARDS_PER_MESSAGE = 12
# A first message that is answered later than this is not a target.
_ANSWERED_WITHIN_S = 15.0
# A target's epoch must be kept until its response can no longer arrive.
_KEEP_EPOCHS_S = 2 * _ANSWERED_WITHIN_S
# Prevents rounding errors from excluding a standard that lies exactly one margin from a marker.
_TOLERANCE_S = 1e-4


@dataclass(frozen=True)
class _Target:
    """The onset of a first message that was answered in time, and the time of its response."""

    onset_s: float
    response_s: float


@dataclass(frozen=True)
class _Standard:
    """The onset of a standard, and that of the message before it, which is None for a decoy."""

    onset_s: float
    message_s: float | None


class Learner:
    """Collects a run's targets and standards, and refits the model after every few new targets."""

    def __init__(self, model: Model, sfreq_hz: float) -> None:
        assert model.memory
        self._model = model
        self._training_data = model.memory
        self._chain = Chain(sfreq_hz, model.settings, model.is_eog)
        self._eeg_start_s: float | None = None
        self._new_cues: list[Cue] = []
        self._markers: list[Marker] = []
        self._first_message_s_by_task: dict[int, float] = {}
        self._targets: list[_Target] = []
        self._standards: list[_Standard] = []
        self._epochs: dict[float, Epoch] = {}  # by onset
        self._n_unfitted_targets = 0
        self._first_decoy_s = math.inf

    def cue(self, cue: Cue) -> None:
        """Queue a marker, to be processed with the next samples. Call it for every marker, in order."""
        self._new_cues.append(cue)

    def push(self, samples: Floats, times_s: Floats) -> None:
        """Add (n_samples, n_channels) in µV with their timestamps. There must be at least one sample."""
        if self._eeg_start_s is None:
            self._eeg_start_s = float(times_s[0])
        for cue in self._new_cues:
            if cue.marker.onset_s < self._eeg_start_s:
                continue
            self._markers.append(cue.marker)
            if cue.marker.is_response:
                self._add_response(cue)
            elif cue.is_decoy:
                self._add_decoy(cue.marker.onset_s)
            elif not cue.is_question:
                self._add_message(cue)
        self._new_cues = []
        for epoch in self._chain.push(samples, times_s):
            self._epochs[epoch.onset_s] = epoch

    def model_for(self, message_s: float) -> Model:
        """Return the model for classifying a message, trained on the data from before that message.

        Call it for each first message in turn, once that message's epoch is complete.
        """
        settings = self._model.settings
        # An epoch that starts before the cutoff has ended, with its margin, when the message appears.
        cutoff_s = message_s - settings.window_s - settings.margin_s
        targets = self._usable_epochs(self._take_targets(cutoff_s, message_s))
        standards = self._usable_epochs(self._take_standards(cutoff_s))
        oldest_s = cutoff_s - _KEEP_EPOCHS_S
        self._epochs = {onset_s: epoch for onset_s, epoch in self._epochs.items() if onset_s >= oldest_s}
        if targets or standards:
            self._add_training_data(targets, standards)
        if self._n_unfitted_targets >= _NEW_TARGETS_PER_REFIT:
            self._model = replace(self._model, fitted=fit(self._training_data, settings)[0])
            self._n_unfitted_targets = 0
        return self._model

    def _add_message(self, cue: Cue) -> None:
        """Request the epoch of a first message, and the background epochs after any message."""
        message_s = cue.marker.onset_s
        if cue.is_first_message:
            self._first_message_s_by_task[cue.task_id] = message_s
            self._chain.mark(message_s)
        for k in range(1, _STANDARDS_PER_MESSAGE + 1):
            onset_s = message_s + k * self._model.settings.window_s
            self._standards.append(_Standard(onset_s, message_s))
            self._chain.mark(onset_s)

    def _add_decoy(self, onset_s: float) -> None:
        self._first_decoy_s = min(self._first_decoy_s, onset_s)
        self._standards.append(_Standard(onset_s, message_s=None))
        self._chain.mark(onset_s)

    def _add_response(self, cue: Cue) -> None:
        """Make a target of the task's first message, if this response came in time."""
        response_s = cue.marker.onset_s
        message_s = self._first_message_s_by_task.pop(cue.task_id, None)
        if message_s is not None and response_s - message_s <= _ANSWERED_WITHIN_S:
            self._targets.append(_Target(message_s, response_s))

    def _take_targets(self, cutoff_s: float, message_s: float) -> list[float]:
        """Remove the targets that had ended and been answered before a message, and return their onsets."""
        taken = [each for each in self._targets if each.onset_s < cutoff_s and each.response_s < message_s]
        self._targets = [target for target in self._targets if target not in taken]
        return [target.onset_s for target in taken]

    def _take_standards(self, cutoff_s: float) -> list[float]:
        """Remove the standards that have ended, and return the onsets of those that are clear of markers."""
        taken = [standard for standard in self._standards if standard.onset_s < cutoff_s]
        self._standards = [standard for standard in self._standards if standard.onset_s >= cutoff_s]
        if self._first_decoy_s < cutoff_s:  # a run with decoys has no other standards
            taken = [standard for standard in taken if standard.message_s is None]
        return [standard.onset_s for standard in taken if self._is_clear(standard)]

    def _is_clear(self, standard: _Standard) -> bool:
        """Return whether no marker lies within the margin, and no message came after the standard's own.

        A decoy only has to be clear of responses.
        """
        settings = self._model.settings
        if standard.message_s is None:
            responses_s = [marker.onset_s for marker in self._markers if marker.is_response]
            return not any(0 <= onset_s - standard.onset_s < settings.window_s for onset_s in responses_s)
        start_s = standard.onset_s - settings.margin_s + _TOLERANCE_S
        stop_s = standard.onset_s + settings.window_s + settings.margin_s - _TOLERANCE_S
        for marker in self._markers:
            since_s = start_s if marker.is_response else min(start_s, standard.message_s)
            if since_s < marker.onset_s < stop_s:
                return False
        return True

    def _usable_epochs(self, onsets_s: list[float]) -> list[Epoch]:
        """Return the epochs at these onsets that could be cut and have no bad channel."""
        epochs = [self._epochs.get(onset_s) for onset_s in onsets_s]
        return [epoch for epoch in epochs if epoch and epoch.is_clean]

    def _add_training_data(self, targets: list[Epoch], standards: list[Epoch]) -> None:
        epochs = targets + standards
        new = LabelledEpochs.clean(
            channels=self._model.eeg_channels,
            epochs=np.array([self._model.for_classifier(epoch) for epoch in epochs]),
            is_target=np.arange(len(epochs)) < len(targets),
            time_s=np.array([epoch.onset_s for epoch in epochs]),
        )
        self._training_data = new.after(self._training_data)
        self._n_unfitted_targets += len(targets)
