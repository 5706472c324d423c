"""A trained detector, and its verdict on a window."""

import math
from dataclasses import dataclass

import numpy as np

from brainpace_common.errors import PluginError
from brainpace_common.warnings import ResultWarning
from ebr.core.arrays import Flags, Floats
from ebr.core.channels import Channel, pick
from ebr.core.settings import DetectorSettings
from ebr.detection.epochs import gain
from ebr.detection.epochs.labelled import LabelledEpochs
from ebr.detection.methods import method
from ebr.detection.methods.blend_parts import lda_scores
from ebr.detection.methods.fitting import Fitted
from ebr.detection.methods.interface import Arrays
from ebr.detection.model.evidence import Evidence
from ebr.detection.model.metrics import Accuracy, chance_auc, is_above_chance
from ebr.preprocessing.chain import Epoch
from ebr.preprocessing.eog.removal import OcularComponents

# A repair may replace this share of the channels at most, and must keep this share of the P300's score.
_MAX_REPAIRED_SHARE = 0.25
_MIN_KEPT_SHARE = 0.85


def repair(epoch: Floats, bad: Flags, arrays: Arrays, eyes: OcularComponents | None) -> Floats | None:
    """The epoch, unless so much P300 is lost that it could read as absent.

    `epoch` is (n_channels, n_times), `bad` is (n_channels,), and `arrays` are those of `blend`.
    """
    if bad.mean() > _MAX_REPAIRED_SHARE:
        return None
    covariance = eyes.covariance_in_motion() if eyes else arrays["noise"]
    good = ~bad
    # (n_channels, n_good): a good channel stays as it is, and a bad one is its regression on the good ones.
    rebuild = np.eye(len(bad))[:, good]
    rebuild[bad] = np.linalg.solve(covariance[good][:, good], covariance[good][:, bad]).T

    p300 = arrays["difference"]
    if eyes:
        with_eog = np.zeros(epoch.shape)
        with_eog[~eyes.is_eog] = p300
        kept = eyes.removed_from(rebuild @ with_eog[good])
    else:
        kept = rebuild @ p300[good]
    if lda_scores(arrays, kept) >= _MIN_KEPT_SHARE * lda_scores(arrays, p300):
        return rebuild @ epoch[good]
    return None


@dataclass(frozen=True)
class Prediction:
    """The verdict on one window. Without a score it is unknown, and `reason` says why.

    `gain` is the recent background's size against calibration, where that is known.
    """

    onset_s: float
    score: float | None
    reason: str | None = None
    sample: int | None = None
    gain: float | None = None

    @property
    def detected(self) -> bool | None:
        """Whether there was a P300. None if that is unknown."""
        return None if self.score is None else self.score > 0


