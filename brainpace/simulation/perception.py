"""What passes from an operator to their EEG."""

from dataclasses import dataclass

from mmi.core.clock import TICKS_PER_S
from mmi.core.settings import RestEyes

# The EEG is told the operator's activity this often: twice a second.
ACTIVITY_TICKS = TICKS_PER_S // 2


@dataclass(frozen=True)
class Gaze:
    """A place on the screens. x runs from -1 to 1 across the three, and y from -1 at the foot to 1."""

    x: float = 0.0
    y: float = 0.0


# Where each value of `messages.place` puts the message.
MESSAGE_PLACES = {"top": Gaze(0.0, 0.8), "centre": Gaze(0.0, 0.0)}


@dataclass(frozen=True)
class Perception:
    """How a message or a decoy was met, and where it showed.

    `engagement`, from 0 to 1, is how much the task before still occupied them.
    """

    noticed: bool
    engagement: float
    is_decoy: bool = False
    place: Gaze = MESSAGE_PLACES["top"]


@dataclass(frozen=True)
class Activity:
    """What the operator is doing, which their rhythms follow, and where on the screens.

    In a `rest`, their eyes are on the cross or closed.
    """

    engagement: float
    is_moving: bool
    gaze: Gaze = Gaze()
    rest: RestEyes | None = None
