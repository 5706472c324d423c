"""What the screens show, and so all that an operator can know. It holds no verdict and no ISI."""

from dataclasses import dataclass

from mmi.settings import TaskType
from robots.layout import Point


@dataclass(frozen=True)
class TaskCard:
    robot: str
    task: TaskType
    landmark: int | None
    warning: bool = False


@dataclass(frozen=True)
class RobotView:
    name: str
    position: Point
    heading_rad: float
    waypoints: tuple[Point, ...]
    working: bool


@dataclass(frozen=True)
class RobotPanel:
    """The selected robot."""

    name: str
    energy_pct: float
    task: TaskCard | None
    at_lander: bool


@dataclass(frozen=True)
class View:
    robots: tuple[RobotView, ...]
    message: TaskCard | None
    tasks: tuple[TaskCard, ...]
    selected: RobotPanel | None
    unknown_button: bool

    def robot(self, name: str) -> RobotView:
        return next(robot for robot in self.robots if robot.name == name)
