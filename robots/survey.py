"""What is wrong with a map that was laid out by hand."""

import math
from collections.abc import Iterator
from itertools import combinations

import numpy as np

from robots.layout import ROBOT_RADIUS_M, Circle, Layout, generate_layout
from robots.settings import WorldSettings

_GRID_M = 0.5


def map_problems(settings: WorldSettings) -> Iterator[str]:
    """Sentences that start with the key that they blame."""
    lists = {name: getattr(settings, name) for name in ("robots", "landmarks", "rocks", "craters")}
    places = {
        f"world.{name}[{i}]": place for name, entries in lists.items() for i, place in enumerate(entries)
    }
    placed = {
        where: p for where, p in {**places, "world.lander": settings.lander}.items() if p.x_m is not None
    }
    size = f"{settings.width_m:g} by {settings.height_m:g} m"
    for where, place in placed.items():
        if place.x_m > settings.width_m or place.y_m > settings.height_m:
            yield f"{where} lies outside the map of {size}; move it, or make the map larger"
    try:
        layout = generate_layout(settings)
    except ValueError as error:
        yield f"world {error}"
        return
    if placed:  # the generator leaves passages by itself
        yield from _overlaps(layout)
        yield from _unreachable(layout)


def _overlaps(layout: Layout) -> Iterator[str]:
    for (i, a), (k, b) in combinations(enumerate(layout.landmarks), 2):
        if math.dist(a.centre, b.centre) <= a.radius_m + b.radius_m:
            yield f"world.landmarks[{k}] overlaps landmarks[{i}]; move one, or make it smaller"
    bodies = [Circle(*robot.start, ROBOT_RADIUS_M) for robot in layout.robots]
    for i, body in enumerate(bodies):
        if any(
            math.dist(body.centre, o.centre) < o.radius_m + body.radius_m
            for o in (*layout.obstacles, *bodies[:i])
        ):
            yield f"world.robots[{i}] starts inside an obstacle, the lander or another robot; move it"


def _unreachable(layout: Layout) -> Iterator[str]:
    from scipy import ndimage

    x, y = (
        np.arange(ROBOT_RADIUS_M, end - ROBOT_RADIUS_M, _GRID_M) for end in (layout.width_m, layout.height_m)
    )

    def inside(circle: Circle, wider_m: float = 0.0) -> np.ndarray:
        return np.asarray(
            ((x - circle.x) ** 2)[:, None] + (y - circle.y) ** 2 <= (circle.radius_m + wider_m) ** 2
        )

    is_open = np.ones((len(x), len(y)), bool)
    for obstacle in layout.obstacles:
        is_open &= ~inside(obstacle, ROBOT_RADIUS_M)
    regions = ndimage.label(is_open)[0]
    homes = {
        r.name: set(regions[inside(Circle(*layout.clamp(r.start), 2 * _GRID_M))]) - {0} for r in layout.robots
    }
    goals = {f"world.landmarks[{i}] (number {i + 1})": area for i, area in enumerate(layout.landmarks)}
    for where, goal in {**goals, "world.lander": layout.lander}.items():
        there = set(np.unique(regions[inside(goal)]))
        if cut_off := [name for name, home in homes.items() if home and not home & there]:
            who = "any robot" if len(cut_off) == len(homes) else ", ".join(cut_off)
            width_m = 2 * ROBOT_RADIUS_M + _GRID_M
            yield f"{where} cannot be reached by {who}; leave a passage wider than {width_m:g} m"
