"""The rules that set the inter-stimulus interval (ISI). Each looks at an event and returns its next state."""

import math
from dataclasses import dataclass, replace
from typing import Protocol

from mmi.commands import Event
from mmi.settings import BehaviourIsi, EvidenceIsi, LoadIsi, SteppedIsi

# The events that a rule is shown.
OBSERVED = ("message", "response", "verdict", "state")


class Pacing(Protocol):
    @property
    def isi_s(self) -> float: ...

    def observe(self, event: Event) -> "Pacing": ...


@dataclass(frozen=True)
class Listed:
    """One ISI for each first message. The last one holds, so a list of one is a fixed ISI."""

    isis_s: tuple[float, ...]
    n_shown: int = 0

    @property
    def isi_s(self) -> float:
        return self.isis_s[min(self.n_shown, len(self.isis_s) - 1)]

    def observe(self, event: Event) -> "Listed":
        return replace(self, n_shown=self.n_shown + 1) if event.get("kind") == "first" else self


@dataclass(frozen=True)
class Staircase:
    """Shorten the ISI after consecutive P300s, lengthen it after consecutive absences."""

    rule: SteppedIsi
    isi_s: float
    last: bool | None = None
    count: int = 0

    def observe(self, event: Event) -> "Staircase":
        return self.after(event["detected"]) if event["type"] == "verdict" else self

    def after(self, detected: bool | None) -> "Staircase":
        """The staircase after one verdict. "Unknown" (None) holds the ISI and restarts the count."""
        rule = self.rule
        if detected is None:
            return Staircase(rule, self.isi_s)
        count = self.count + 1 if detected == self.last else 1
        if count < rule.in_a_row:
            return replace(self, last=detected, count=count)
        return Staircase(rule, rule.limited(self.isi_s + (-rule.step_s if detected else rule.step_s)))


@dataclass(frozen=True)
class Behaviour:
    """Each task counts once: a quick response as a P300, and a slow one or a repeat as an absence."""

    rule: BehaviourIsi
    stairs: Staircase
    counted: frozenset[int] = frozenset()

    @property
    def isi_s(self) -> float:
        return self.stairs.isi_s

    def observe(self, event: Event) -> "Behaviour":
        if event.get("task_id") in self.counted or not (
            event["type"] == "response" or event.get("kind") == "repeat"
        ):
            return self
        is_quick = event.get("rt_s", math.inf) <= self.rule.quick_s
        return Behaviour(self.rule, self.stairs.after(is_quick), self.counted | {event["task_id"]})


@dataclass(frozen=True)
class Load:
    """Decides once a task, on the mean probability of high load since the last decision."""

    rule: LoadIsi
    stairs: Staircase
    readings: tuple[float, ...] = ()

    @property
    def isi_s(self) -> float:
        return self.stairs.isi_s

    def observe(self, event: Event) -> "Load":
        if event.get("reader") == "task-load" and event["value"] is not None:
            return replace(self, readings=(*self.readings, event["value"]))
        if not (event["type"] == "verdict" if self.rule.with_p300 else event.get("kind") == "first"):
            return self
        is_low = sum(self.readings) < len(self.readings) / 2 if self.readings else None
        agree = not self.rule.with_p300 or event["detected"] == is_low
        return Load(self.rule, self.stairs.after(is_low if agree else None))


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
        return self.target_mean - self.standard_mean + math.sqrt(max(self.target_sd**2 - 1, 0))


# By how much of its full size the P300 is taken to grow when the ISI grows e-fold.
_SLOPE = 0.3
# By how much the logarithm of the right ISI may wander from one task to the next.
_WANDER = 0.03


@dataclass(frozen=True)
class Evidence:
    """A Kalman filter on the logarithm of the ISI that leaves `keep` of this person's P300.

    A score is read as a share of the full size. Noise makes that share less certain but not smaller,
    so a poor cap moves the ISI less, and not upwards.
    """

    rule: EvidenceIsi
    scores: Scores
    isi_s: float
    variance: float

    def observe(self, event: Event) -> "Evidence":
        is_calibrated, size = self.scores.target_mean > self.scores.standard_mean, self.scores.full_size
        if event["type"] != "verdict" or event["score"] is None or not is_calibrated:
            return self
        noise = max(self.scores.target_sd / size, 0.1)
        surplus = (event["score"] - self.scores.standard_mean) / size - self.rule.keep
        surplus = min(max(surplus, -2.5 * noise), 2.5 * noise)
        variance = self.variance + _WANDER**2
        gain = variance / (variance + (noise / _SLOPE) ** 2)
        isi_s = self.rule.limited(round(self.isi_s * math.exp(-gain * surplus / _SLOPE), 2))
        return replace(self, isi_s=isi_s, variance=(1 - gain) * variance)
