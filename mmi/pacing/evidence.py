"""A pacing rule that uses the detector's continuous scores, rather than counting its verdicts."""

import math
from dataclasses import dataclass, replace
from typing import ClassVar, Literal

from typing_extensions import override

from brainpace_common.settings import key
from mmi.events.kinds import Event, VerdictGiven
from mmi.pacing.interface import AdaptiveRule, Pacing, PacingContext


class EvidenceIsi(AdaptiveRule):
    """Weighs each graded score against this person's calibration."""

    basis: ClassVar[str] = "the P300's graded scores"
    needs_detector: ClassVar[bool] = True
    mode: Literal["evidence"] = "evidence"
    start_s: float = key(15.0, "The first ISI, and the best guess without evidence.", gt=0)
    keep: float = key(0.45, "The share of this person's full P300 that the ISI should leave.", gt=0, le=1.5)
    spread: float = key(0.4, "How much people's right ISIs differ: the SD of their logarithm.", gt=0, le=3)

    @override
    def start(self, context: PacingContext) -> Pacing:
        return EvidencePacing(self, Scores(*context.calibration()), self.start_s, self.spread**2)


@dataclass(frozen=True)
class Scores:
    """The distribution of this person's cross-validated calibration scores, in SDs of the standards."""

    standard_mean: float
    target_mean: float
    target_sd: float

    @property
    def full_size(self) -> float:
        """The size of a P300 one SD above this person's mean, because load reduced some in calibration too.

        The targets' variance beyond that of the standards is taken as the P300's own, without the EEG's
        noise.
        """
        own_sd = math.sqrt(max(self.target_sd**2 - 1, 0))
        return self.target_mean - self.standard_mean + own_sd


# By how much of its full size the P300 is taken to grow when the ISI grows e-fold.
_SLOPE = 0.3
# By how much the logarithm of the right ISI may wander from one task to the next.
_WANDER = 0.03
# No score is trusted more than this share of the full size, however clean the calibration was.
_MIN_NOISE = 0.1
# A score further off than this many SDs, as from an artefact, counts as if it were this far.
_OUTLIER_SDS = 2.5


@dataclass(frozen=True)
class EvidencePacing:
    """A Kalman filter on the logarithm of the ISI that leaves the share `keep` of this person's P300.

    Each score is divided by the full size. Noise makes that ratio less certain but does not bias it, so poor
    EEG makes the ISI change less, and does not push it upwards.
    """

    rule: EvidenceIsi
    scores: Scores
    isi_s: float
    variance: float

    def observe(self, event: Event) -> "EvidencePacing":
        """Update the filter with each known verdict's score."""
        if not isinstance(event, VerdictGiven) or event.score is None:
            return self
        is_calibrated = self.scores.target_mean > self.scores.standard_mean
        if not is_calibrated:
            return self
        size = self.scores.full_size
        noise = max(self.scores.target_sd / size, _MIN_NOISE)
        surplus = (event.score - self.scores.standard_mean) / size - self.rule.keep
        surplus = min(max(surplus, -_OUTLIER_SDS * noise), _OUTLIER_SDS * noise)
        variance = self.variance + _WANDER**2
        gain = variance / (variance + (noise / _SLOPE) ** 2)
        isi_s = round(self.isi_s * math.exp(-gain * surplus / _SLOPE), 2)
        return replace(self, isi_s=self.rule.limited(isi_s), variance=(1 - gain) * variance)
