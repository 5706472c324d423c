"""The operator's perceptions and activity, which drive the simulated EEG."""

from dataclasses import dataclass

from mmi.core.clock import TICKS_PER_S
from mmi.core.settings import RestEyes
from mmi.core.view import Stimulus

# The operator's activity is passed to the EEG generator twice a second.
ACTIVITY_TICKS = TICKS_PER_S // 2


@dataclass(frozen=True)
class Gaze:
    """A position on the screens. x runs from -1 to 1 across all three, and y from -1 (bottom) to 1 (top)."""

    x: float = 0.0
    y: float = 0.0


# Where each value of `messages.place` puts the message.
MESSAGE_PLACES = {"top": Gaze(0.0, 0.8), "centre": Gaze(0.0, 0.0)}


@dataclass(frozen=True)
class Perception:
    """How a message, a decoy or a block's `stimulus` was perceived, and where it appeared.

    `engagement`, from 0 to 1, is how much the preceding task still occupied the operator.
    """

    noticed: bool
    engagement: float
    is_decoy: bool = False
    place: Gaze = MESSAGE_PLACES["top"]
    stimulus: Stimulus | None = None

    @classmethod
    def from_stimulus(cls, stimulus: Stimulus) -> "Perception":
        """Return the perception of a block's stimulus, which is always noticed at zero engagement."""
        return cls(noticed=True, engagement=0.0, place=Gaze(stimulus.x, stimulus.y), stimulus=stimulus)


@dataclass(frozen=True)
class Activity:
    """What the operator is doing and where they look. The simulated rhythms depend on this.

    During a `rest`, the eyes either fixate the cross or are closed.
    """

    engagement: float
    is_moving: bool
    gaze: Gaze = Gaze()
    rest: RestEyes | None = None

    @classmethod
    def from_stimulus(cls, stimulus: Stimulus) -> "Activity":
        """Return the activity during a block: fixating the stimulus, unless it asks for closed eyes."""
        eyes: RestEyes = "closed" if stimulus.asks == "close_eyes" else "open"
        return cls(0.0, stimulus.asks == "move", Gaze(stimulus.x, stimulus.y), eyes)
