"""A task, and how tasks are drawn."""

import random
from collections import deque
from dataclasses import dataclass

from mmi.core.settings import ScriptedTask, TaskSettings
from mmi.core.view import TaskCard
from mmi.tasks.kinds import TASK_KINDS, TaskKind
from robots.world import Robot, World


@dataclass
class Task:
    """A robot's one open task, and how far it has come. Times are ticks."""

    task_id: int
    robot: str
    kind: TaskKind
    landmark: int | None = None
    first_shown: int | None = None
    answered: int | None = None
    listed: int | None = None  # when it came onto the left screen
    sent_off: bool = False

    def card(self, warning: bool = False) -> TaskCard:
        """The task as the screens show it."""
        return TaskCard(self.robot, self.kind.name, self.landmark, warning)


class TaskSource:
    """Draws from the mix, or follows the script, which starts over if the run outlasts it."""

    def __init__(self, settings: TaskSettings, world: World, rng: random.Random) -> None:
        self._weights = settings.mix.model_dump()
        self._world = world
        self._rng = rng
        self._script = deque(settings.script)
        self._is_scripted = bool(settings.script)

    @property
    def is_spent(self) -> bool:
        """Whether no robot that could get a task is still working."""
        working = {robot.name for robot in self._world.robots.values() if robot.working}
        if self._is_scripted and working:
            return not any(entry.robot is None or entry.robot in working for entry in self._script)
        return not working

    def take(self, task_id: int, free: list[Robot]) -> Task | None:
        """Make a task for one of the free robots. None if the script's next robot is busy."""
        if not self._is_scripted:
            return self._assign(task_id, self._draw_kind(), None, free)
        entry = self._next_in_script()
        fitting = [robot for robot in free if entry.robot in (None, robot.name)]
        if not fitting:
            return None
        self._script.rotate(-1)
        return self._assign(task_id, TASK_KINDS[entry.task], entry.landmark, fitting)

    def _draw_kind(self) -> TaskKind:
        return self._rng.choices(list(TASK_KINDS.values()), [self._weights[name] for name in TASK_KINDS])[0]

    def _next_in_script(self) -> ScriptedTask:
        """Entries for robots that do not work are passed over."""
        while True:
            entry = self._script[0]
            if not entry.robot or self._world.robots[entry.robot].working:
                return entry
            self._script.rotate(-1)

    def _assign(self, task_id: int, kind: TaskKind, landmark: int | None, free: list[Robot]) -> Task:
        """Choose the robot and the landmark, so that it is not sent where it already is."""
        layout = self._world.layout
        if kind.destination == "lander" or landmark:
            away = [robot for robot in free if not layout.goal(landmark).contains(robot.position)]
            free = away or free
        robot = self._rng.choice(free)
        if kind.destination != "landmark":
            return Task(task_id, robot.name, kind)
        elsewhere = [n for n, area in enumerate(layout.landmarks, 1) if not area.contains(robot.position)]
        if landmark not in elsewhere:
            landmark = self._rng.choice(elsewhere)
        return Task(task_id, robot.name, kind, landmark)
