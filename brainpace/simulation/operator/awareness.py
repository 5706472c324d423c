"""The virtual operator's situation awareness, from which they answer probes about the world.

The probabilities are assumptions of the model, not evidence about people.
"""

import random
from typing import assert_never

from mmi.core.questions import Answer, Question, third_of_map
from mmi.core.view import View
from robots.layout import Layout

# Probability of recalling a fact while idle, and its relative drop at full load and under the autopilot.
_IDLE_RECALL = 0.95
_DROP_AT_FULL_LOAD = 0.5
_DROP_WITH_AUTOPILOT = 0.5


class Awareness:
    """Remembers the operator's last view of the run, and the robot of the last message noticed."""

    def __init__(self, layout: Layout) -> None:
        self.last_robot: str | None = None
        self._layout = layout
        self._view: View | None = None
        self._left_to_autopilot: set[str] = set()

    def see(self, view: View) -> None:
        """Remember a view. Do not pass the blank view of a freeze."""
        self._view = view
        self._left_to_autopilot.update(robot.name for robot in view.robots if robot.has_autopilot)

    def drive(self, robot: str) -> None:
        """Record that the operator has planned this robot's route, which restores their awareness of it."""
        self._left_to_autopilot.discard(robot)

    def answer(self, question: Question, load: float, rng: random.Random) -> Answer:
        """Return the remembered answer, or a guess if recall fails. A guessed count is off by at most one."""
        remembered, robots = self._recall(question)
        if remembered is None or remembered not in question.choices:
            return rng.choice(question.choices)
        autopilot_share = len(self._left_to_autopilot.intersection(robots)) / max(len(robots), 1)
        chance = _IDLE_RECALL * (1 - _DROP_AT_FULL_LOAD * load)
        chance *= 1 - _DROP_WITH_AUTOPILOT * autopilot_share
        if rng.random() < chance:
            return remembered
        if isinstance(remembered, int):
            return rng.choice([n for n in range(remembered - 1, remembered + 2) if n in question.choices])
        return rng.choice(question.choices)

    def _recall(self, question: Question) -> tuple[Answer | None, list[str]]:
        """Return the answer according to the last view, and the robots that it concerns."""
        view = self._view
        if view is None or question.about is None:
            return None, []
        match question.about:
            case "robots_driving":
                driving = [robot.name for robot in view.robots if robot.waypoints]
                return len(driving), driving
            case "tasks_listed":
                return len(view.tasks), [card.robot for card in view.tasks]
            case "last_robot":
                return self.last_robot, [self.last_robot] if self.last_robot else []
            case "robot_place":
                assert question.robot is not None, "the robot is drawn when the question is posed"
                return third_of_map(view.robot(question.robot).position, self._layout), [question.robot]
            case other:
                assert_never(other)
