"""The `blend` detector as a scikit-learn estimator."""

from typing import Any, Self

import numpy as np
from scipy.signal import resample_poly
from scipy.special import expit
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils.validation import check_is_fitted

from ebr.core.arrays import Floats
from ebr.core.settings import MIN_SFREQ_HZ, DetectorSettings
from ebr.detection.epochs.labelled import LabelledEpochs
from ebr.detection.training.training import train

# Epochs in any unit are scaled to this SD. It is about that of EEG in µV, which the detector expects.
_USUAL_SD_UV = 10
_USUAL_RATE_HZ = 64


class BlendClassifier(ClassifierMixin, BaseEstimator):  # type: ignore[misc]
    """Tells target epochs from standard ones with the `blend` detector.

    Takes (n_epochs, n_channels, n_times) in time order, in any unit, best at 0.5-20 Hz and about 64 Hz.
    Epochs that are sampled faster than 100 Hz are decimated to about 64 Hz. They must last 0.2 to 1.5 s.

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
        if epochs.ndim != 3 or not np.isfinite(epochs).all():
            raise ValueError("X must be finite and (n_epochs, n_channels, n_times)")
        if len(self.classes_) != 2 or len(epochs) != len(y):
            raise ValueError("y must have two classes, and a label for each epoch")
        is_target = np.asarray(y) == self.classes_[1]
        self.epoch_shape_ = epochs.shape[1:]
        settings = self._settings(n_times=epochs.shape[2])
        epochs = self._decimated(epochs)
        n_epochs, n_channels, _ = epochs.shape
        self.scale_ = _USUAL_SD_UV / epochs.std()
        labelled = LabelledEpochs.clean(
            channels=tuple(str(number) for number in range(n_channels)),
            epochs=epochs * self.scale_,
            is_target=is_target,
            time_s=np.arange(n_epochs, dtype=float),  # only the order is known, so assume 1 s apart
        )
        self.model_ = train(labelled, settings, with_evidence=False)
        self.prior_log_odds_ = 0.0 if self.balanced else float(np.log(is_target.sum() / (~is_target).sum()))
        return self

    def decision_function(self, X: Any) -> Floats:
        """Return the log odds that each epoch is a target, (n_epochs,)."""
        check_is_fitted(self)
        slope, intercept = self.model_.log_odds
        epochs = np.asarray(X, float)
        if epochs.shape[1:] != self.epoch_shape_:
            raise ValueError(f"X has epochs of the shape {epochs.shape[1:]}, but fit had {self.epoch_shape_}")
        scores = self.model_.scores(self._decimated(epochs) * self.scale_)
        log_odds: Floats = slope * scores + intercept + self.prior_log_odds_
        return log_odds

    def predict_proba(self, X: Any) -> Floats:
        """Return the probabilities of a standard and of a target, (n_epochs, 2)."""
        target = expit(self.decision_function(X))
        return np.column_stack([1 - target, target])

    def predict(self, X: Any) -> Any:
        """Return the more probable label of each epoch, (n_epochs,)."""
        is_target = self.decision_function(X) > 0
        return self.classes_[is_target.astype(int)]

    @property
    def _decimation(self) -> int:
        return 1 if self.sfreq_hz <= MIN_SFREQ_HZ else round(self.sfreq_hz / _USUAL_RATE_HZ)

    def _decimated(self, epochs: Floats) -> Floats:
        if self._decimation == 1:
            return epochs
        decimated: Floats = resample_poly(epochs, 1, self._decimation, axis=2, padtype="line")
        return decimated[:, :, : epochs.shape[2] // self._decimation]

    def _settings(self, n_times: int) -> DetectorSettings:
        try:
            rate_hz = self.sfreq_hz / self._decimation
            return DetectorSettings(
                name="blend",
                rate_hz=rate_hz,
                lowpass_hz=1,  # nothing is filtered here, and this value is allowed at every rate
                window_s=n_times // self._decimation / rate_hz,
            )
        except (ValueError, ArithmeticError):
            raise ValueError(
                f"the epochs have {n_times} samples, and sfreq_hz is {self.sfreq_hz}; they must last 0.2 to "
                "1.5 s at 5 Hz or more, so give their true rate, and crop them if they are longer"
            ) from None
