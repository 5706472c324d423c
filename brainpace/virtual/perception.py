"""What passes from an operator to their EEG."""

from dataclasses import dataclass

from mmi.clock import TICKS_PER_S

# The EEG is told the operator's activity this often: twice a second.
ACTIVITY_TICKS = TICKS_PER_S // 2


@dataclass(frozen=True)
class Perception:
    """How a message was met. `engagement`, from 0 to 1, is how much the task before still occupied them."""

    noticed: bool
    engagement: float


@dataclass(frozen=True)
class Activity:
    """What the operator is doing, which their rhythms follow."""

    engagement: float
    is_moving: bool
