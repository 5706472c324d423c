"""What passes from an operator to their EEG."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Perception:
    """How a message was met. `engagement`, from 0 to 1, is how much the task before still occupied them."""

    noticed: bool
    engagement: float