@dataclass(frozen=True)
class Model:
    """A trained P300 detector. Its score is the distance above the threshold.

    A window is divided by its gain if the settings say so, loses the `eyes`, and is then scored by `fitted`.

    `log_odds` holds the slope and the intercept that turn a score into the log odds of a P300.
    `spread` holds the out-of-fold scores' mean for standards, and their mean and SD for targets.
    `calibration` is the cross-validated accuracy on the training data.
    `memory` holds training epochs as `fitted` saw them, for a detector that is to be fitted again.
    `background_uv` is each EEG channel's in calibration. Model format 1 has neither that nor `evidence`.
    """

    settings: DetectorSettings
    channels: tuple[str, ...]
    fitted: Fitted
    threshold: float
    log_odds: tuple[float, float]
    spread: tuple[float, float, float]
    calibration: Accuracy
    memory: LabelledEpochs | None = None
    notes: tuple[str, ...] = ()
    eyes: OcularComponents | None = None
    background_uv: Floats | None = None
    standard_sd: float = 1.0
    evidence: Evidence | None = None

    @property
    def is_eog(self) -> Flags:
        """Which of the channels only serve to see the eyes."""
        return self.eyes.is_eog if self.eyes else np.zeros(len(self.channels), bool)

    @property
    def eeg_channels(self) -> tuple[str, ...]:
        """The channels without the EOG."""
        return tuple(name for name, is_eog in zip(self.channels, self.is_eog, strict=True) if not is_eog)

    @property
    def warnings(self) -> tuple[ResultWarning, ...]:
        """The warnings that its calibration gives."""
        found = self.calibration
        warnings = self.evidence.warnings(found) if self.evidence else []
        if not is_above_chance(found):
            text = (
                f"the detector is near chance, with a cross-validated AUC of {found.auc:.2f} and a balanced "
                f"accuracy of {found.balanced_accuracy:.2f}. With {found.n_targets} targets, noise reaches "
                f"an AUC of {min(chance_auc(found), 1):.2f}"
            )
            warnings.append(ResultWarning("chance", text))
        return tuple(warnings)

    def scores(self, epochs: Floats) -> Floats:
        """Score epochs that are on the model's channels, at the calibration's gain, with no bad channel.

        (n_epochs, n_channels, n_times) -> (n_epochs,)
        """
        if not len(epochs):
            return np.empty(0)
        return self.fitted(self._without_eyes(epochs)) - self.threshold

    def probability(self, score: float) -> float:
        """The probability of a P300 at this score, if it was as likely as not beforehand."""
        slope, intercept = self.log_odds
        log_odds = slope * score + intercept
        return 0.5 + 0.5 * math.tanh(log_odds / 2)  # the logistic function, in a form that cannot overflow

    def score_epochs(self, examples: LabelledEpochs) -> Floats:
        """A score for each example; NaN where the verdict would be unknown."""
        available = [Channel(name) for name in examples.channels]
        pick(self.channels, available, "this EEG", "the model")  # refuses EEG that lacks a channel
        examples = examples.with_channels(self.channels)
        if self.settings.correct_gain:
            examples = gain.corrected(examples, self.background_uv)
        scores = self.scores(examples.epochs)
        for index in np.flatnonzero(examples.bad.any(axis=1)):
            epoch = self._repaired(examples.epochs[index], examples.bad[index])
            scores[index] = np.nan if epoch is None else self._score_one(epoch)
        return scores

    def classify(self, window: Epoch) -> Prediction:
        """The verdict on a window. It is unknown without EEG, with bad channels, or if a plug-in fails."""
        if window.data is None or window.bad_channels is None:
            return Prediction(window.onset_s, None, window.fault)
        found_gain = self._gain(window)
        epoch = self._repaired(self._corrected(window.data, found_gain), window.bad_channels)
        if epoch is None:
            names = ", ".join(np.array(self.channels)[window.bad_channels])
            return Prediction(window.onset_s, None, f"flat, missing or far too large: {names}")
        try:
            return Prediction(window.onset_s, self._score_one(epoch), sample=window.sample, gain=found_gain)
        except PluginError as error:
            return Prediction(window.onset_s, None, str(error), sample=window.sample)

    def for_classifier(self, window: Epoch) -> Floats:
        """A window without fault or bad channel, as `fitted` takes it."""
        assert window.data is not None
        return self._without_eyes(self._corrected(window.data, self._gain(window)))

    def _gain(self, window: Epoch) -> float | None:
        if window.background_uv is None or window.bad_channels is None:
            return None
        is_eeg = ~self.is_eog
        return gain.gain_of(window.background_uv[is_eeg], self.background_uv, window.bad_channels[is_eeg])

    def _corrected(self, epoch: Floats, found_gain: float | None) -> Floats:
        return epoch / gain.divisor(found_gain) if self.settings.correct_gain else epoch

    def _without_eyes(self, epochs: Floats) -> Floats:
        return self.eyes.removed_from(epochs) if self.eyes else epochs

    def _score_one(self, epoch: Floats) -> float:
        return float(self.scores(epoch[None])[0])

    def _repaired(self, epoch: Floats, bad: Flags) -> Floats | None:
        """The epoch with its bad channels estimated, or None if the method cannot do that."""
        if not bad.any():
            return epoch
        if not method(self.settings).repairs_channels:
            return None
        return repair(epoch, bad, self.fitted.scorer.arrays, self.eyes)
