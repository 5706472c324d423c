"""The three tasks, and how they are drawn."""

import random
from collections import deque
from dataclasses import dataclass

from mmi.settings import TaskSettings, TaskType
from robots.world import Robot, World


@dataclass
class Task:
    """A robot's one open task, and how far it has come. Times are ticks."""

    task_id: int
    robot: str
    type: TaskType
    landmark: int | None = None
    first_shown: int | None = None
    answered: int | None = None
    listed: int | None = None
    sent_off: bool = False


class TaskSource:
    """Draws from the mix, or follows the script, which starts over if the run outlasts it."""

    def __init__(self, settings: TaskSettings, world: World, rng: random.Random) -> None:
        self._mix, self._world, self._rng = settings.mix, world, rng
        self._script = deque(settings.script)
        self._is_scripted = bool(settings.script)

    @property
    def is_spent(self) -> bool:
        """No robot that could get a task is still working."""
        working = {robot.name for robot in self._world.robots.values() if robot.working}
        if self._is_scripted and working:
            return not any(entry.robot is None or entry.robot in working for entry in self._script)
        return not working

    def take(self, task_id: int, free: list[Robot]) -> Task | None:
        """A task for one of the free robots, which does not send it where it already is.

        None if the script's next robot is busy.
        """
        layout, rng, mix = self._world.layout, self._rng, self._mix
        if self._is_scripted:
            while (name := self._script[0].robot) and not self._world.robots[name].working:
                self._script.popleft()
            entry = self._script[0]
            if not (free := [robot for robot in free if entry.robot in (None, robot.name)]):
                return None
            self._script.rotate(-1)
            task_type, landmark = entry.task, entry.landmark
        else:
            types: list[TaskType] = ["send", "landmark", "recharge"]
            (task_type,), landmark = rng.choices(types, [mix.send, mix.landmark, mix.recharge]), None
        if task_type == "recharge" or landmark:
            free = [robot for robot in free if not layout.goal(landmark).contains(robot.position)] or free
        robot = rng.choice(free)
        if task_type != "landmark":
            return Task(task_id, robot.name, task_type)
        elsewhere = [n for n, area in enumerate(layout.landmarks, 1) if not area.contains(robot.position)]
        return Task(
            task_id, robot.name, task_type, landmark if landmark in elsewhere else rng.choice(elsewhere)
        )
