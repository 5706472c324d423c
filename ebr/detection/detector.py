"""Apply a model: to a stream as it comes, or to a whole recording."""

from collections.abc import Sequence

from ebr.arrays import Floats
from ebr.channels import Channel, pick
from ebr.detection.examples import cut_windows
from ebr.detection.model import Detection, Model
from ebr.recordings.recording import Recording
from ebr.signal.chain import Chain


class OnlineDetector:
    """Samples and marker times in, verdicts out. It is told nothing else."""

    def __init__(self, model: Model, sfreq_hz: float, channels: Sequence[Channel], source: str) -> None:
        self._model = model
        self._picks = pick(model.channels, channels, source, "the model")
        self._everything = self._picks == list(range(len(channels)))
        self.chain = Chain(sfreq_hz, model.settings)

    def push(self, samples: Floats, times_s: Floats) -> list[Detection]:
        windows = self.chain.push(samples if self._everything else samples[:, self._picks], times_s)
        return [self._model.judge(window) for window in windows]

    def give_up(self, reason: str, before_s: float) -> list[Detection]:
        return [self._model.judge(window) for window in self.chain.give_up(reason, before_s)]


def detect(recording: Recording, model: Model, onsets_s: Sequence[float]) -> list[Detection]:
    picks = pick(model.channels, recording.channels, recording.name, "the model")
    return [model.judge(window) for window in cut_windows(recording, picks, onsets_s, model.settings)]
