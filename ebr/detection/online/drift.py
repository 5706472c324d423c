"""Notice when the EEG is no longer as it was in calibration. Targets' scores play no part in this.

They are what the loop measures. The background and the standards should not follow the operator's load.
"""

from collections import deque
from collections.abc import Iterable, Sequence

import numpy as np

from brainpace_common.warnings import ResultWarning
from ebr.detection.model.model import Model, Prediction

# The gain is the median over this long, and counts once that many windows span half of it.
_GAIN_SPAN_S = 60.0
_MIN_GAINS = 3
_MAX_GAIN_RATIO = 1.3
# The standards' scores are judged on the last so many, once there are that many.
_RECENT_STANDARDS = 60
_MIN_STANDARDS = 30
# In SDs of the standards in calibration. It moves a hit rate of 0.8 to 0.5 or 0.95.
_MAX_SHIFT_SDS = 0.85
_MAX_SPREAD_RATIO = 2.0
_SD_PER_IQR = 0.7413


class DriftWatch:
    """Takes a run's verdicts in the order of time. `warning` tells of the worst drift so far."""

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
        """The warning `drift`, if it is due."""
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
        return ResultWarning(
            "drift", f"{'; '.join(signs)}. The verdicts may follow the cap, and not the operator"
        )

    def add(self, detection: Prediction, is_standard: bool) -> None:
        """Take note of a verdict on any window."""
        if detection.gain is not None:
            self._add_gain(detection.onset_s, detection.gain)
        if is_standard and detection.score is not None:
            self._add_score(detection.score)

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
        # A few artefacts in calibration widen its SD, so a narrower spread is no sign of anything.
        self._worst_spread = max(self._worst_spread, spread)


def drift_in(
    model: Model, messages: Iterable[Prediction], standards: Sequence[Prediction] = ()
) -> list[ResultWarning]:
    """The warning `drift` for a whole run or recording, if it is due."""
    labelled = [(found, False) for found in messages] + [(found, True) for found in standards]
    watch = DriftWatch(model)
    for found, is_standard in sorted(labelled, key=lambda pair: pair[0].onset_s):
        watch.add(found, is_standard)
    return [watch.warning] if watch.warning else []


def _ratio(gain: float) -> float:
    """How far a gain is from 1, either way."""
    return max(gain, 1 / gain) if gain > 0 else np.inf
