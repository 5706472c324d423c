"""A trained detector, and its prediction for an epoch."""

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
from ebr.detection.methods import Fitted, method
from ebr.detection.model.evidence import Evidence
from ebr.detection.model.metrics import Accuracy, chance_auc, is_above_chance
from ebr.preprocessing.chain import Epoch
from ebr.preprocessing.eog.removal import OcularComponents


@dataclass(frozen=True)
class Prediction:
    """The classification of one epoch. Without a score it is unknown, and `reason` says why.

    `gain` is the recent background amplitude relative to calibration, if that is known.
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

    An epoch is divided by its gain if the settings say so, cleaned of ocular artefacts, and then scored.

    Attributes:
        log_odds: The slope and the intercept that turn a score into the log odds of a P300.
        spread: The mean out-of-fold score of the standards, and the mean and the SD for the targets.
        calibration: The cross-validated accuracy on the training data.
        memory: The preprocessed training epochs, for a detector that will be fitted again.
        eyes: The ocular components that are removed.
        background_uv: Each EEG channel's background in calibration. Format 1 lacks this and `evidence`.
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
        """A mask of the channels that are used only to remove ocular artefacts."""
        return self.eyes.is_eog if self.eyes else np.zeros(len(self.channels), bool)

    @property
    def eeg_channels(self) -> tuple[str, ...]:
        """The channels without the EOG."""
        return tuple(name for name, is_eog in zip(self.channels, self.is_eog, strict=True) if not is_eog)

    @property
    def warnings(self) -> tuple[ResultWarning, ...]:
        """The warnings that follow from its calibration."""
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
        """Return the probability of a P300 given this score, for a prior probability of 0.5."""
        slope, intercept = self.log_odds
        log_odds = slope * score + intercept
        return 0.5 + 0.5 * math.tanh(log_odds / 2)  # the logistic function, in a form that cannot overflow

    def score_epochs(self, labelled: LabelledEpochs) -> Floats:
        """Return a score for each labelled epoch, or NaN where the prediction would be unknown."""
        available = [Channel(name) for name in labelled.channels]
        pick(self.channels, available, "this EEG", "the model")  # raises if a channel is missing
        labelled = labelled.with_channels(self.channels)
        if self.settings.correct_gain:
            labelled = gain.corrected(labelled, self.background_uv)
        scores = self.scores(labelled.epochs)
        for index in np.flatnonzero(labelled.bad.any(axis=1)):
            epoch = self._repaired(labelled.epochs[index], labelled.bad[index])
            scores[index] = np.nan if epoch is None else self._score_one(epoch)
        return scores

    def classify(self, epoch: Epoch) -> Prediction:
        """Classify an epoch. The result is unknown without EEG, with bad channels, or if a plug-in fails."""
        if epoch.data is None or epoch.bad_channels is None:
            return Prediction(epoch.onset_s, None, epoch.fault)
        epoch_gain = self._gain(epoch)
        data = self._repaired(self._corrected(epoch.data, epoch_gain), epoch.bad_channels)
        if data is None:
            names = ", ".join(np.array(self.channels)[epoch.bad_channels])
            return Prediction(epoch.onset_s, None, f"flat, missing or far too large: {names}")
        try:
            return Prediction(epoch.onset_s, self._score_one(data), sample=epoch.sample, gain=epoch_gain)
        except PluginError as error:
            return Prediction(epoch.onset_s, None, str(error), sample=epoch.sample)

    def for_classifier(self, epoch: Epoch) -> Floats:
        """Preprocess an epoch that has no fault or bad channel, as `fitted` expects it."""
        assert epoch.data is not None
        return self._without_eyes(self._corrected(epoch.data, self._gain(epoch)))

    def _gain(self, epoch: Epoch) -> float | None:
        if epoch.background_uv is None or epoch.bad_channels is None:
            return None
        is_eeg = ~self.is_eog
        return gain.estimate_gain(epoch.background_uv[is_eeg], self.background_uv, epoch.bad_channels[is_eeg])

    def _corrected(self, epoch: Floats, epoch_gain: float | None) -> Floats:
        return epoch / gain.divisor(epoch_gain) if self.settings.correct_gain else epoch

    def _without_eyes(self, epochs: Floats) -> Floats:
        return self.eyes.removed_from(epochs) if self.eyes else epochs

    def _score_one(self, epoch: Floats) -> float:
        return float(self.scores(epoch[None])[0])

    def _repaired(self, epoch: Floats, bad: Flags) -> Floats | None:
        """Return the epoch with its bad channels interpolated, or None if the method cannot do that."""
        if not bad.any():
            return epoch
        repair = method(self.settings).repair
        return repair(epoch, bad, self.fitted.scorer.arrays, self.eyes) if repair else None
