"""The `blend` detector as a scikit-learn estimator."""

from typing import Any, Self

import numpy as np
from scipy.special import expit
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils.validation import check_is_fitted

from ebr.arrays import Floats
from ebr.detection.examples import Examples
from ebr.detection.training import train
from ebr.settings import DetectorSettings

# Epochs in any unit are scaled to this SD. It is about that of EEG in µV, which the detector expects.
_USUAL_SD_UV = 10


class BlendClassifier(ClassifierMixin, BaseEstimator):  # type: ignore[misc]
    """Tells target epochs from standard ones with the `blend` detector.

    Takes (n_epochs, n_channels, n_times) in time order, in any unit, best at 0.5-20 Hz and about 64 Hz.

    The greater of the two labels is the target. Probabilities are calibrated by cross-validation in time, for
    targets as frequent as in training, or as frequent as standards if `balanced`.
    """

    def __init__(self, sfreq_hz: float = 64.0, balanced: bool = False) -> None:
        self.sfreq_hz = sfreq_hz
        self.balanced = balanced

    def fit(self, X: Any, y: Any) -> Self:
        """Train on epochs `X`, (n_epochs, n_channels, n_times), and their labels `y`, (n_epochs,)."""
        epochs = np.asarray(X, float)
        self.classes_ = np.unique(y)
        if (
            epochs.ndim != 3
            or len(self.classes_) != 2
            or len(epochs) != len(y)
            or not np.isfinite(epochs).all()
        ):
            raise ValueError(
                "X must be finite and (n_epochs, n_channels, n_times), and y must have two classes"
            )
        is_target = np.asarray(y) == self.classes_[1]
        n_epochs, n_channels, n_times = epochs.shape
        settings = DetectorSettings(
            name="blend",
            rate_hz=self.sfreq_hz,
            lowpass_hz=1,  # nothing is filtered here, and this value is allowed at every rate
            window_s=n_times / self.sfreq_hz,
        )
        self.scale_ = _USUAL_SD_UV / epochs.std()
        examples = Examples.clean(
            channels=tuple(str(number) for number in range(n_channels)),
            epochs=epochs * self.scale_,
            is_target=is_target,
            time_s=np.arange(n_epochs, dtype=float),  # only their order is known, so one each second
        )
        self.model_ = train(examples, settings, with_evidence=False)
        if self.balanced:
            self.prior_log_odds_ = 0.0
        else:
            self.prior_log_odds_ = float(np.log(is_target.sum() / (~is_target).sum()))
        return self

    def decision_function(self, X: Any) -> Floats:
        """The log odds that each epoch is a target, (n_epochs,)."""
        check_is_fitted(self)
        slope, intercept = self.model_.log_odds
        scores = self.model_.scores(np.asarray(X, float) * self.scale_)
        log_odds: Floats = slope * scores + intercept + self.prior_log_odds_
        return log_odds

    def predict_proba(self, X: Any) -> Floats:
        """The probabilities of a standard and of a target, (n_epochs, 2)."""
        target = expit(self.decision_function(X))
        return np.column_stack([1 - target, target])

    def predict(self, X: Any) -> Any:
        """The likelier label of each epoch, (n_epochs,)."""
        is_target = self.decision_function(X) > 0
        return self.classes_[is_target.astype(int)]
