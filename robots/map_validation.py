"""Validation of maps whose positions are given in the scenario."""

import math
from collections.abc import Iterator
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from robots.layout import ROBOT_RADIUS_M, Circle, Layout, Point, generate_layout
from robots.settings import Place, WorldSettings

# Spacing of the grid used to find passages, and so the accuracy of their measured width.
_GRID_M = 0.5
# Label of the grid points that a robot's centre cannot occupy.
_BLOCKED = 0


def map_problems(settings: WorldSettings) -> Iterator[str]:
    """Yield a message for each object that lies off the map, overlaps another or cannot be reached.

    Each message starts with the scenario key concerned.
    """
    given = _given_points(settings)
    size = f"{settings.width_m:g} by {settings.height_m:g} m"
    for where, (x_m, y_m) in given.items():
        if x_m > settings.width_m or y_m > settings.height_m:
            yield f"{where} lies outside the map of {size}; move it, or make the map larger"
    try:
        layout = generate_layout(settings)
    except ValueError as error:
        yield f"world {error}"
        return
    if given:  # a fully generated map always has passages
        yield from _overlapping_landmarks(layout)
        yield from _blocked_starts(layout)
        yield from _unreachable_goals(layout)


def _given_points(settings: WorldSettings) -> dict[str, Point]:
    """Return the positions that the scenario gives, by scenario key."""
    places: dict[str, Place] = {}
    for kind in ("robots", "landmarks", "rocks", "craters"):
        for i, place in enumerate(getattr(settings, kind)):
            places[f"world.{kind}[{i}]"] = place
    places["world.lander"] = settings.lander

    return {where: place.point for where, place in places.items() if place.point}


def _overlapping_landmarks(layout: Layout) -> Iterator[str]:
    for (i, first), (k, second) in combinations(enumerate(layout.landmarks), 2):
        if math.dist(first.centre, second.centre) <= first.radius_m + second.radius_m:
            yield f"world.landmarks[{k}] overlaps landmarks[{i}]; move one, or make it smaller"


def _blocked_starts(layout: Layout) -> Iterator[str]:
    occupied = list(layout.obstacles)
    for i, robot in enumerate(layout.robots):
        if any(math.dist(robot.start, other.centre) < other.radius_m + ROBOT_RADIUS_M for other in occupied):
            yield f"world.robots[{i}] starts inside an obstacle, the lander or another robot; move it"
        occupied.append(Circle(*robot.start, ROBOT_RADIUS_M))


def _unreachable_goals(layout: Layout) -> Iterator[str]:
    """Label the connected regions of free ground. A robot can reach only the region in which it starts."""
    from scipy import ndimage

    x_m = np.arange(ROBOT_RADIUS_M, layout.width_m - ROBOT_RADIUS_M, _GRID_M)[:, None]
    y_m = np.arange(ROBOT_RADIUS_M, layout.height_m - ROBOT_RADIUS_M, _GRID_M)[None, :]

    def is_within(point: Point, distance_m: float) -> NDArray[np.bool_]:
        return np.asarray((x_m - point[0]) ** 2 + (y_m - point[1]) ** 2 <= distance_m**2)

    is_free = np.ones((x_m.size, y_m.size), bool)
    for obstacle in layout.obstacles:
        is_free &= ~is_within(obstacle.centre, obstacle.radius_m + ROBOT_RADIUS_M)
    labels, _ = ndimage.label(is_free)

    def regions_near(point: Point, distance_m: float) -> set[int]:
        return set(np.unique(labels[is_within(point, distance_m)])) - {_BLOCKED}

    # A robot starts between grid points, so a small neighbourhood is searched.
    starts = {robot.name: regions_near(layout.clamp(robot.start), 2 * _GRID_M) for robot in layout.robots}
    goals = {f"world.landmarks[{i}] (number {i + 1})": area for i, area in enumerate(layout.landmarks)}
    goals["world.lander"] = layout.lander

    passage_m = 2 * ROBOT_RADIUS_M + _GRID_M
    for where, goal in goals.items():
        at_goal = regions_near(goal.centre, goal.radius_m)
        # A robot in no region starts inside an obstacle, which `_blocked_starts` reports.
        cut_off = [name for name, regions in starts.items() if regions and regions.isdisjoint(at_goal)]
        if cut_off:
            who = "any robot" if len(cut_off) == len(starts) else ", ".join(cut_off)
            yield f"{where} cannot be reached by {who}; leave a passage wider than {passage_m:g} m"
