"""A run's open tasks: when one is created, answered, done or cancelled."""

import math
import random
from collections.abc import Iterable
from dataclasses import replace

from mmi.core.clock import seconds, ticks
from mmi.core.commands import Command
from mmi.core.settings import TaskSettings
from mmi.core.view import TaskCard
from mmi.emitter import Emitter
from mmi.events.kinds import OutOfEnergy, Response, RobotFailed, TaskCancelled, TaskDone, TaskProgressed
from mmi.messages.scheduler import Scheduler
from mmi.tasks.drawing import Task, TaskSource
from mmi.tasks.kinds import BASIC_KINDS
from robots.world import Robot, World


class TaskBoard:
    """Holds each robot's one open task. `end_reason` is set once there is no more to do."""

    def __init__(
        self, settings: TaskSettings, world: World, scheduler: Scheduler, emitter: Emitter, rng: random.Random
    ) -> None:
        self.open: dict[str, Task] = {}  # by robot
        self.n_done = 0
        self.end_reason: str | None = None
        self._settings = settings
        self._world = world
        self._scheduler = scheduler
        self._emitter = emitter
        self._source = TaskSource(settings, world, rng)
        self._n_created = 0
        self._stranded: set[str] = set()

    @property
    def has_free_robot(self) -> bool:
        """Whether a robot works, and has no task."""
        return any(name not in self.open and robot.working for name, robot in self._world.robots.items())

    def with_id(self, task_id: int) -> Task:
        """Return the open task with this ID."""
        return next(task for task in self.open.values() if task.task_id == task_id)

    def listed(self) -> list[Task]:
        """Return the tasks in the task list, with the newest first."""
        tasks = [task for task in self.open.values() if task.listed is not None]
        return sorted(tasks, key=lambda task: (task.listed, task.task_id), reverse=True)

    def card(self, task: Task, warning: bool = False) -> TaskCard:
        """Return a task as the screens show it."""
        stage = None if task.kind in BASIC_KINDS else task.stage
        wait_s = None
        if task.waits_until is not None:
            wait_s = math.ceil(seconds(max(task.waits_until - self._emitter.now, 0)))
        return TaskCard(task.robot, task.kind, task.landmark, warning, stage, wait_s)

    def ticks_due(self) -> list[int]:
        """Return the ticks at which the robots' waits will end."""
        now = self._emitter.now
        due = [task.waits_until for task in self.open.values()]
        return [tick for tick in due if tick is not None and tick >= now]

    def draw_task(self) -> bool:
        """Give a free robot a new task, and queue its message. Returns False if no robot can take one."""
        free = self._free_robots()
        if not free or self._source.is_spent:
            return False
        task = self._source.take(self._n_created + 1, free)
        if task is None:
            return False
        self._add(task)
        return True

    def robots_for_decoy(self) -> list[str]:
        """Return the robots that a new task could name, so that a card's colour does not reveal a decoy."""
        robots = self._free_robots() or self._working_robots() or self._world.robots.values()
        return [robot.name for robot in robots]

    def is_unanswered(self, task_id: int) -> bool:
        """Whether this task is open, and has had no response."""
        return any(task.task_id == task_id and task.answered is None for task in self.open.values())

    def answer(self, robot_name: str) -> None:
        """Log the response to this robot's task, if its message has been shown and not yet answered."""
        task = self.open.get(robot_name)
        if task is None or task.first_shown is None or task.answered is not None:
            return
        now = self._emitter.now
        task.answered = now
        task.listed = now
        self._scheduler.answered(task.task_id, now)
        self._emitter.emit(Response(task_id=task.task_id, rt_s=seconds(now - task.first_shown)))

    def list_missed(self) -> None:
        """Put every task that was shown on the left screen, answered or not."""
        for task in self.open.values():
            if task.first_shown is not None and task.listed is None:
                task.listed = self._emitter.now

    def execute(self, robot_name: str, command: Command) -> None:
        """Carry out a command that has reached its robot, and finish the task if that does it."""
        robot = self._world.robots[robot_name]
        task = self.open.get(robot_name)
        if task and task.answered is None:
            task = None  # the command was sent before this task was known
        if command.action == "waypoint" and command.point:
            self._world.add_waypoint(robot_name, command.point)
            if task and task.stage.destination and not task.is_under_way:
                task.is_under_way = True
                self._scheduler.start_warning_timer(task.task_id, self._emitter.now)
        elif command.action == "undo":
            robot.undo_waypoint()
        elif command.action == "recharge" and robot.working and self.is_at_lander(robot):
            robot.energy_pct = 100.0
        final = self.final_command(task) if task and robot.working else None
        if task and final and final.action == command.action:
            self._complete_stage(task)

    def final_command(self, task: Task) -> Command | None:
        """Return the command that would complete this task's current stage now, if there is one."""
        return task.stage.command if self._has_arrived(task) and self._has_waited(task) else None

    def is_at_lander(self, robot: Robot) -> bool:
        """Whether a robot is near enough to recharge."""
        return self._world.layout.lander.contains(robot.position)

    def follow_robots(self, robots: Iterable[Robot], has_recovery: bool) -> None:
        """React to these robots' arrivals, low batteries, failures and recoveries.

        The run ends once no robot can get a task, unless `has_recovery` says that a robot will recover.
        """
        for robot in robots:
            name = robot.name
            if name in self._stranded and robot.working:
                self._stranded.remove(name)
            if self.end_reason or name in self._stranded:
                continue
            task = self.open.get(name)
            if not robot.working:
                self._strand(robot, task)
            elif task is None:
                if robot.energy_pct < self._settings.low_energy_pct:
                    self._add(Task(self._n_created + 1, name, "recharge"))
            elif task.answered is not None:
                self._follow_stage(task)
            if name in self._stranded and self._source.is_spent and not has_recovery:
                self.end_reason = "no_working_robot"

    def _working_robots(self) -> list[Robot]:
        return [robot for robot in self._world.robots.values() if robot.working]

    def _free_robots(self) -> list[Robot]:
        return [robot for robot in self._working_robots() if robot.name not in self.open]

    def _has_arrived(self, task: Task) -> bool:
        position = self._world.robots[task.robot].position
        return task.stage.has_arrived(self._world.layout, task.landmark, position)

    def _has_waited(self, task: Task) -> bool:
        return not task.stage.wait_s or (
            task.waits_until is not None and self._emitter.now >= task.waits_until
        )

    def _follow_stage(self, task: Task) -> None:
        """Start or interrupt the stage's wait, and complete the stage if it needs no button."""
        has_arrived = self._has_arrived(task)
        if task.stage.wait_s and has_arrived == (task.waits_until is None):
            task.waits_until = self._emitter.now + ticks(task.stage.wait_s) if has_arrived else None
            event = TaskProgressed(task_id=task.task_id, stage=task.stage_index + 1, state="waiting")
            self._emitter.emit(event if has_arrived else replace(event, state="left"))
        if has_arrived:
            self._stop_warnings(task)
            if task.stage.button is None and self._has_waited(task):
                self._complete_stage(task)

    def _stop_warnings(self, task: Task) -> None:
        if task.is_under_way:
            task.is_under_way = False
            self._scheduler.drop(task.task_id, "warning")

    def _add(self, task: Task) -> None:
        self._n_created += 1
        self.open[task.robot] = task
        self._scheduler.add(task.task_id, self._emitter.now)

    def _remove(self, task: Task) -> None:
        del self.open[task.robot]
        self._scheduler.drop(task.task_id, "first", "repeat", "warning")

    def _complete_stage(self, task: Task) -> None:
        if task.stage.destination:
            self._world.robots[task.robot].halt()
        if task.stage_index + 1 < len(task.landmarks):
            self._emitter.emit(TaskProgressed(task_id=task.task_id, stage=task.stage_index + 1, state="done"))
            self._stop_warnings(task)
            task.stage_index += 1
            task.waits_until = None
            self._follow_stage(task)
            return
        self._remove(task)
        self.n_done += 1
        self._emitter.emit(TaskDone(task_id=task.task_id))
        if self.n_done == self._settings.per_run:
            self.end_reason = "completed"

    def _strand(self, robot: Robot, task: Task | None) -> None:
        """Remove a robot that no longer works from the run, and cancel its task."""
        self._stranded.add(robot.name)
        cause = RobotFailed(robot=robot.name) if robot.has_failed else OutOfEnergy(robot=robot.name)
        self._emitter.emit(cause)
        if task:
            self._remove(task)
            self._emitter.emit(TaskCancelled(task_id=task.task_id, reason=cause.type))
