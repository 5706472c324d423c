"""Apply a model: to a stream as it comes, or to a whole recording."""

import math
from collections import deque
from collections.abc import Sequence

from ebr.core.arrays import Floats
from ebr.core.channels import Channel, pick
from ebr.core.settings import MIN_SFREQ_HZ
from ebr.detection.methods.fitting import fit
from ebr.detection.model.model import Model, Prediction
from ebr.detection.online.cues import Cue, LiveStandards
from ebr.detection.online.drift import DriftWatch
from ebr.detection.online.learning import Learner
from ebr.io.recording import Recording
from ebr.preprocessing.chain import END_FAULT, Chain


class OnlineDetector:
    """Samples and markers in, verdicts out. It is told nothing else.

    With a `watch`, it also scores some standards of its own choosing, and hands every verdict to that.
    """

    def __init__(
        self,
        model: Model,
        sfreq_hz: float,
        channels: Sequence[Channel],
        source: str,
        watch: DriftWatch | None = None,
    ) -> None:
        self._model = model
        self._picks = pick(model.channels, channels, source, "the model")
        self._uses_all_channels = self._picks == list(range(len(channels)))
        self._chain = Chain(sfreq_hz, model.settings, model.is_eog)
        self._learner = Learner(model, sfreq_hz) if model.settings.learn else None
        self._message_onsets_s: set[float] = set()
        self._watch = watch
        self._standards = LiveStandards(model.settings)
        self._standard_onsets_s: set[float] = set()

    @property
    def missing_s(self) -> float:
        """How much more EEG the next verdict needs. Infinite if none is asked for."""
        return self._chain.missing_s

    def ask(self, onset_s: float, is_message: bool = True) -> None:
        """Ask for a verdict. A detector that learns takes in what is new before each message."""
        self._chain.mark(onset_s)
        if is_message:
            self._message_onsets_s.add(onset_s)

    def cue(self, cue: Cue) -> None:
        """Pass on a marker, to learn from or to place standards by."""
        if self._learner:
            self._learner.cue(cue)
        if self._watch:
            for onset_s in set(self._standards.onsets_for(cue)) - self._standard_onsets_s:
                self._standard_onsets_s.add(onset_s)
                self._chain.mark(onset_s)

    def push(self, samples: Floats, times_s: Floats) -> list[Prediction]:
        """Add (n_samples, n_channels) in µV with their timestamps. Returns the verdicts that are ready."""
        if not self._uses_all_channels:  # picking copies the samples
            samples = samples[:, self._picks]
        if self._learner and len(samples):
            self._learner.push(samples, times_s)
        windows = self._chain.push(samples, times_s)
        verdicts = []
        for window in sorted(windows, key=lambda window: window.onset_s):
            is_message = window.onset_s in self._message_onsets_s
            if self._learner and is_message and not window.fault:
                self._model = self._learner.model_for(window.onset_s)
            self._message_onsets_s.discard(window.onset_s)
            verdicts.append(self._model.classify(window))
        return self._those_asked_for(verdicts)

    def give_up(self, reason: str, before_s: float = math.inf) -> list[Prediction]:
        """Stop waiting for the EEG of onsets before a time. Their verdicts are unknown, for this reason."""
        windows = self._chain.give_up(reason, before_s)
        return self._those_asked_for([self._model.classify(window) for window in windows])

    def _those_asked_for(self, verdicts: list[Prediction]) -> list[Prediction]:
        """Show the verdicts to the watch, and leave out those on its standards."""
        asked_for = []
        for verdict in verdicts:
            is_standard = verdict.onset_s in self._standard_onsets_s
            self._standard_onsets_s.discard(verdict.onset_s)
            if self._watch:
                self._watch.add(verdict, is_standard)
            if not is_standard:
                asked_for.append(verdict)
        return asked_for


def warm_up(model: Model) -> None:
    """Do once what a live detector will do, so that no verdict has to wait for a library to load."""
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
    """A verdict for each onset, then for each probe, which is no message. Only `cues` make it learn."""
    detector = OnlineDetector(model, recording.sfreq_hz, recording.channels, recording.name)
    messages_s = set(onsets_s)
    onsets_ahead_s = deque(sorted({*onsets_s, *probes_s}))
    cues_ahead = deque(cues)
    verdicts = {}
    for samples, times_s in recording.chunks():
        while onsets_ahead_s and onsets_ahead_s[0] <= times_s[-1]:
            onset_s = onsets_ahead_s.popleft()
            detector.ask(onset_s, is_message=onset_s in messages_s)
        while cues_ahead and cues_ahead[0].marker.onset_s <= times_s[-1]:
            detector.cue(cues_ahead.popleft())
        for verdict in detector.push(samples, times_s):
            verdicts[verdict.onset_s] = verdict
    return [
        verdicts.get(onset_s) or Prediction(onset_s, None, END_FAULT) for onset_s in (*onsets_s, *probes_s)
    ]
