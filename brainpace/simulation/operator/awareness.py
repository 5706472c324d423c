"""What a virtual operator remembers of the screens, and so answers about the world.

The chances are assumptions of the model, and no evidence about people.
"""

import random
from typing import assert_never

from mmi.core.questions import Answer, Question, third_of_map
from mmi.core.view import View
from robots.layout import Layout

# The chance of recalling a fact while idle, and the shares of it that are lost
_IDLE_RECALL = 0.95
_LOST_TO_LOAD = 0.5  # at full load,
_LOST_TO_AUTOPILOT = 0.5  # and where the autopilot did the driving.


class Awareness:
    """The last view that they had of the run, and the robot of the last message that they noticed."""

    def __init__(self, layout: Layout) -> None:
        self.last_robot: str | None = None
        self._layout = layout
        self._view: View | None = None
        self._left_to_autopilot: set[str] = set()

    def see(self, view: View) -> None:
        """Remember a view. Blank screens must not be passed."""
        self._view = view
        for robot in view.robots:
            if robot.has_autopilot:
                self._left_to_autopilot.add(robot.name)

    def drive(self, robot: str) -> None:
        """Note that they plan this robot's route themselves, and so know it again."""
        self._left_to_autopilot.discard(robot)

    def answer(self, question: Question, load: float, rng: random.Random) -> Answer:
        """What they remember, or else a guess. A count that is guessed is off by one at most."""
        remembered = self._remembered(question)
        if remembered not in question.choices:
            return rng.choice(question.choices)
        assert remembered is not None
        chance = _IDLE_RECALL * (1 - _LOST_TO_LOAD * load)
        chance *= 1 - _LOST_TO_AUTOPILOT * self._autopilots_share(question)
        if rng.random() < chance:
            return remembered
        if isinstance(remembered, int):
            return rng.choice([n for n in range(remembered - 1, remembered + 2) if n in question.choices])
        return rng.choice(question.choices)

    def _remembered(self, question: Question) -> Answer | None:
        view = self._view
        if view is None or question.about is None:
            return None
        match question.about:
            case "robots_driving":
                return sum(bool(robot.waypoints) for robot in view.robots)
            case "tasks_listed":
                return len(view.tasks)
            case "last_robot":
                return self.last_robot
            case "robot_place":
                assert question.robot is not None, "it is drawn when the question is posed"
                return third_of_map(view.robot(question.robot).position, self._layout)
            case other:
                assert_never(other)

    def _autopilots_share(self, question: Question) -> float:
        """The share of the robots in question that the autopilot drove last."""
        assert self._view is not None
        match question.about:
            case "robots_driving":
                robots = [robot.name for robot in self._view.robots if robot.waypoints]
            case "tasks_listed":
                robots = [card.robot for card in self._view.tasks]
            case "last_robot":
                robots = [self.last_robot] if self.last_robot else []
            case _:
                robots = [question.robot] if question.robot else []
        return len(self._left_to_autopilot.intersection(robots)) / max(len(robots), 1)
