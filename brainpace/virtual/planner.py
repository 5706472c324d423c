"""Paths round the obstacles that the map shows."""

from collections.abc import Sequence

import numpy as np
from scipy.sparse.csgraph import dijkstra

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
        self._costs = np.array([self._cost_from(corner, self._corners) for corner in self._corners])

    def plan(self, start: Point, goal: Point) -> Sequence[Point]:
        """Waypoints from start to goal, the goal included."""
        nodes = np.vstack([self._corners, goal, start])
        n = len(self._corners)
        costs = np.zeros((n + 2, n + 2))
        costs[:n, :n] = self._costs
        costs[:, n] = self._cost_from(nodes[n], nodes)
        costs[n + 1] = self._cost_from(nodes[n + 1], nodes)
        _, previous = dijkstra(costs, indices=n + 1, return_predecessors=True)
        path = [n]
        while 0 <= previous[path[-1]] < n:
            path.append(previous[path[-1]])
        return [(float(x), float(y)) for x, y in nodes[path[::-1]]]

    def _cost_from(self, start: Floats, ends: Floats) -> Floats:
        """The cost of each straight leg; 0, which the graph reads as no edge, where it is blocked."""
        costs: Floats = (np.hypot(*(ends - start).T) + _CLICK_M) * self._is_clear(start, ends)
        return costs

    def _is_clear(self, start: Floats, ends: Floats) -> Flags:
        legs, to_centres = ends - start, self._centres - start
        along = np.clip(legs @ to_centres.T / np.maximum((legs**2).sum(axis=1), 1e-9)[:, None], 0, 1)
        passing_m = np.linalg.norm(along[:, :, None] * legs[:, None] - to_centres, axis=2)
        # A robot that is already too close may still drive away.
        needed_m = np.minimum(self._radii, np.linalg.norm(to_centres, axis=1)) - 1e-6
        return np.asarray((passing_m >= needed_m).all(axis=1))
