"""Go on learning during a run.

The model for a message depends only on what happened before that message, in the markers' own time. So it is
the same however the EEG was chunked, and a replay arrives at the same verdicts.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from ebr.core.arrays import Floats
from ebr.core.markers import Marker
from ebr.detection.epochs.labelled import LabelledEpochs
from ebr.detection.methods.fitting import fit
from ebr.detection.model.model import Model
from ebr.detection.online.cues import Cue
from ebr.preprocessing.chain import Chain, Epoch

_NEW_TARGETS_PER_REFIT = 4
_STANDARDS_PER_MESSAGE = 12
# A first message that is answered later than this is no target.
_ANSWERED_WITHIN_S = 15.0
# A target's window has to outlast the wait for its response.
_KEEP_WINDOWS_S = 2 * _ANSWERED_WITHIN_S
# So that rounding does not cost a standard that lies exactly one margin from a marker.
_TOLERANCE_S = 1e-4


@dataclass(frozen=True)
class _Target:
    """A first message that was answered in time."""

    onset_s: float
    response_s: float


@dataclass(frozen=True)
class _Standard:
    """A window of background EEG, and the message that it follows. A decoy's follows none."""

    onset_s: float
    message_s: float | None


class Learner:
    """Gathers a run's targets and standards, and fits the model again after every few new targets."""

    def __init__(self, model: Model, sfreq_hz: float) -> None:
        assert model.memory
        self._model = model
        self._examples = model.memory
        self._chain = Chain(sfreq_hz, model.settings, model.is_eog)
        self._eeg_start_s: float | None = None
        self._new_cues: list[Cue] = []
        self._markers: list[Marker] = []
        self._first_message_s_by_task: dict[int, float] = {}
        self._targets: list[_Target] = []
        self._standards: list[_Standard] = []
        self._windows_by_onset: dict[float, Epoch] = {}
        self._n_unfitted_targets = 0
        self._first_decoy_s = math.inf

    def cue(self, cue: Cue) -> None:
        """Take a marker, to be looked at with the next samples. Give every marker of the run, in order."""
        self._new_cues.append(cue)

    def push(self, samples: Floats, times_s: Floats) -> None:
        """Add (n_samples, n_channels) in µV with their timestamps. There must be one sample at least."""
        if self._eeg_start_s is None:
            self._eeg_start_s = float(times_s[0])
        for cue in self._new_cues:
            if cue.marker.onset_s < self._eeg_start_s:
                continue
            self._markers.append(cue.marker)
            if cue.marker.is_response:
                self._note_response(cue)
            elif cue.is_decoy:
                self._note_decoy(cue.marker.onset_s)
            elif not cue.is_question:
                self._note_message(cue)
        self._new_cues = []
        for window in self._chain.push(samples, times_s):
            self._windows_by_onset[window.onset_s] = window

    def model_for(self, message_s: float) -> Model:
        """The model that is to judge a message, with all that could be learnt before it.

        Call for each first message in turn, once its own window is complete.
        """
        settings = self._model.settings
        # A window that starts before this is over, margin and all, when the message comes.
        cutoff_s = message_s - settings.window_s - settings.margin_s
        targets = self._usable_windows(self._take_targets(cutoff_s, message_s))
        standards = self._usable_windows(self._take_standards(cutoff_s))
        self._forget_windows(before_s=cutoff_s - _KEEP_WINDOWS_S)
        if targets or standards:
            self._add_examples(targets, standards)
        if self._n_unfitted_targets >= _NEW_TARGETS_PER_REFIT:
            fitted = fit(self._examples, settings)[0]
            self._model = replace(self._model, fitted=fitted)
            self._n_unfitted_targets = 0
        return self._model

    def _note_message(self, cue: Cue) -> None:
        """Ask for the window of a first message, and for the background after any message."""
        message_s = cue.marker.onset_s
        if cue.is_first_message:
            self._first_message_s_by_task[cue.task_id] = message_s
            self._chain.mark(message_s)
        for k in range(1, _STANDARDS_PER_MESSAGE + 1):
            onset_s = message_s + k * self._model.settings.window_s
            self._standards.append(_Standard(onset_s, message_s))
            self._chain.mark(onset_s)

    def _note_decoy(self, onset_s: float) -> None:
        self._first_decoy_s = min(self._first_decoy_s, onset_s)
        self._standards.append(_Standard(onset_s, message_s=None))
        self._chain.mark(onset_s)

    def _note_response(self, cue: Cue) -> None:
        """Make a target of the task's first message, if this response came in time."""
        response_s = cue.marker.onset_s
        message_s = self._first_message_s_by_task.pop(cue.task_id, None)
        if message_s is not None and response_s - message_s <= _ANSWERED_WITHIN_S:
            self._targets.append(_Target(message_s, response_s))

    def _take_targets(self, cutoff_s: float, message_s: float) -> list[float]:
        """Remove the targets that were over and answered before a message, and give their onsets."""
        taken = [
            target for target in self._targets if target.onset_s < cutoff_s and target.response_s < message_s
        ]
        self._targets = [target for target in self._targets if target not in taken]
        return [target.onset_s for target in taken]

    def _take_standards(self, cutoff_s: float) -> list[float]:
        """Remove the standards that are over, and give the onsets of those that are clear of markers."""
        taken = [standard for standard in self._standards if standard.onset_s < cutoff_s]
        self._standards = [standard for standard in self._standards if standard.onset_s >= cutoff_s]
        if self._first_decoy_s < cutoff_s:  # a run with decoys has no other standards
            taken = [standard for standard in taken if standard.message_s is None]
        return [standard.onset_s for standard in taken if self._is_clear(standard)]

    def _is_clear(self, standard: _Standard) -> bool:
        """Whether no marker lies within the margin, and no message has come since the standard's own.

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

    def _usable_windows(self, onsets_s: list[float]) -> list[Epoch]:
        """The windows at these onsets that were cut and have no bad channel."""
        usable = []
        for onset_s in onsets_s:
            window = self._windows_by_onset.get(onset_s)
            if window and window.bad_channels is not None and not window.bad_channels.any():
                usable.append(window)
        return usable

    def _forget_windows(self, before_s: float) -> None:
        self._windows_by_onset = {
            onset_s: window for onset_s, window in self._windows_by_onset.items() if onset_s >= before_s
        }

    def _add_examples(self, targets: list[Epoch], standards: list[Epoch]) -> None:
        windows = targets + standards
        new = LabelledEpochs.clean(
            channels=self._model.eeg_channels,
            epochs=np.array([self._model.for_classifier(window) for window in windows]),
            is_target=np.arange(len(windows)) < len(targets),
            time_s=np.array([window.onset_s for window in windows]),
        )
        self._examples = new.after(self._examples)
        self._n_unfitted_targets += len(targets)
