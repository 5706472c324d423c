"""The three tasks, and how they are drawn."""

import random
from dataclasses import dataclass
from typing import Literal

from mmi.settings import TaskMix
from robots.layout import Layout
from robots.world import Robot

TaskType = Literal["send", "landmark", "recharge"]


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


def draw_task(task_id: int, free: list[Robot], mix: TaskMix, layout: Layout, rng: random.Random) -> Task:
    """A task for one of the free robots, which does not send it where it already is."""
    types: list[TaskType] = ["send", "landmark", "recharge"]
    (task_type,) = rng.choices(types, [mix.send, mix.landmark, mix.recharge])
    if task_type == "recharge":
        free = [robot for robot in free if not layout.lander.contains(robot.position)] or free
    robot = rng.choice(free)
    if task_type != "landmark":
        return Task(task_id, robot.name, task_type)
    elsewhere = [n for n, area in enumerate(layout.landmarks, 1) if not area.contains(robot.position)]
    return Task(task_id, robot.name, task_type, rng.choice(elsewhere))
