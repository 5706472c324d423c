"""Paths round the obstacles that the map shows."""

from collections.abc import Sequence

import numpy as np

from ebr.arrays import Flags, Floats
from robots.layout import ROBOT_RADIUS_M, Layout, Point

_CLEARANCE_M = ROBOT_RADIUS_M + 1.2
_CORNERS = 8
# Each waypoint is a click, so a person takes a detour this long to save one.
_CLICK_M = 6.0


class Planner:
    """Shortest paths over the corners of a polygon round each obstacle."""

    def __init__(self, layout: Layout) -> None:
        self._centres = np.array([obstacle.centre for obstacle in layout.obstacles])
        self._radii = np.array([obstacle.radius_m for obstacle in layout.obstacles]) + _CLEARANCE_M
        angles = np.arange(_CORNERS) * 2 * np.pi / _CORNERS
        ring = np.column_stack([np.cos(angles), np.sin(angles)]) * 1.02 / np.cos(np.pi / _CORNERS)
        corners = (self._centres[:, None] + self._radii[:, None, None] * ring).reshape(-1, 2)
        self._corners = np.array([layout.clamp((x, y)) for x, y in corners])

    def plan(self, start: Point, goal: Point) -> Sequence[Point]:
        """Waypoints from start to goal, the goal included. Where there is no way, only the goal.

        This is A*, which looks at the legs of a few corners. SciPy's searches need those of all.
        """
        nodes = np.vstack([self._corners, goal, start])
        end, node = len(nodes) - 2, len(nodes) - 1
        least_left_m = np.hypot(*(nodes - goal).T) + _CLICK_M
        least_left_m[end] = 0
        cost_m, previous = np.full(len(nodes), np.inf), np.full(len(nodes), node)
        cost_m[node] = 0
        sees_goal = self._is_clear(nodes[end], nodes)  # looking from the goal, which may lie close to a rock
        while node != end:
            least_left_m[node] = np.inf  # never again
            via_m = cost_m[node] + np.hypot(*(nodes - nodes[node]).T) + _CLICK_M
            is_clear = self._is_clear(nodes[node], nodes)
            if node < end:
                is_clear[end] = sees_goal[node]
            is_better = is_clear & (via_m < cost_m)
            cost_m[is_better], previous[is_better] = via_m[is_better], node
            node = int(np.argmin(cost_m + least_left_m))
            if cost_m[node] + least_left_m[node] == np.inf:
                return [goal]
        path = [end]
        while previous[path[-1]] < end:
            path.append(previous[path[-1]])
        return [(float(x), float(y)) for x, y in nodes[path[::-1]]]

    def _is_clear(self, start: Floats, ends: Floats) -> Flags:
        legs, to_centres = ends - start, self._centres - start
        lengths_m = np.maximum(np.hypot(*legs.T), 1e-9)
        ahead_m = to_centres @ (legs.T / lengths_m)  # (n_obstacles, n_legs)
        driven_m = np.minimum(np.maximum(ahead_m, 0), lengths_m)
        # By how much the squared distance to a centre has shrunk where the leg passes it most closely.
        closer_m2 = driven_m * (2 * ahead_m - driven_m)
        # A robot that is already too close may still drive away.
        room_m2 = np.maximum((to_centres**2).sum(axis=1) - self._radii**2, 0) + 1e-5
        return np.asarray((closer_m2 <= room_m2[:, None]).all(axis=0))
