"""The virtual operator's skill, load and ratings. None of these values was measured on people."""

import math
import random
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeVar

Choice = TypeVar("Choice")

# Time constant of the exponential average `LoadHistory.recent`.
_RECENT_S = 20.0
# These four are fractions of a rating scale's range.
_BIAS_SD = 0.08
_NOISE_SD = 0.07
_IDLE_RATING = 0.1
_FULL_LOAD_RATING = 0.9


class SkillParameters:
    """The operator's parameters at a skill from 0 to 1. Each is linear in the skill.

    The model was tuned until a cohort matched the paper's figures.
    """

    def __init__(self, skill: float) -> None:
        clumsiness = 1.0 - skill
        self.pace = 0.8 + 1.0 * clumsiness  # multiplies the duration of each step
        self.aim_sd_m = 0.3 + 0.7 * clumsiness  # of a click on the map
        self.patience_s = 1 + 5 * clumsiness  # how long a robot stands still before it is attended to
        self.forget_rate = 0.05 + 0.35 * clumsiness  # probability of overlooking a robot that awaits a click
        self.work_engagement = 0.55 + 0.45 * clumsiness  # while working on a task
        self.watch_engagement = 0.02 + 0.12 * clumsiness  # for each task on the list
        self.fading_s = 3.5 + 22 * clumsiness  # time constant of the decay of engagement after working


class LoadHistory:
    """The operator's load, from 0 to 1: engagement averaged over the whole run, and over the recent past."""

    def __init__(self) -> None:
        self.recent = 0.0
        self._total = 0.0
        self._duration_s = 0.0

    @property
    def mean(self) -> float:
        """The mean engagement so far."""
        return self._total / self._duration_s if self._duration_s else 0.0

    def add(self, engagement: float, duration_s: float) -> None:
        """Add a period of `duration_s` at this engagement."""
        self._total += engagement * duration_s
        self._duration_s += duration_s
        self.recent = engagement + (self.recent - engagement) * math.exp(-duration_s / _RECENT_S)


@dataclass(frozen=True)
class Rater:
    """One person's use of rating scales, which are shifted by a constant `bias`."""

    bias: float = 0.0

    @classmethod
    def from_seed(cls, seed: int) -> "Rater":
        """Draw a person's bias from their seed."""
        return cls(random.Random(seed).gauss(0, _BIAS_SD))

    def rate(self, load: float, scale: Sequence[Choice], rng: random.Random) -> Choice:
        """Return the step of `scale`, ordered from low to high, chosen for a load from 0 to 1."""
        share = _IDLE_RATING + (_FULL_LOAD_RATING - _IDLE_RATING) * load + rng.gauss(self.bias, _NOISE_SD)
        return scale[round(min(max(share, 0), 1) * (len(scale) - 1))]
