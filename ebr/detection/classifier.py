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


class BlendClassifier(ClassifierMixin, BaseEstimator):  # type: ignore[misc]
    """Takes (n_epochs, n_channels, n_times) in time order, in any unit, best at 0.5-20 Hz and about 64 Hz.

    The greater of the two labels is the target. Probabilities are calibrated by cross-validation in time, for
    targets as frequent as in training, or as frequent as standards if `balanced`.
    """

    def __init__(self, sfreq_hz: float = 64.0, balanced: bool = False) -> None:
        self.sfreq_hz = sfreq_hz
        self.balanced = balanced

    def fit(self, X: Any, y: Any) -> Self:
        epochs, self.classes_ = np.asarray(X, float), np.unique(y)
        if (
            epochs.ndim != 3
            or len(self.classes_) != 2
            or len(epochs) != len(y)
            or not np.isfinite(epochs).all()
        ):
            raise ValueError(
                "X must be finite and (n_epochs, n_channels, n_times), and y must have two classes"
            )
        is_target, (n, n_channels, n_times) = np.asarray(y) == self.classes_[1], epochs.shape
        settings = DetectorSettings.model_validate(
            {"name": "blend", "rate_hz": self.sfreq_hz, "lowpass_hz": 1, "window_s": n_times / self.sfreq_hz}
        )
        self.scale_ = 10 / epochs.std()
        channels, bad = tuple(map(str, range(n_channels))), np.zeros((n, n_channels), bool)
        self.model_ = train(
            Examples(channels, epochs * self.scale_, is_target, np.arange(n) * 1.0, bad, np.ones(n)), settings
        )
        self.prior_log_odds_ = 0.0 if self.balanced else float(np.log(is_target.sum() / (~is_target).sum()))
        return self

    def decision_function(self, X: Any) -> Floats:
        """The log odds of a target."""
        check_is_fitted(self)
        slope, intercept = self.model_.log_odds
        odds: Floats = (
            slope * self.model_.scores(np.asarray(X, float) * self.scale_) + intercept + self.prior_log_odds_
        )
        return odds

    def predict_proba(self, X: Any) -> Floats:
        target = expit(self.decision_function(X))
        return np.column_stack([1 - target, target])

    def predict(self, X: Any) -> Any:
        return self.classes_[(self.decision_function(X) > 0).astype(int)]
