"""Path planning around the map's obstacles."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from robots.layout import ROBOT_RADIUS_M, Layout, Point

Floats = NDArray[np.float64]

# Minimum distance from a robot's centre to an obstacle's edge. It leaves room for inexact clicks.
_CLEARANCE_M = ROBOT_RADIUS_M + 1.2
_N_CORNERS = 8
# Polygons are enlarged by this factor, so that their own sides count as clear.
_POLYGON_SLACK = 1.02
# Cost of a waypoint: a person accepts a detour of this length to save one click.
_CLICK_M = 6.0
_SHORTEST_LEG_M = 1e-9  # avoids dividing by zero for the leg from a point to itself
_ROUNDING_M2 = 1e-5


class Planner:
    """Finds shortest paths in the visibility graph of a polygon around each obstacle."""

    def __init__(self, layout: Layout) -> None:
        self._centres = np.array([obstacle.centre for obstacle in layout.obstacles])
        self._radii_m = np.array([obstacle.radius_m for obstacle in layout.obstacles]) + _CLEARANCE_M
        # The corners of a regular polygon whose sides pass just outside the unit circle.
        angles = np.arange(_N_CORNERS) * 2 * np.pi / _N_CORNERS
        on_circle = np.column_stack([np.cos(angles), np.sin(angles)])
        unit_polygon = on_circle * _POLYGON_SLACK / np.cos(np.pi / _N_CORNERS)
        polygons = self._centres[:, None] + self._radii_m[:, None, None] * unit_polygon
        self._corners = np.array([layout.clamp((x, y)) for x, y in polygons.reshape(-1, 2)])

    def plan(self, start: Point, goal: Point) -> Sequence[Point]:
        """Return the waypoints from `start` up to and including `goal`, or only `goal` if there is no path.

        A* computes the edges of only the nodes that it visits. SciPy's searches would need the whole graph.
        """
        nodes = np.vstack([self._corners, goal, start])
        goal_node = len(nodes) - 2
        start_node = len(nodes) - 1
        heuristic_m = _lengths_m(nodes - goal) + _CLICK_M  # lower bound on the remaining cost
        heuristic_m[goal_node] = 0
        cost_m = np.full(len(nodes), np.inf)  # of the best path found so far to each node
        cost_m[start_node] = 0
        previous = np.full(len(nodes), start_node)  # each node's predecessor on that path
        # Legs to the goal are checked from the goal's end, because it may lie close to a rock.
        sees_goal = self._is_clear(nodes[goal_node], nodes)
        node = start_node
        while node != goal_node:
            heuristic_m[node] = np.inf  # so that it is never visited again
            is_clear = self._is_clear(nodes[node], nodes)
            if node != start_node:
                is_clear[goal_node] = sees_goal[node]
            via_node_m = cost_m[node] + _lengths_m(nodes - nodes[node]) + _CLICK_M
            is_better = is_clear & (via_node_m < cost_m)
            cost_m[is_better] = via_node_m[is_better]
            previous[is_better] = node
            estimate_m = cost_m + heuristic_m
            node = int(np.argmin(estimate_m))
            if estimate_m[node] == np.inf:
                return [goal]
        backwards = [goal_node]
        while previous[backwards[-1]] != start_node:
            backwards.append(previous[backwards[-1]])
        return [(float(x), float(y)) for x, y in nodes[backwards[::-1]]]

    def _is_clear(self, start: Floats, ends: Floats) -> NDArray[np.bool_]:
        """Return whether the straight leg from `start`, (2,), to each of `ends`, (n_legs, 2), is clear."""
        legs = ends - start
        to_centres = self._centres - start
        lengths_m = np.maximum(_lengths_m(legs), _SHORTEST_LEG_M)
        ahead_m = to_centres @ (legs.T / lengths_m)  # (n_obstacles, n_legs)
        driven_m = np.minimum(np.maximum(ahead_m, 0), lengths_m)
        # Decrease in the squared distance to each centre, at the leg's closest approach.
        closer_m2 = driven_m * (2 * ahead_m - driven_m)
        # A robot that is already too close may still drive away.
        distances_m2 = (to_centres**2).sum(axis=1)
        room_m2 = np.maximum(distances_m2 - self._radii_m**2, 0) + _ROUNDING_M2
        return np.asarray((closer_m2 <= room_m2[:, None]).all(axis=0))


def _lengths_m(vectors: Floats) -> Floats:
    """Return the Euclidean length of each row of an (n, 2) array."""
    return np.hypot(vectors[:, 0], vectors[:, 1])
