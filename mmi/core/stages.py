"""A stage of a task: drive a robot somewhere, wait there, and press a button. Each part is optional."""

import math
import re
from dataclasses import dataclass
from typing import Literal, get_args

from mmi.core.commands import Command
from robots.layout import Layout, Point

Destination = Literal["landmark", "lander"]
Icon = Literal["landmark", "recharge", "send", "timer", "camera"]


@dataclass(frozen=True)
class Stage:
    """One stage of a task.

    Attributes:
        text: What its card says, in about 25 characters. `{n}` stands for the landmark's number.
        destination: Where the robot must be driven. Each stage's landmark is drawn from the run's seed.
        wait_s: How long the robot must then stay there. The wait starts again if the robot leaves.
        button: The button that completes the stage: `send`, `recharge`, or the label of a button of your own,
            which takes the place of Send. Without one, the stage is complete once the robot has waited.
        icon: The icon on its card.
    """

    text: str
    destination: Destination | None = None
    wait_s: float = 0.0
    button: str | None = None
    icon: Icon = "landmark"

    def __post_init__(self) -> None:
        if self.destination not in (None, *get_args(Destination)):
            raise ValueError(f'destination must be "landmark", "lander" or None, not {self.destination!r}')
        if self.icon not in get_args(Icon):
            raise ValueError(f"icon must be one of {', '.join(get_args(Icon))}, not {self.icon!r}")
        if not 0 <= self.wait_s < math.inf:
            raise ValueError(f"wait_s must be a finite number of seconds, not {self.wait_s!r}")
        if self.button in ("Send", "Recharge"):
            raise ValueError(f'write button="{self.button.lower()}" to use the built-in button')
        if set(re.findall(r"\{.*?\}", self.text)) - ({"{n}"} if self.destination == "landmark" else set()):
            raise ValueError('the only placeholder in a text is {n}, which needs the destination "landmark"')
        if self.button == "recharge" and self.destination != "lander":
            raise ValueError('the Recharge button works only at the destination "lander"')

    @property
    def command(self) -> Command | None:
        """The command that its button gives."""
        if self.button is None:
            return None
        return Command("recharge" if self.button == "recharge" else "send")

    def has_arrived(self, layout: Layout, landmark: int | None, position: Point) -> bool:
        """Whether a robot at this position needs no more driving. `landmark` is None for the lander."""
        return self.destination is None or layout.goal(landmark).contains(position)
