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
        self._uses_all_channels = self._picks == list(range(len(channels)))
        self._chain = Chain(sfreq_hz, model.settings)
        self._learner = Learner(model, sfreq_hz) if model.settings.learn else None
        self._message_onsets_s: set[float] = set()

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
        """Pass on a marker to learn from. A detector that does not learn ignores it."""
        if self._learner:
            self._learner.cue(cue)

    def push(self, samples: Floats, times_s: Floats) -> list[Detection]:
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
            verdicts.append(self._model.judge(window))
        return verdicts

    def give_up(self, reason: str, before_s: float = math.inf) -> list[Detection]:
        """Stop waiting for the EEG of onsets before a time. Their verdicts are unknown, for this reason."""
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
        verdicts.get(onset_s) or Detection(onset_s, None, "the recording ends first")
        for onset_s in (*onsets_s, *probes_s)
    ]
