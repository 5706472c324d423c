"""Apply a model to a live stream or to a whole recording."""

import math
from collections import deque
from collections.abc import Sequence

from ebr.core.arrays import Floats
from ebr.core.channels import Channel, pick
from ebr.core.settings import MIN_SFREQ_HZ
from ebr.detection.methods import fit
from ebr.detection.model.model import Model, Prediction
from ebr.detection.online.cues import Cue, LiveStandards
from ebr.detection.online.drift import DriftMonitor
from ebr.detection.online.learning import Learner
from ebr.io.recording import Recording
from ebr.preprocessing.chain import END_FAULT, Chain


class OnlineDetector:
    """Classifies epochs as the EEG arrives. Its only inputs are samples and markers.

    `source` names the EEG in error messages. With a drift monitor `watch`, the detector also scores some
    standards of its own choosing, and passes every prediction to that monitor.
    """

    def __init__(
        self,
        model: Model,
        sfreq_hz: float,
        channels: Sequence[Channel],
        source: str,
        watch: DriftMonitor | None = None,
    ) -> None:
        self._model = model
        self._picks = pick(model.channels, channels, source, "the model")
        self._uses_all_channels = self._picks == list(range(len(channels)))
        self._chain = Chain(sfreq_hz, model.settings, model.is_eog)
        self._learner = Learner(model, sfreq_hz) if model.settings.learn else None
        self._message_onsets_s: set[float] = set()
        self._monitor = watch
        self._standards = LiveStandards(model.settings)
        self._standard_onsets_s: set[float] = set()

    @property
    def missing_s(self) -> float:
        """The duration of EEG that the next prediction still needs. Infinite if none is requested."""
        return self._chain.missing_s

    def ask(self, onset_s: float, is_message: bool = True) -> None:
        """Request a prediction. With online learning, the model is updated before each message."""
        self._chain.mark(onset_s)
        if is_message:
            self._message_onsets_s.add(onset_s)

    def cue(self, cue: Cue) -> None:
        """Pass on a marker, which is used for online learning and to place standards."""
        if self._learner:
            self._learner.cue(cue)
        if self._monitor:
            for onset_s in set(self._standards.onsets_for(cue)) - self._standard_onsets_s:
                self._standard_onsets_s.add(onset_s)
                self._chain.mark(onset_s)

    def push(self, samples: Floats, times_s: Floats) -> list[Prediction]:
        """Add (n_samples, n_channels) in µV with their timestamps, and return the finished predictions."""
        if not self._uses_all_channels:  # picking copies the samples
            samples = samples[:, self._picks]
        if self._learner and len(samples):
            self._learner.push(samples, times_s)
        epochs = self._chain.push(samples, times_s)
        predictions = []
        for epoch in sorted(epochs, key=lambda epoch: epoch.onset_s):
            is_message = epoch.onset_s in self._message_onsets_s
            if self._learner and is_message and not epoch.fault:
                self._model = self._learner.model_for(epoch.onset_s)
            self._message_onsets_s.discard(epoch.onset_s)
            predictions.append(self._model.classify(epoch))
        return self._requested(predictions)

    def give_up(self, reason: str, before_s: float = math.inf) -> list[Prediction]:
        """Stop waiting for onsets before `before_s`, and return unknown predictions with this reason."""
        epochs = self._chain.give_up(reason, before_s)
        return self._requested([self._model.classify(epoch) for epoch in epochs])

    def _requested(self, predictions: list[Prediction]) -> list[Prediction]:
        """Pass the predictions to the drift monitor, and return those that are not for its standards."""
        requested = []
        for prediction in predictions:
            is_standard = prediction.onset_s in self._standard_onsets_s
            self._standard_onsets_s.discard(prediction.onset_s)
            if self._monitor:
                self._monitor.add(prediction, is_standard)
            if not is_standard:
                requested.append(prediction)
        return requested


def warm_up(model: Model) -> None:
    """Import the libraries that a live detector needs, so that no prediction has to wait for them."""
    Chain(MIN_SFREQ_HZ, model.settings)
    if model.settings.learn and model.memory:
        fit(model.memory, model.settings)


def detect(
    recording: Recording,
    model: Model,
    onsets_s: Sequence[float],
    cues: Sequence[Cue] = (),
    probes_s: Sequence[float] = (),
) -> list[Prediction]:
    """Return a prediction for each message in `onsets_s`, and then for each other epoch in `probes_s`.

    A model with online learning learns only if the run's markers are given as `cues`.
    """
    detector = OnlineDetector(model, recording.sfreq_hz, recording.channels, recording.name)
    messages_s = set(onsets_s)
    all_onsets_s = [*onsets_s, *probes_s]
    onsets_ahead_s = deque(sorted(set(all_onsets_s)))
    cues_ahead = deque(cues)
    by_onset = {}
    for samples, times_s in recording.chunks():
        while onsets_ahead_s and onsets_ahead_s[0] <= times_s[-1]:
            onset_s = onsets_ahead_s.popleft()
            detector.ask(onset_s, is_message=onset_s in messages_s)
        while cues_ahead and cues_ahead[0].marker.onset_s <= times_s[-1]:
            detector.cue(cues_ahead.popleft())
        for prediction in detector.push(samples, times_s):
            by_onset[prediction.onset_s] = prediction
    return [by_onset.get(onset_s) or Prediction(onset_s, None, END_FAULT) for onset_s in all_onsets_s]
