"""A trained detector, and its file: NumPy arrays plus JSON in one .npz archive, without pickle."""

import math
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np

from brainpace_common.files import write_new
from ebr.archive import pack, read_archive, unpack
from ebr.arrays import Flags, Floats
from ebr.channels import Channel, pick
from ebr.detection.examples import Examples
from ebr.detection.methods import Scorer, method
from ebr.detection.metrics import Accuracy
from ebr.settings import BUILT_IN, DetectorSettings
from ebr.signal.chain import Window

FORMAT = "brainpace-model", 1


@dataclass(frozen=True)
class Detection:
    """The verdict on one window. Without a score it is unknown, and `reason` says why."""

    onset_s: float
    score: float | None
    reason: str | None = None
    sample: int | None = None

    @property
    def detected(self) -> bool | None:
        return None if self.score is None else self.score > 0


@dataclass(frozen=True)
class Fitted:
    """Gives scores in standard deviations of the training standards."""

    scorer: Scorer
    mean: float
    sd: float

    def __call__(self, epochs: Floats) -> Floats:
        return (self.scorer.score(epochs) - self.mean) / self.sd


@dataclass(frozen=True)
class Model:
    """A score is the distance above the threshold.

    `spread` holds the out-of-fold scores' mean for standards, and their mean and SD for targets.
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
        """(n_epochs, n_channels, n_times) -> (n_epochs,)"""
        return self.fitted(epochs) - self.threshold if len(epochs) else np.empty(0)

    def probability(self, score: float) -> float:
        """Of a P300, if it was as likely as not beforehand."""
        return 0.5 + 0.5 * math.tanh((self.log_odds[0] * score + self.log_odds[1]) / 2)

    def score_examples(self, examples: Examples) -> Floats:
        """A score for each example; NaN where the verdict would be unknown."""
        pick(self.channels, [Channel(name) for name in examples.channels], "this EEG", "the model")
        examples = examples.with_channels(self.channels)
        scores = self.scores(examples.epochs)
        for i in np.flatnonzero(examples.bad.any(axis=1)):
            mended = self._mended(examples.epochs[i], examples.bad[i])
            scores[i] = np.nan if mended is None else self.scores(mended[None])[0]
        return scores

    def judge(self, window: Window) -> Detection:
        if window.data is None or window.bad_channels is None:
            return Detection(window.onset_s, None, window.fault)
        if (epoch := self._mended(window.data, window.bad_channels)) is None:
            names = ", ".join(np.array(self.channels)[window.bad_channels])
            return Detection(window.onset_s, None, f"flat, missing or far too large: {names}")
        return Detection(window.onset_s, float(self.scores(epoch[None])[0]), sample=window.sample)

    def _mended(self, epoch: Floats, bad: Flags) -> Floats | None:
        if not bad.any():
            return epoch
        repair = getattr(method(self.settings), "repair", None)
        return repair(self.fitted.scorer.arrays, epoch, bad) if repair else None


def save_model(model: Model, path: Path) -> None:
    """Never overwrites."""
    header = {
        "settings": model.settings.model_dump(),
        "scale": [model.fitted.mean, model.fitted.sd],
        "calibration": asdict(model.calibration),
        **{key: getattr(model, key) for key in ("channels", "threshold", "log_odds", "spread", "notes")},
    }
    arrays: dict[str, Any] = dict(model.fitted.scorer.arrays)
    if memory := model.memory:
        arrays |= {f"memory_{key}": getattr(memory, key) for key in ("is_target", "time_s", "weight")}
        arrays["memory_epochs"] = memory.epochs.astype(np.float16)
    path.parent.mkdir(parents=True, exist_ok=True)
    write_new(path, pack(FORMAT, header, arrays))


def load_model(path: Path) -> Model:
    return parse_model(read_archive(path), str(path))


def parse_model(content: bytes, name: str) -> Model:
    with unpack(FORMAT, content, name) as (header, arrays):
        settings, channels = DetectorSettings.model_validate(header["settings"]), tuple(header["channels"])
        memory = None
        if "memory_epochs" in arrays:
            epochs, is_target, time_s, weight = (
                arrays.pop(f"memory_{key}") for key in ("epochs", "is_target", "time_s", "weight")
            )
            memory = Examples(
                channels, epochs.astype(float), is_target, time_s, np.zeros(epochs.shape[:2], bool), weight
            )
        if settings.name in BUILT_IN:
            scorer = method(settings).restore(arrays, settings)
        else:
            (scorer,) = method(settings).fit(epochs.astype(float), is_target, weight, settings)
        (slope, intercept), (standard, target, sd) = (
            map(float, header["log_odds"]),
            map(float, header["spread"]),
        )
        model = Model(
            settings,
            channels,
            Fitted(scorer, *map(float, header["scale"])),
            float(header["threshold"]),
            (slope, intercept),
            (standard, target, sd),
            Accuracy(**header["calibration"]),
            memory,
            tuple(header["notes"]),
        )
        trial = np.random.default_rng(0).normal(
            size=(1, len(channels), settings.n_samples(settings.window_s))
        )
        if not np.isfinite(model.scores(trial)).all():
            raise ValueError("its weights are not all numbers")
    return model
