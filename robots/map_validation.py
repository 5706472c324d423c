"""What is wrong with a map that was laid out by hand."""

import math
from collections.abc import Iterator
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from robots.layout import ROBOT_RADIUS_M, Circle, Layout, Point, generate_layout
from robots.settings import Place, WorldSettings

# The spacing of the grid on which passages are looked for. A passage may be missed by this much.
_GRID_M = 0.5
# The label of grid points where a robot's centre cannot be.
_BLOCKED = 0


def map_problems(settings: WorldSettings) -> Iterator[str]:
    """Find what lies off the map, overlaps or cannot be reached.

    Each problem is a sentence that starts with the scenario key that it blames.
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
    if given:  # the generator leaves passages by itself
        yield from _overlapping_landmarks(layout)
        yield from _blocked_starts(layout)
        yield from _unreachable_goals(layout)


def _given_points(settings: WorldSettings) -> dict[str, Point]:
    """The places that the scenario gives itself, by their keys."""
    places: dict[str, Place] = {}
    for kind in ("robots", "landmarks", "rocks", "craters"):
        for i, place in enumerate(getattr(settings, kind)):
            places[f"world.{kind}[{i}]"] = place
    places["world.lander"] = settings.lander

    points = {}
    for where, place in places.items():
        if place.x_m is not None and place.y_m is not None:
            points[where] = (place.x_m, place.y_m)
    return points


def _overlapping_landmarks(layout: Layout) -> Iterator[str]:
    for (i, first), (k, second) in combinations(enumerate(layout.landmarks), 2):
        if math.dist(first.centre, second.centre) <= first.radius_m + second.radius_m:
            yield f"world.landmarks[{k}] overlaps landmarks[{i}]; move one, or make it smaller"


def _blocked_starts(layout: Layout) -> Iterator[str]:
    in_the_way = list(layout.obstacles)
    for i, robot in enumerate(layout.robots):
        if any(
            math.dist(robot.start, other.centre) < other.radius_m + ROBOT_RADIUS_M for other in in_the_way
        ):
            yield f"world.robots[{i}] starts inside an obstacle, the lander or another robot; move it"
        in_the_way.append(Circle(*robot.start, ROBOT_RADIUS_M))


class _Regions:
    """The open ground, cut into numbered regions. A robot can reach all of its own, and no other."""

    def __init__(self, layout: Layout) -> None:
        from scipy import ndimage

        self._x_m = np.arange(ROBOT_RADIUS_M, layout.width_m - ROBOT_RADIUS_M, _GRID_M)
        self._y_m = np.arange(ROBOT_RADIUS_M, layout.height_m - ROBOT_RADIUS_M, _GRID_M)
        is_open = np.ones((len(self._x_m), len(self._y_m)), bool)
        for obstacle in layout.obstacles:
            is_open &= ~self._is_within(obstacle.centre, obstacle.radius_m + ROBOT_RADIUS_M)
        self._labels, _ = ndimage.label(is_open)

    def near(self, point: Point, distance_m: float) -> set[int]:
        """The regions that come within a distance of a point."""
        labels = self._labels[self._is_within(point, distance_m)]
        return set(np.unique(labels)) - {_BLOCKED}

    def _is_within(self, point: Point, distance_m: float) -> NDArray[np.bool_]:
        """For each grid point, (n_x, n_y), whether it lies within a distance of a point."""
        dx_m = self._x_m[:, None] - point[0]
        dy_m = self._y_m[None, :] - point[1]
        return np.asarray(dx_m**2 + dy_m**2 <= distance_m**2)


def _unreachable_goals(layout: Layout) -> Iterator[str]:
    regions = _Regions(layout)
    # A robot starts between grid points, so look a little way round it.
    homes = {robot.name: regions.near(layout.clamp(robot.start), 2 * _GRID_M) for robot in layout.robots}
    goals = {f"world.landmarks[{i}] (number {i + 1})": area for i, area in enumerate(layout.landmarks)}
    goals["world.lander"] = layout.lander

    passage_m = 2 * ROBOT_RADIUS_M + _GRID_M
    for where, goal in goals.items():
        at_goal = regions.near(goal.centre, goal.radius_m)
        # A robot with no home starts inside an obstacle, which is reported as such.
        cut_off = [name for name, home in homes.items() if home and home.isdisjoint(at_goal)]
        if cut_off:
            who = "any robot" if len(cut_off) == len(homes) else ", ".join(cut_off)
            yield f"{where} cannot be reached by {who}; leave a passage wider than {passage_m:g} m"
