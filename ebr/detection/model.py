"""A trained detector, and its file: NumPy arrays plus JSON in one .npz archive, without pickle."""

import math
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np

from brainpace_common.files import write_new
from ebr.archive import Format, pack, read_archive, unpack
from ebr.arrays import Flags, Floats
from ebr.channels import Channel, pick
from ebr.detection.examples import Examples
from ebr.detection.methods import method
from ebr.detection.methods.scorer import Scorer
from ebr.detection.metrics import Accuracy
from ebr.settings import BUILT_IN, DetectorSettings
from ebr.signal.chain import Window

FORMAT = Format("brainpace-model", version=1)


@dataclass(frozen=True)
class Detection:
    """The verdict on one window. Without a score it is unknown, and `reason` says why."""

    onset_s: float
    score: float | None
    reason: str | None = None
    sample: int | None = None

    @property
    def detected(self) -> bool | None:
        """Whether there was a P300. None if that is unknown."""
        return None if self.score is None else self.score > 0


@dataclass(frozen=True)
class Fitted:
    """Gives scores in standard deviations of the training standards."""

    scorer: Scorer
    mean: float
    sd: float

    def __call__(self, epochs: Floats) -> Floats:
        """(n_epochs, n_channels, n_times) -> (n_epochs,)"""
        return (self.scorer.score(epochs) - self.mean) / self.sd


@dataclass(frozen=True)
class Model:
    """A trained P300 detector. Its score is the distance above the threshold.

    `log_odds` holds the slope and the intercept that turn a score into the log odds of a P300.
    `spread` holds the out-of-fold scores' mean for standards, and their mean and SD for targets.
    `calibration` is the cross-validated accuracy on the training data.
    `memory` holds training epochs, for a detector that can learn more or must be fitted again.
    """

    settings: DetectorSettings
    channels: tuple[str, ...]
    fitted: Fitted
    threshold: float
    log_odds: tuple[float, float]
    spread: tuple[float, float, float]
    calibration: Accuracy
    memory: Examples | None = None
    notes: tuple[str, ...] = ()

    def scores(self, epochs: Floats) -> Floats:
        """Score epochs that are on the model's channels and have no bad one.

        (n_epochs, n_channels, n_times) -> (n_epochs,)
        """
        if not len(epochs):
            return np.empty(0)
        return self.fitted(epochs) - self.threshold

    def probability(self, score: float) -> float:
        """The probability of a P300 at this score, if it was as likely as not beforehand."""
        slope, intercept = self.log_odds
        log_odds = slope * score + intercept
        return 0.5 + 0.5 * math.tanh(log_odds / 2)  # the logistic function, in a form that cannot overflow

    def score_examples(self, examples: Examples) -> Floats:
        """A score for each example; NaN where the verdict would be unknown."""
        available = [Channel(name) for name in examples.channels]
        pick(self.channels, available, "this EEG", "the model")  # refuses EEG that lacks a channel
        examples = examples.with_channels(self.channels)
        scores = self.scores(examples.epochs)
        for index in np.flatnonzero(examples.bad.any(axis=1)):
            epoch = self._repaired(examples.epochs[index], examples.bad[index])
            scores[index] = np.nan if epoch is None else self._score_one(epoch)
        return scores

    def judge(self, window: Window) -> Detection:
        """The verdict on a window. It is unknown if there is no EEG, or bad channels cannot be repaired."""
        if window.data is None or window.bad_channels is None:
            return Detection(window.onset_s, None, window.fault)
        epoch = self._repaired(window.data, window.bad_channels)
        if epoch is None:
            names = ", ".join(np.array(self.channels)[window.bad_channels])
            return Detection(window.onset_s, None, f"flat, missing or far too large: {names}")
        return Detection(window.onset_s, self._score_one(epoch), sample=window.sample)

    def _score_one(self, epoch: Floats) -> float:
        return float(self.scores(epoch[None])[0])

    def _repaired(self, epoch: Floats, bad: Flags) -> Floats | None:
        """The epoch with its bad channels estimated, or None if the method cannot do that."""
        if not bad.any():
            return epoch
        repair = getattr(method(self.settings), "repair", None)
        if repair is None:
            return None
        repaired: Floats | None = repair(self.fitted.scorer.arrays, epoch, bad)
        return repaired


def save_model(model: Model, path: Path) -> None:
    """Write a model file, and its folder if need be. Never overwrites."""
    header = {
        "settings": model.settings.model_dump(),
        "scale": [model.fitted.mean, model.fitted.sd],
        "calibration": asdict(model.calibration),
        "channels": model.channels,
        "threshold": model.threshold,
        "log_odds": model.log_odds,
        "spread": model.spread,
        "notes": model.notes,
    }
    arrays: dict[str, Any] = dict(model.fitted.scorer.arrays)
    if model.memory:
        arrays["memory_is_target"] = model.memory.is_target
        arrays["memory_time_s"] = model.memory.time_s
        arrays["memory_weight"] = model.memory.weight
        arrays["memory_epochs"] = model.memory.epochs.astype(np.float16)
    path.parent.mkdir(parents=True, exist_ok=True)
    write_new(path, pack(FORMAT, header, arrays))


def load_model(path: Path) -> Model:
    """Read a model file. Refuses one that is missing, damaged, of another kind or of a newer format."""
    return parse_model(read_archive(path), str(path))


def parse_model(content: bytes, name: str) -> Model:
    """The model in a file's bytes. `name` is what an error calls the file."""
    with unpack(FORMAT, content, name) as (header, arrays):
        settings = DetectorSettings.model_validate(header["settings"])
        channels = tuple(header["channels"])
        scorer, memory = _restore(arrays, channels, settings)
        slope, intercept = map(float, header["log_odds"])
        standard_mean, target_mean, target_sd = map(float, header["spread"])
        model = Model(
            settings=settings,
            channels=channels,
            fitted=Fitted(scorer, *map(float, header["scale"])),
            threshold=float(header["threshold"]),
            log_odds=(slope, intercept),
            spread=(standard_mean, target_mean, target_sd),
            calibration=Accuracy(**header["calibration"]),
            memory=memory,
            notes=tuple(header["notes"]),
        )
        _require_finite_score(model)
    return model


def _restore(
    arrays: dict[str, Any], channels: tuple[str, ...], settings: DetectorSettings
) -> tuple[Scorer, Examples | None]:
    """The scorer in a file's arrays, and the training epochs if they are there."""
    memory = None
    if "memory_epochs" in arrays:
        epochs = arrays.pop("memory_epochs")
        is_target = arrays.pop("memory_is_target")
        time_s = arrays.pop("memory_time_s")
        weight = arrays.pop("memory_weight")
        bad = np.zeros(epochs.shape[:2], bool)
        memory = Examples(channels, epochs.astype(float), is_target, time_s, bad, weight)
    if settings.name in BUILT_IN:
        scorer = method(settings).restore(arrays, settings)
    else:
        # A plug-in is fitted again. If its epochs are missing, `unpack` reports the file as damaged.
        (scorer,) = method(settings).fit(epochs.astype(float), is_target, weight, settings)
    return scorer, memory


def _require_finite_score(model: Model) -> None:
    """Score one epoch of noise, so that a damaged model fails as it is loaded rather than in a run."""
    shape = (1, len(model.channels), model.settings.n_samples(model.settings.window_s))
    noise = np.random.default_rng(0).normal(size=shape)
    if not np.isfinite(model.scores(noise)).all():
        raise ValueError("its weights are not all numbers")
