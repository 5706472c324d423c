"""What can be asked during a run, and the right answer to a question about the world."""

import random
from dataclasses import dataclass, replace
from typing import Literal, assert_never

from robots.layout import Layout, Point
from robots.world import World

Answer = int | str
Fact = Literal["robots_driving", "tasks_listed", "last_robot", "robot_place"]

_PLACES = ("left", "middle", "right")


@dataclass(frozen=True)
class Question:
    """A question that is answered with one click. Each text may be a key of the language file.

    `ends` are the labels at the two ends of a scale. A question `about` a fact of the world gets its
    `choices` when it is asked, and perhaps a `robot` that replaces `{robot}` in its text.
    """

    item: str
    text: str
    choices: tuple[Answer, ...] = ()
    ends: tuple[str, str] | None = None
    about: Fact | None = None
    robot: str | None = None


@dataclass(frozen=True)
class Situation:
    """The state of the run that the operator can be asked about."""

    world: World
    n_listed: int
    last_robot: str | None


def third_of_map(position: Point, layout: Layout) -> str:
    """Whether a point is on the left, in the middle or on the right."""
    third = int(len(_PLACES) * position[0] / layout.width_m)
    return _PLACES[min(max(third, 0), len(_PLACES) - 1)]


def pose(question: Question, situation: Situation, rng: random.Random) -> tuple[Question, Answer | None]:
    """Return the question as it is shown now, and its correct answer if it has one."""
    robots = situation.world.robots
    counts = tuple(range(len(robots) + 1))
    match question.about:
        case None:
            return question, None
        case "robots_driving":
            return replace(question, choices=counts), sum(bool(robot.waypoints) for robot in robots.values())
        case "tasks_listed":
            return replace(question, choices=counts), situation.n_listed
        case "last_robot":
            return replace(question, choices=tuple(robots)), situation.last_robot
        case "robot_place":
            name = rng.choice(list(robots))
            place = third_of_map(robots[name].position, situation.world.layout)
            return replace(question, choices=_PLACES, robot=name), place
        case other:
            assert_never(other)
