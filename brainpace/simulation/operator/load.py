"""The virtual operator's skill, load and ratings. None of these values was measured on people."""

import math
import random
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeVar

Choice = TypeVar("Choice")

# The time constant of "recent".
_RECENT_S = 20.0
# These are shares of a scale's whole range.
_BIAS_SD = 0.08
_NOISE_SD = 0.07
_IDLE_RATING = 0.1
_FULL_LOAD_RATING = 0.9


@dataclass(frozen=True)
class SkillParameters:
    """The numbers of one operator that follow from their skill."""

    pace: float  # multiplies the time of each step
    aim_sd_m: float  # of a click on the map
    patience_s: float  # how long a robot stands still before they look after it
    forget_rate: float  # the chance of overlooking a robot that waits for its recharge click
    work_engagement: float  # while they work on a task
    watch_engagement: float  # for each task on the list
    fading_s: float  # the time constant with which engagement fades after the work


def skill_parameters(skill: float) -> SkillParameters:
    """The habits at a skill from 0 to 1: each is its value at full skill, plus what clumsiness adds.

    The model was tuned until a cohort matched the paper's figures. No value was measured on people.
    """
    clumsiness = 1.0 - skill
    return SkillParameters(
        pace=0.8 + 1.0 * clumsiness,
        aim_sd_m=0.3 + 0.7 * clumsiness,
        patience_s=1 + 5 * clumsiness,
        forget_rate=0.05 + 0.35 * clumsiness,
        work_engagement=0.55 + 0.45 * clumsiness,
        watch_engagement=0.02 + 0.12 * clumsiness,
        fading_s=3.5 + 22 * clumsiness,
    )


class LoadHistory:
    """Engagement averaged over time, from 0 to 1: of the whole run, and of its `recent` part."""

    def __init__(self) -> None:
        self.recent = 0.0
        self._total = 0.0
        self._duration_s = 0.0

    @property
    def mean(self) -> float:
        """The mean so far."""
        return self._total / self._duration_s if self._duration_s else 0.0

    def add(self, engagement: float, duration_s: float) -> None:
        """Count a stretch of time at this engagement."""
        self._total += engagement * duration_s
        self._duration_s += duration_s
        self.recent = engagement + (self.recent - engagement) * math.exp(-duration_s / _RECENT_S)


@dataclass(frozen=True)
class Rater:
    """How one person uses scales: always higher or lower than others, by `bias`."""

    bias: float = 0.0

    @classmethod
    def drawn(cls, seed: int) -> "Rater":
        """The rater that a person's seed gives."""
        return cls(random.Random(seed).gauss(0, _BIAS_SD))

    def rate(self, load: float, scale: Sequence[Choice], rng: random.Random) -> Choice:
        """The step of a scale, which runs from low to high, that they give a load from 0 to 1."""
        share = _IDLE_RATING + (_FULL_LOAD_RATING - _IDLE_RATING) * load + rng.gauss(self.bias, _NOISE_SD)
        return scale[round(min(max(share, 0), 1) * (len(scale) - 1))]
