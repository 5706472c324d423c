"""The autopilot drives the tasks that have been acknowledged. It is on board, so it has no delay."""

import math
import random
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from mmi.autopilot.overload import Overload
from mmi.autopilot.settings import AutopilotSettings
from mmi.core.clock import next_multiple, ticks
from mmi.core.commands import Command
from mmi.emitter import Emitter
from mmi.events.kinds import Event, Handover, HandoverReason, OverloadChanged
from mmi.tasks.board import TaskBoard
from mmi.tasks.drawing import Task
from robots.layout import ROBOT_RADIUS_M, Circle, Point
from robots.planner import Planner
from robots.world import Robot, World

# It stops this far inside the lander's area, clear of the lander itself.
_INSIDE_RIM_M = 2.0
# A route that fails leads to a wrong place, at least this far outside the goal's area.
_WRONG_BY_M = 5.0
_MAX_DRAWS = 20
# A robot that has come less than this far in so long is stuck behind another, and gets a new route.
_STUCK_M = 0.1
_STUCK_S = 2.0


class Autopilot:
    """Takes over tasks and hands them back. A route that fails leaves its robot waiting in a wrong place."""

    def __init__(
        self,
        settings: AutopilotSettings,
        world: World,
        tasks: TaskBoard,
        emitter: Emitter,
        rng: random.Random,
    ) -> None:
        self._settings = settings
        self._world = world
        self._tasks = tasks
        self._emitter = emitter
        self._rng = rng
        self._overload = Overload(settings) if settings.when == "overloaded" else None
        self._is_on = settings.when == "always"
        self._held: dict[str, int] = {}  # each robot's task
        self._stages: dict[str, int] = {}  # the stage for which each held robot has its route
        self._taken_back: set[int] = set()  # these tasks stay the operator's
        self._seen_at: dict[str, Point] = {}

    @property
    def next_due(self) -> int:
        """The tick at which it next looks for stuck robots. Its other actions follow events and movement."""
        return next_multiple(self._emitter.now, ticks(_STUCK_S))

    def has(self, robot: str) -> bool:
        """Whether it drives this robot."""
        return robot in self._held

    def step(self, events: Sequence[Event]) -> None:
        """Follow this tick's events so far, and drive."""
        self._follow_overload(events)
        for name, task_id in list(self._held.items()):
            task = self._tasks.open.get(name)
            if task is None or task.task_id != task_id:
                self._hand_back(name, "task_over")
            elif command := self._tasks.final_command(task):
                self._tasks.execute(name, command)
            elif task.stage_index != self._stages[name]:
                self._drive_to_destination(task)
        if self._is_on:
            for task in list(self._tasks.open.values()):
                if self._can_take(task):
                    self._take(task)
        if self._emitter.now % ticks(_STUCK_S) == 0:
            self._free_stuck_robots()

    def give_way(self, name: str, command: Command) -> None:
        """Call this before an operator's command. One that steers a robot halts it and takes it back."""
        if name in self._held and command.action in ("take_back", "waypoint", "undo"):
            self._taken_back.add(self._held[name])
            self._world.robots[name].halt()
            self._hand_back(name, "taken_back")

    def _follow_overload(self, events: Sequence[Event]) -> None:
        if self._overload is None:
            return
        for event in events:
            self._overload.observe(event)
        if self._overload.is_overloaded == self._is_on:
            return
        self._is_on = self._overload.is_overloaded
        self._emitter.emit(OverloadChanged(is_overloaded=self._is_on))
        if not self._is_on:
            for name in list(self._held):
                self._hand_back(name, "overload_over")  # with the route that it has

    def _can_take(self, task: Task) -> bool:
        """The autopilot does not take a robot that the operator is already driving."""
        is_to_drive = (
            task.answered is not None and bool(task.stage.destination) and task.robot not in self._held
        )
        robot = self._world.robots[task.robot]
        return is_to_drive and task.task_id not in self._taken_back and robot.working and not robot.waypoints

    def _take(self, task: Task) -> None:
        robot = self._world.robots[task.robot]
        area = self._world.layout.goal(task.landmark)
        is_there = area.contains(robot.position)
        fails = self._rng.random() >= self._settings.reliability and not is_there
        self._held[robot.name] = task.task_id
        reason: HandoverReason = "always" if self._overload is None else "overloaded"
        self._emitter.emit(
            Handover(task_id=task.task_id, robot=robot.name, to="autopilot", reason=reason, fails=fails)
        )
        if fails:
            self._stages[robot.name] = task.stage_index
            self._drive(robot, self._wrong_place(robot, area))
        else:
            self._drive_to_destination(task)

    def _drive_to_destination(self, task: Task) -> None:
        robot = self._world.robots[task.robot]
        self._stages[robot.name] = task.stage_index
        if not task.stage.has_arrived(self._world.layout, task.landmark, robot.position):
            area = self._world.layout.goal(task.landmark)
            self._drive(robot, area.centre if task.landmark else _near_side(area, robot.position))

    def _wrong_place(self, robot: Robot, area: Circle) -> Point:
        """Choose a point near the goal and on the robot's side, so that the route does not cross the goal."""
        layout = self._world.layout
        towards_robot = math.atan2(robot.position[1] - area.y, robot.position[0] - area.x)
        for _ in range(_MAX_DRAWS):
            bearing = towards_robot + self._rng.uniform(-0.6, 0.6)
            reach_m = area.radius_m + self._rng.uniform(1, 3) * _WRONG_BY_M
            place = layout.clamp((area.x + reach_m * math.cos(bearing), area.y + reach_m * math.sin(bearing)))
            route = self._route(robot, place)
            if not _passes_through(area, [robot.position, *route]):
                return place
        return robot.position

    def _drive(self, robot: Robot, goal: Point) -> None:
        route = self._route(robot, goal)
        robot.halt()
        self._seen_at.pop(robot.name, None)
        for point in route:
            self._tasks.execute(robot.name, Command("waypoint", point=point))

    def _route(self, robot: Robot, goal: Point) -> list[Point]:
        """Plan around obstacles and parked robots. The points are rounded to centimetres, as clicks are."""
        layout = self._world.layout
        others = [other for other in self._world.robots.values() if other is not robot]
        parked = [Circle(*other.position, ROBOT_RADIUS_M) for other in others if not other.waypoints]
        route = Planner(replace(layout, rocks=(*layout.rocks, *parked))).plan(robot.position, goal)
        return [(round(x, 2), round(y, 2)) for x, y in route]

    def _free_stuck_robots(self) -> None:
        for name in self._held:
            robot = self._world.robots[name]
            before = self._seen_at.get(name)
            self._seen_at[name] = robot.position
            if robot.waypoints and before and math.dist(before, robot.position) < _STUCK_M:
                self._drive(robot, robot.waypoints[-1])

    def _hand_back(self, name: str, reason: HandoverReason) -> None:
        self._emitter.emit(Handover(task_id=self._held.pop(name), robot=name, to="operator", reason=reason))


def _near_side(area: Circle, start: Point) -> Point:
    share = (area.radius_m - _INSIDE_RIM_M) / math.dist(start, area.centre)
    return area.x + share * (start[0] - area.x), area.y + share * (start[1] - area.y)


def _passes_through(area: Circle, points: Sequence[Point]) -> bool:
    """Whether a path enters an area. The path is sampled every half metre."""
    for start, stop in pairwise(points):
        n_steps = 1 + int(2 * math.dist(start, stop))
        for step in range(n_steps + 1):
            share = step / n_steps
            if area.contains(
                (start[0] + share * (stop[0] - start[0]), start[1] + share * (stop[1] - start[1]))
            ):
                return True
    return False
