"""Detect when the EEG has drifted from its state in calibration.

The check uses the background and the standards, which should not depend on the operator's load. It ignores
the targets' scores, because those are what the closed loop measures.
"""

from collections import deque
from collections.abc import Iterable, Sequence

import numpy as np

from brainpace_common.warnings import ResultWarning
from ebr.detection.model.model import Model, Prediction

# The gain is the median over this span. It counts once `_MIN_GAINS` epochs cover half of the span.
_GAIN_SPAN_S = 60.0
_MIN_GAINS = 3
_MAX_GAIN_RATIO = 1.3
# The scores of the most recent standards are checked, once there are at least `_MIN_STANDARDS`.
_RECENT_STANDARDS = 60
_MIN_STANDARDS = 30
# In SDs of the standards in calibration. Such a shift moves a hit rate of 0.8 to 0.5 or 0.95.
_MAX_SHIFT_SDS = 0.85
_MAX_SPREAD_RATIO = 2.0
_SD_PER_IQR = 0.7413


class DriftMonitor:
    """Monitors a run's predictions, which must be added in time order, and keeps the worst drift so far."""

    def __init__(self, model: Model) -> None:
        self._standard_mean = model.spread[0]
        self._standard_sd = model.standard_sd or 1.0
        self._corrects_gain = model.settings.correct_gain
        self._gains: deque[tuple[float, float]] = deque()  # with their times
        self._scores: deque[float] = deque(maxlen=_RECENT_STANDARDS)
        self._worst_gain = 1.0
        self._worst_shift_sds = 0.0
        self._worst_spread = 1.0

    @property
    def warning(self) -> ResultWarning | None:
        """The warning `drift`, or None if no limit has been exceeded."""
        signs = []
        if _ratio(self._worst_gain) > _MAX_GAIN_RATIO:
            sign = f"the background's amplitude reached {self._worst_gain:.2f} times that in calibration"
            signs.append(f"{sign}, which the detector takes for gain" if self._corrects_gain else sign)
        if abs(self._worst_shift_sds) > _MAX_SHIFT_SDS:
            signs.append(f"the standards' scores moved by {self._worst_shift_sds:+.1f} SD")
        if _ratio(self._worst_spread) > _MAX_SPREAD_RATIO:
            signs.append(f"the standards' scores spread {self._worst_spread:.1f} times as widely")
        if not signs:
            return None
        text = f"{'; '.join(signs)}. The verdicts may follow the cap, and not the operator"
        return ResultWarning("drift", text)

    def add(self, prediction: Prediction, is_standard: bool) -> None:
        """Add the prediction for a message or a standard."""
        if prediction.gain is not None:
            self._add_gain(prediction.onset_s, prediction.gain)
        if is_standard and prediction.score is not None:
            self._add_score(prediction.score)

    def _add_gain(self, time_s: float, gain: float) -> None:
        gains = self._gains
        gains.append((time_s, gain))
        while len(gains) > _MIN_GAINS and gains[1][0] < time_s - _GAIN_SPAN_S:
            gains.popleft()
        if len(gains) >= _MIN_GAINS and time_s - gains[0][0] >= _GAIN_SPAN_S / 2:
            median = sorted(value for _, value in gains)[len(gains) // 2]
            self._worst_gain = max(self._worst_gain, median, key=_ratio)

    def _add_score(self, score: float) -> None:
        self._scores.append((score - self._standard_mean) / self._standard_sd)
        if len(self._scores) < _MIN_STANDARDS:
            return
        ranked = np.sort(self._scores)
        quarter = len(ranked) // 4
        shift_sds = float(ranked[quarter:-quarter].mean())
        spread = _SD_PER_IQR * float(ranked[-1 - quarter] - ranked[quarter])
        self._worst_shift_sds = max(self._worst_shift_sds, shift_sds, key=abs)
        # A few artefacts in calibration inflate its SD, so a narrower spread does not indicate drift.
        self._worst_spread = max(self._worst_spread, spread)


def drift_in(
    model: Model, messages: Iterable[Prediction], standards: Sequence[Prediction] = ()
) -> list[ResultWarning]:
    """Return the warning `drift` for a whole run or recording, if a limit was exceeded."""
    labelled = [(found, False) for found in messages] + [(found, True) for found in standards]
    monitor = DriftMonitor(model)
    for found, is_standard in sorted(labelled, key=lambda pair: pair[0].onset_s):
        monitor.add(found, is_standard)
    return [monitor.warning] if monitor.warning else []


def _ratio(gain: float) -> float:
    """Return the factor by which a gain differs from 1, in either direction."""
    return max(gain, 1 / gain) if gain > 0 else np.inf
