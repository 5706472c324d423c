"""What the screens show, which is all that an operator can know. It contains no verdict and no ISI."""

import re
from dataclasses import dataclass
from typing import Literal, get_args

from mmi.core.questions import Question
from mmi.core.settings import RestEyes
from mmi.core.stages import Stage
from robots.layout import Point


@dataclass(frozen=True)
class TaskCard:
    """A task as a message or the task list shows it. A `warning` reminds of a robot that is under way.

    A decoy is a card whose task is "decoy", and it shows only as a message. The card of any task but
    the basic three carries its `stage`, so that it replays without a plug-in. `wait_s` is how many seconds
    the robot must still wait, and is None until it has reached a destination where it must do so.
    """

    robot: str
    task: str
    landmark: int | None
    warning: bool = False
    stage: Stage | None = None
    wait_s: int | None = None

    @classmethod
    def decoy(cls, robot: str) -> "TaskCard":
        """A decoy in this robot's colour."""
        return cls(robot, "decoy", landmark=None)

    @property
    def is_decoy(self) -> bool:
        """Whether it only looks like a message, and needs no answer."""
        return self.task == "decoy"


@dataclass(frozen=True)
class RobotView:
    """A robot as the map shows it, in metres. The heading is measured clockwise from the x axis."""

    name: str
    position: Point
    heading_rad: float
    waypoints: tuple[Point, ...]
    working: bool
    has_autopilot: bool = False


@dataclass(frozen=True)
class RobotPanel:
    """What the right panel shows of the selected robot. `task` is None unless its task is listed."""

    name: str
    energy_pct: float
    task: TaskCard | None
    at_lander: bool


Shape = Literal["cross", "dot", "line", "disc"]
Instruction = Literal["relax", "close_eyes", "follow", "blink", "move"]


@dataclass(frozen=True)
class Stimulus:
    """What the screens show during a step of a block, and what that asks of the participant.

    Attributes:
        shape: What is drawn, if anything.
        text: A text, or a key of the language file. It is a small caption if there is a shape as well.
        colour: The colour of the shape or text, as `#rrggbb`. The default is nearly white.
        x: The horizontal position, from -1 at the left of the three screens to 1 at the right.
        y: The vertical position, from -1 at the bottom to 1 at the top.
        correct_key: The response that it asks for, if any. The virtual participant presses this key.
        asks: What else the participant is to do. Only the virtual participant's EEG depends on it.
    """

    shape: Shape | None = None
    text: str = ""
    colour: str | None = None
    x: float = 0.0
    y: float = 0.0
    correct_key: str | None = None
    asks: Instruction | None = None

    def __post_init__(self) -> None:
        for name, allowed in (("shape", get_args(Shape)), ("asks", get_args(Instruction))):
            if getattr(self, name) not in (None, *allowed):
                raise ValueError(f"{name} must be one of {', '.join(allowed)}, not {getattr(self, name)!r}")
        if not isinstance(self.text, str):
            raise ValueError(f"text must be a string, not {self.text!r}")
        if self.colour is not None and not re.fullmatch("#[0-9a-fA-F]{6}", self.colour):
            raise ValueError(f"colour must be written as #rrggbb, not as {self.colour!r}")
        if not (-1 <= self.x <= 1 and -1 <= self.y <= 1):
            raise ValueError("x and y must be between -1 and 1")


REST_CROSSES: dict[RestEyes, Stimulus] = {
    "open": Stimulus("cross", asks="relax"),
    "closed": Stimulus("cross", asks="close_eyes"),
}


@dataclass(frozen=True)
class View:
    """All that is on the screens at one moment of a run.

    `message` is the message or decoy, while one shows. `tasks` is the task list, with the newest first.
    `unknown_button` says whether the grey button that lists missed tasks is offered.
    A `question` shows beside the run, or alone while that `is_frozen`. In a block, only `stimulus` shows.
    """

    robots: tuple[RobotView, ...]
    message: TaskCard | None
    tasks: tuple[TaskCard, ...]
    selected: RobotPanel | None
    unknown_button: bool
    question: Question | None = None
    is_frozen: bool = False
    stimulus: Stimulus | None = None

    def robot(self, name: str) -> RobotView:
        """Return the robot with this name, which must exist."""
        return next(robot for robot in self.robots if robot.name == name)
