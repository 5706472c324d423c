"""Go on learning during a run.

The model for a message depends only on what happened before that message, in the markers' own time. So it is
the same however the EEG was chunked, and a replay arrives at the same verdicts.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from ebr.arrays import Floats
from ebr.detection.examples import Examples
from ebr.detection.model import Model
from ebr.detection.training import fit
from ebr.markers import Marker, marker_key
from ebr.signal.chain import Chain, Window

_REFIT_EVERY = 4
_STANDARDS_A_MESSAGE = 12
_ANSWERED_WITHIN_S = 15.0


@dataclass(frozen=True)
class Cue:
    marker: Marker
    task_id: int


class Learner:
    def __init__(self, model: Model, sfreq_hz: float) -> None:
        assert model.memory
        self._model, self._examples = model, model.memory
        self._chain = Chain(sfreq_hz, model.settings)
        self._start_s: float | None = None
        self._new: list[Cue] = []
        self._markers: list[Marker] = []
        self._firsts: dict[int, float] = {}
        self._targets: list[tuple[float, float]] = []  # onset, time of the response
        self._standards: list[tuple[float, float]] = []  # onset, the message that it follows
        self._windows: dict[float, Window] = {}
        self._n_unfitted = 0

    def cue(self, cue: Cue) -> None:
        """Every marker of the run, in order."""
        self._new.append(cue)

    def push(self, samples: Floats, times_s: Floats) -> None:
        if self._start_s is None:
            self._start_s = float(times_s[0])
        for cue in self._new:
            if cue.marker.onset_s >= self._start_s:
                self._note(cue)
        self._new = []
        self._windows |= {window.onset_s: window for window in self._chain.push(samples, times_s)}

    def _note(self, cue: Cue) -> None:
        onset_s = cue.marker.onset_s
        self._markers.append(cue.marker)
        if cue.marker.is_response:
            if onset_s - (first_s := self._firsts.pop(cue.task_id, -math.inf)) <= _ANSWERED_WITHIN_S:
                self._targets.append((first_s, onset_s))
            return
        if marker_key(cue.marker.name) == "1":
            self._firsts[cue.task_id] = onset_s
            self._chain.mark(onset_s)
        for k in range(1, _STANDARDS_A_MESSAGE + 1):
            self._standards.append((onset_s + k * self._model.settings.window_s, onset_s))
            self._chain.mark(self._standards[-1][0])

    def model_for(self, message_s: float) -> Model:
        """Call for each first message in turn, once its own window is complete."""
        settings = self._model.settings
        over_s = message_s - settings.window_s - settings.margin_s
        targets = [pair for pair in self._targets if pair[0] < over_s and pair[1] < message_s]
        standards = [pair for pair in self._standards if pair[0] < over_s]
        self._targets = [pair for pair in self._targets if pair not in targets]
        self._standards = [pair for pair in self._standards if pair[0] >= over_s]
        wanted = [(onset_s, True) for onset_s, _ in targets]
        wanted += [(onset_s, False) for onset_s, after_s in standards if self._is_clear(onset_s, after_s)]
        windows = [(self._windows.get(onset_s), is_target) for onset_s, is_target in wanted]
        usable = [
            (w, label)
            for w, label in windows
            if w and w.bad_channels is not None and not w.bad_channels.any()
        ]
        self._windows = {at: w for at, w in self._windows.items() if at >= over_s - 2 * _ANSWERED_WITHIN_S}
        if usable:
            epochs, labels = np.array([w.data for w, _ in usable]), np.array([label for _, label in usable])
            times_s, bad = np.array([w.onset_s for w, _ in usable]), np.zeros(epochs.shape[:2], bool)
            new = Examples(self._model.channels, epochs, labels, times_s, bad, np.ones(len(labels)))
            self._examples = new.after(self._examples)
            self._n_unfitted += int(labels.sum())
        if self._n_unfitted >= _REFIT_EVERY:
            self._model, self._n_unfitted = replace(self._model, fitted=fit(self._examples, settings)[0]), 0
        return self._model

    def _is_clear(self, onset_s: float, after_s: float) -> bool:
        settings = self._model.settings
        low_s, high_s = (
            onset_s - settings.margin_s + 1e-4,
            onset_s + settings.window_s + settings.margin_s - 1e-4,
        )
        return not any(
            (low_s if marker.is_response else min(low_s, after_s)) < marker.onset_s < high_s
            for marker in self._markers
        )
