"""Paths round the obstacles that the map shows."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from robots.layout import ROBOT_RADIUS_M, Layout, Point

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

# A robot's centre keeps this far from an obstacle's edge, which leaves room for inexact clicks.
_CLEARANCE_M = ROBOT_RADIUS_M + 1.2
_N_CORNERS = 8
# A polygon is this much larger than its circle needs, so that its own sides count as clear.
_POLYGON_SLACK = 1.02
# Each waypoint is a click, so a person takes a detour this long to save one.
_CLICK_M = 6.0
_SHORTEST_LEG_M = 1e-9  # the leg from a point to itself must not divide by zero
_ROUNDING_M2 = 1e-5


class Planner:
    """Finds shortest paths over the corners of a polygon round each obstacle."""

    def __init__(self, layout: Layout) -> None:
        self._centres = np.array([obstacle.centre for obstacle in layout.obstacles])
        self._radii_m = np.array([obstacle.radius_m for obstacle in layout.obstacles]) + _CLEARANCE_M
        # (n_obstacles, n_corners, 2)
        polygons = self._centres[:, None] + self._radii_m[:, None, None] * _polygon_round_unit_circle()
        self._corners = np.array([layout.clamp((x, y)) for x, y in polygons.reshape(-1, 2)])

    def plan(self, start: Point, goal: Point) -> Sequence[Point]:
        """Waypoints from start to goal, the goal included. Where there is no way, only the goal.

        This is A*, which looks at the legs of a few corners. SciPy's searches need those of all.
        """
        nodes = np.vstack([self._corners, goal, start])
        goal_node = len(nodes) - 2
        start_node = len(nodes) - 1
        least_left_m = _lengths_m(nodes - goal) + _CLICK_M  # A*'s estimate of the cost from each node on
        least_left_m[goal_node] = 0
        cost_m = np.full(len(nodes), np.inf)  # of the best way to each node so far
        cost_m[start_node] = 0
        previous = np.full(len(nodes), start_node)  # the last node but one on that way
        # These legs are checked from the goal's end, as the goal may lie close to a rock.
        sees_goal = self._is_clear(nodes[goal_node], nodes)
        node = start_node
        while node != goal_node:
            least_left_m[node] = np.inf  # so that it is never visited again
            is_clear = self._is_clear(nodes[node], nodes)
            if node != start_node:
                is_clear[goal_node] = sees_goal[node]
            via_node_m = cost_m[node] + _lengths_m(nodes - nodes[node]) + _CLICK_M
            is_better = is_clear & (via_node_m < cost_m)
            cost_m[is_better] = via_node_m[is_better]
            previous[is_better] = node
            least_total_m = cost_m + least_left_m
            node = int(np.argmin(least_total_m))
            if least_total_m[node] == np.inf:
                return [goal]
        backwards = [goal_node]
        while previous[backwards[-1]] != start_node:
            backwards.append(previous[backwards[-1]])
        return [(float(x), float(y)) for x, y in nodes[backwards[::-1]]]

    def _is_clear(self, start: Floats, ends: Floats) -> Flags:
        """Whether the straight leg from `start` to each end keeps clear of every obstacle.

        (2,), (n_legs, 2) -> (n_legs,)
        """
        legs = ends - start
        to_centres = self._centres - start
        lengths_m = np.maximum(_lengths_m(legs), _SHORTEST_LEG_M)
        ahead_m = to_centres @ (legs.T / lengths_m)  # (n_obstacles, n_legs)
        driven_m = np.minimum(np.maximum(ahead_m, 0), lengths_m)
        # By how much the squared distance to a centre has shrunk where the leg passes it most closely.
        closer_m2 = driven_m * (2 * ahead_m - driven_m)
        # A robot that is already too close may still drive away.
        distances_m2 = (to_centres**2).sum(axis=1)
        room_m2 = np.maximum(distances_m2 - self._radii_m**2, 0) + _ROUNDING_M2
        return np.asarray((closer_m2 <= room_m2[:, None]).all(axis=0))


def _polygon_round_unit_circle() -> Floats:
    """The corners, (n_corners, 2), of a regular polygon whose sides pass just outside the circle."""
    angles = np.arange(_N_CORNERS) * 2 * np.pi / _N_CORNERS
    on_circle = np.column_stack([np.cos(angles), np.sin(angles)])
    corners: Floats = on_circle * _POLYGON_SLACK / np.cos(np.pi / _N_CORNERS)
    return corners


def _lengths_m(vectors: Floats) -> Floats:
    """(n, 2) -> (n,)"""
    lengths_m: Floats = np.hypot(vectors[:, 0], vectors[:, 1])
    return lengths_m
