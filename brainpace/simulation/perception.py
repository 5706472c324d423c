"""What passes from an operator to their EEG."""

from dataclasses import dataclass

from mmi.core.clock import TICKS_PER_S
from mmi.core.settings import RestEyes
from mmi.core.view import Stimulus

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
    """How a message, a decoy or the `stimulus` of a block was perceived, and where it showed.

    `engagement`, from 0 to 1, is how much the task before still occupied them.
    """

    noticed: bool
    engagement: float
    is_decoy: bool = False
    place: Gaze = MESSAGE_PLACES["top"]
    stimulus: Stimulus | None = None

    @classmethod
    def of_step(cls, stimulus: Stimulus) -> "Perception":
        """The stimulus of a block is always noticed, and meets no other task."""
        return cls(noticed=True, engagement=0.0, place=Gaze(stimulus.x, stimulus.y), stimulus=stimulus)


@dataclass(frozen=True)
class Activity:
    """What the operator is doing, which their rhythms follow, and where on the screens.

    In a `rest`, their eyes are on the cross or closed.
    """

    engagement: float
    is_moving: bool
    gaze: Gaze = Gaze()
    rest: RestEyes | None = None

    @classmethod
    def of_step(cls, stimulus: Stimulus) -> "Activity":
        """During a block, the eyes rest on the stimulus unless it asks for them to be closed."""
        eyes: RestEyes = "closed" if stimulus.asks == "close_eyes" else "open"
        return cls(0.0, stimulus.asks == "move", Gaze(stimulus.x, stimulus.y), eyes)
