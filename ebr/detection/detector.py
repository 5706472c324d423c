"""Apply a model: to a stream as it comes, or to a whole recording."""

import math
from collections import deque
from collections.abc import Sequence

from ebr.arrays import Floats
from ebr.channels import Channel, pick
from ebr.detection.learning import Cue, Learner
from ebr.detection.model import Detection, Model
from ebr.detection.training import fit
from ebr.recordings.recording import Recording
from ebr.settings import MIN_SFREQ_HZ
from ebr.signal.chain import Chain


class OnlineDetector:
    """Samples and markers in, verdicts out. It is told nothing else."""

    def __init__(self, model: Model, sfreq_hz: float, channels: Sequence[Channel], source: str) -> None:
        self._model = model
        self._picks = pick(model.channels, channels, source, "the model")
        self._everything = self._picks == list(range(len(channels)))
        self._chain = Chain(sfreq_hz, model.settings)
        self._learner = Learner(model, sfreq_hz) if model.settings.learn else None
        self._messages: set[float] = set()

    @property
    def missing_s(self) -> float:
        return self._chain.missing_s

    def ask(self, onset_s: float, is_message: bool = True) -> None:
        """Ask for a verdict. A detector that learns takes in what is new before each message."""
        self._chain.mark(onset_s)
        self._messages |= {onset_s} if is_message else set()

    def cue(self, cue: Cue) -> None:
        if self._learner:
            self._learner.cue(cue)

    def push(self, samples: Floats, times_s: Floats) -> list[Detection]:
        samples, found = samples if self._everything else samples[:, self._picks], []
        if self._learner and len(samples):
            self._learner.push(samples, times_s)
        for window in sorted(self._chain.push(samples, times_s), key=lambda window: window.onset_s):
            if self._learner and window.onset_s in self._messages and not window.fault:
                self._model = self._learner.model_for(window.onset_s)
            self._messages.discard(window.onset_s)
            found.append(self._model.judge(window))
        return found

    def give_up(self, reason: str, before_s: float = math.inf) -> list[Detection]:
        return [self._model.judge(window) for window in self._chain.give_up(reason, before_s)]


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
) -> list[Detection]:
    """A verdict for each onset, then for each probe, which is no message. Only `cues` make it learn."""
    detector = OnlineDetector(model, recording.sfreq_hz, recording.channels, recording.name)
    asked, untold = deque(sorted({*onsets_s, *probes_s})), deque(cues)
    messages, found = set(onsets_s), []
    for samples, times_s in recording.chunks():
        while asked and asked[0] <= times_s[-1]:
            detector.ask(asked[0], asked.popleft() in messages)
        while untold and untold[0].marker.onset_s <= times_s[-1]:
            detector.cue(untold.popleft())
        found += detector.push(samples, times_s)
    by_onset = {verdict.onset_s: verdict for verdict in found}
    return [by_onset.get(t) or Detection(t, None, "the recording ends first") for t in (*onsets_s, *probes_s)]
