"""What the screens show, and so all that an operator can know. It holds no verdict and no ISI."""

from dataclasses import dataclass
from typing import Literal

from mmi.core.questions import Question
from mmi.core.settings import RestEyes, TaskType
from robots.layout import Point


@dataclass(frozen=True)
class TaskCard:
    """A task as a message or the task list shows it. A `warning` reminds of a robot that is under way.

    A decoy is a card whose task is "decoy". It shows only as a message.
    """

    robot: str
    task: TaskType | Literal["decoy"]
    landmark: int | None
    warning: bool = False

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
    """A robot as the map shows it, in metres. The heading counts clockwise from the right."""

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


@dataclass(frozen=True)
class View:
    """All that is on the screens at one moment of a run.

    `message` is the message or decoy, while one shows. `tasks` is the task list, with the newest first.
    `unknown_button` says whether the grey button that lists missed tasks is offered.
    A `question` shows beside the run, or alone while that `is_frozen`. In a `rest`, only a cross shows.
    """

    robots: tuple[RobotView, ...]
    message: TaskCard | None
    tasks: tuple[TaskCard, ...]
    selected: RobotPanel | None
    unknown_button: bool
    question: Question | None = None
    is_frozen: bool = False
    rest: RestEyes | None = None

    def robot(self, name: str) -> RobotView:
        """The robot of this name, which must exist."""
        return next(robot for robot in self.robots if robot.name == name)
