"""The rules that set the inter-stimulus interval (ISI)."""

import random
from dataclasses import dataclass, replace

from mmi.commands import Event
from mmi.settings import AdaptiveIsi, FixedIsi

# The events that a rule is shown.
OBSERVED = ("message", "response", "verdict")


@dataclass(frozen=True)
class Fixed:
    """The same ISI throughout, with uniform jitter."""

    isi_s: float
    jitter_s: float

    def jitter(self, rng: random.Random) -> float:
        return rng.uniform(-self.jitter_s, self.jitter_s)

    def observe(self, event: Event) -> "Fixed":
        return self


@dataclass(frozen=True)
class Staircase:
    """Shorten the ISI after consecutive P300s, lengthen it after consecutive absences."""

    rule: AdaptiveIsi
    isi_s: float
    last: bool | None = None
    count: int = 0

    def jitter(self, rng: random.Random) -> float:
        return 0.0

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
        isi_s = round(self.isi_s + (-rule.step_s if detected else rule.step_s), 6)
        return Staircase(rule, min(max(isi_s, rule.min_s), rule.max_s))


Pacing = Fixed | Staircase


def start_pacing(isi: FixedIsi | AdaptiveIsi) -> Pacing:
    return Fixed(isi.isi_s, isi.jitter_s) if isinstance(isi, FixedIsi) else Staircase(isi, isi.start_s)
