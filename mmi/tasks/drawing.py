"""An open task, and how the next task is drawn from the run's seed."""

import random
from collections import deque
from dataclasses import dataclass

from mmi.core.settings import ScriptedTask, TaskSettings
from mmi.core.stages import Stage
from mmi.tasks.kinds import TASK_KINDS
from robots.world import Robot, World


@dataclass
class Task:
    """A robot's open task, and its progress. Times are in ticks.

    `landmarks` has an entry for each stage, which is None unless that stage leads to a landmark.
    """

    task_id: int
    robot: str
    kind: str
    landmarks: tuple[int | None, ...] = (None,)
    stage_index: int = 0
    first_shown: int | None = None
    answered: int | None = None
    listed: int | None = None  # when it appeared in the task list
    waits_until: int | None = None  # set while the robot is at a destination where it must wait
    is_under_way: bool = False

    @property
    def stage(self) -> Stage:
        """The current stage."""
        return TASK_KINDS[self.kind].stages[self.stage_index]

    @property
    def landmark(self) -> int | None:
        """The current stage's landmark."""
        return self.landmarks[self.stage_index]


class TaskSource:
    """Draws tasks from the mix, or follows the script, which starts over if the run outlasts it."""

    def __init__(self, settings: TaskSettings, world: World, rng: random.Random) -> None:
        self._weights = settings.mix.weights
        self._world = world
        self._rng = rng
        self._script = deque(settings.script)

    @property
    def is_spent(self) -> bool:
        """Whether every robot that could get a task has stopped working."""
        working = {robot.name for robot in self._world.robots.values() if robot.working}
        if self._script and working:
            return not any(entry.robot is None or entry.robot in working for entry in self._script)
        return not working

    def take(self, task_id: int, free: list[Robot]) -> Task | None:
        """Make a task for one of the free robots. Returns None if the script's next robot is busy."""
        if not self._script:
            (kind,) = self._rng.choices(list(self._weights), list(self._weights.values()))
            return self._assign(task_id, kind, None, free)
        entry = self._next_in_script()
        candidates = [robot for robot in free if entry.robot in (None, robot.name)]
        if not candidates:
            return None
        self._script.rotate(-1)
        return self._assign(task_id, entry.task, entry.landmark, candidates)

    def _next_in_script(self) -> ScriptedTask:
        """Return the next entry, skipping those for robots that do not work."""
        while True:
            entry = self._script[0]
            if not entry.robot or self._world.robots[entry.robot].working:
                return entry
            self._script.rotate(-1)

    def _assign(self, task_id: int, kind: str, scripted_landmark: int | None, free: list[Robot]) -> Task:
        """Choose the robot and the landmarks, so that no stage leads to where the robot already is."""
        layout = self._world.layout
        stages = TASK_KINDS[kind].stages
        if stages[0].destination == "lander" or scripted_landmark:
            goal = layout.goal(None if stages[0].destination == "lander" else scripted_landmark)
            free = [robot for robot in free if not goal.contains(robot.position)] or free
        robot = self._rng.choice(free)
        position = robot.position
        landmarks: list[int | None] = []
        for stage in stages:
            landmark = None
            if stage.destination == "landmark":
                elsewhere = [n for n, area in enumerate(layout.landmarks, 1) if not area.contains(position)]
                landmark = (
                    scripted_landmark if scripted_landmark in elsewhere else self._rng.choice(elsewhere)
                )
                scripted_landmark = None
            if stage.destination:
                position = layout.goal(landmark).centre
            landmarks.append(landmark)
        return Task(task_id, robot.name, kind, tuple(landmarks))
