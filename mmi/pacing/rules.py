"""The rules that set the inter-stimulus interval (ISI). Each looks at an event and returns its next state."""

import math
from dataclasses import dataclass, replace
from typing import Protocol

from mmi.events.kinds import Event, MessageShown, Response, StateRead, VerdictGiven
from mmi.pacing.settings import BehaviourIsi, EvidenceIsi, LoadIsi, SteppedIsi


class Pacing(Protocol):
    """What a run needs of a pacing rule."""

    @property
    def isi_s(self) -> float:
        """The ISI in force."""

    def observe(self, event: Event) -> "Pacing":
        """The rule after an event. It is shown the kinds that declare `is_for_pacing`."""


def _is_first_message(event: Event) -> bool:
    return isinstance(event, MessageShown) and event.kind == "first"


@dataclass(frozen=True)
class ListedPacing:
    """One ISI for each first message. The last one holds, so a list of one is a fixed ISI."""

    isis_s: tuple[float, ...]
    n_shown: int = 0

    @property
    def isi_s(self) -> float:
        """The ISI in force."""
        return self.isis_s[min(self.n_shown, len(self.isis_s) - 1)]

    def observe(self, event: Event) -> "ListedPacing":
        """Move on in the list at each first message."""
        if _is_first_message(event):
            return replace(self, n_shown=self.n_shown + 1)
        return self


@dataclass(frozen=True)
class Staircase:
    """Shorten the ISI after consecutive P300s, lengthen it after consecutive absences."""

    rule: SteppedIsi
    isi_s: float
    last: bool | None = None
    count: int = 0

    def observe(self, event: Event) -> "Staircase":
        """Count each verdict."""
        if isinstance(event, VerdictGiven):
            return self.after(event.detected)
        return self

    def after(self, detected: bool | None) -> "Staircase":
        """The staircase after one verdict. "Unknown" (None) holds the ISI and restarts the count."""
        rule = self.rule
        if detected is None:
            return Staircase(rule, self.isi_s)
        count = self.count + 1 if detected == self.last else 1
        if count < rule.in_a_row:
            return replace(self, last=detected, count=count)
        step_s = -rule.step_s if detected else rule.step_s
        return Staircase(rule, rule.limited(self.isi_s + step_s))


@dataclass(frozen=True)
class BehaviourPacing:
    """The staircase without EEG: a quick response counts as a P300, a slow one or a repeat as an absence."""

    rule: BehaviourIsi
    stairs: Staircase
    counted: frozenset[int] = frozenset()

    @property
    def isi_s(self) -> float:
        """The ISI in force."""
        return self.stairs.isi_s

    def observe(self, event: Event) -> "BehaviourPacing":
        """Count each task once, at its response or its repeat, whichever comes first."""
        if isinstance(event, Response):
            return self._count(event.task_id, is_quick=event.rt_s <= self.rule.quick_s)
        if isinstance(event, MessageShown) and event.kind == "repeat":
            return self._count(event.task_id, is_quick=False)
        return self

    def _count(self, task_id: int, is_quick: bool) -> "BehaviourPacing":
        if task_id in self.counted:
            return self
        return BehaviourPacing(self.rule, self.stairs.after(is_quick), self.counted | {task_id})


@dataclass(frozen=True)
class LoadPacing:
    """The staircase on the task-load reader. `readings` are its probabilities of high load."""

    rule: LoadIsi
    stairs: Staircase
    readings: tuple[float, ...] = ()

    @property
    def isi_s(self) -> float:
        """The ISI in force."""
        return self.stairs.isi_s

    def observe(self, event: Event) -> "LoadPacing":
        """Gather readings, and decide once a task: at its verdict with `with_p300`, else at its message."""
        if isinstance(event, StateRead) and event.reader == "task-load" and event.value is not None:
            return replace(self, readings=(*self.readings, event.value))
        if self.rule.with_p300 and isinstance(event, VerdictGiven):
            agrees = event.detected == self._is_low
            return LoadPacing(self.rule, self.stairs.after(self._is_low if agrees else None))
        if not self.rule.with_p300 and _is_first_message(event):
            return LoadPacing(self.rule, self.stairs.after(self._is_low))
        return self

    @property
    def _is_low(self) -> bool | None:
        """Whether the mean reading since the last decision is below a half. None without readings."""
        if not self.readings:
            return None
        return sum(self.readings) < len(self.readings) / 2


@dataclass(frozen=True)
class Scores:
    """How this person's scores fell in calibration, out of fold, in SDs of the standards."""

    standard_mean: float
    target_mean: float
    target_sd: float

    @property
    def full_size(self) -> float:
        """A P300 one SD above this person's mean, since load shrank some in calibration too.

        What the targets vary beyond the standards is the P300's own variation, free of the cap's noise.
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
    """A Kalman filter on the logarithm of the ISI that leaves `keep` of this person's P300.

    A score is read as a share of the full size. Noise makes that share less certain but not smaller,
    so a poor cap moves the ISI less, and not upwards.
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
