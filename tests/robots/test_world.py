import math
from itertools import combinations

import pytest
from hypothesis import given
from hypothesis import strategies as st

from robots.layout import ROBOT_RADIUS_M, generate_layout
from robots.settings import WorldSettings
from robots.world import World
from tests.support.runs import PLAIN


def drive(name, points, duration_s, **settings):
    world = World(WorldSettings(**settings), PLAIN)
    for point in points:
        world.add_waypoint(name, point)
    for _ in range(round(duration_s * 50)):
        world.step(0.02)
    return world.robots[name]


def test_robot_follows_its_waypoints_and_pays_by_the_metre():
    robot = drive("a", [(70, 20), (70, 40)], 30, energy_pct_per_m=0.5)
    assert math.dist(robot.position, (70, 40)) < 1
    assert robot.waypoints == []
    assert robot.energy_pct == pytest.approx(80 - 0.5 * 50, abs=1)


def test_robot_sticks_at_a_rock():
    robot = drive("c", [(90, 85.5)], 40)
    assert robot.position[0] == pytest.approx(60 - 3 - ROBOT_RADIUS_M, abs=0.5)
    assert robot.waypoints


def test_robot_without_energy_stays_where_it_is():
    robot = drive("a", [(140, 20)], 40, energy_pct_per_m=8)
    assert not robot.working
    assert robot.position[0] == pytest.approx(50, abs=0.3)


def test_waypoint_off_the_map_is_moved_onto_it():
    assert drive("a", [(40, -500)], 20).position[1] == pytest.approx(ROBOT_RADIUS_M, abs=0.7)


@given(st.integers(0, 10_000))
def test_a_robot_fits_between_any_two_obstacles(seed):
    layout = generate_layout(WorldSettings(seed=seed))
    for a, b in combinations(layout.obstacles, 2):
        assert math.dist(a.centre, b.centre) - a.radius_m - b.radius_m > 2 * ROBOT_RADIUS_M
