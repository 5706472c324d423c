"""Robots that drive from waypoint to waypoint, use energy and get stuck on obstacles."""

import math

import pymunk

from robots.layout import ROBOT_RADIUS_M, Layout, Point, Rover, generate_layout
from robots.settings import RobotSettings, WorldSettings

_REACHED_M = 0.5
_STRAIGHT_RAD = 0.002
_TURN_RAD_S = 5.0
_TO_FULL_SPEED_S = 0.15
_BRAKE_FORCE = 1e6
# pymunk multiplies the two shapes' friction: robots slide round each other, but stick to obstacles.
_ROBOT_FRICTION = 0.05
_OBSTACLE_FRICTION = 40.0


class Robot:
    """A disc of unit mass, pulled along by a joint of limited force, so that obstacles can stop it."""

    def __init__(
        self, rover: Rover, own: RobotSettings, settings: WorldSettings, space: pymunk.Space
    ) -> None:
        self.name = rover.name
        self.position = rover.start
        self.has_failed = False
        self._speed_m_s = own.speed_m_s or settings.speed_m_s
        self.heading_rad = -math.pi / 2
        self.energy_pct = own.start_energy_pct or settings.start_energy_pct
        self.waypoints: list[Point] = []
        self._settings = settings
        self._body = pymunk.Body(1.0, math.inf)
        self._body.position = rover.start
        shape = pymunk.Circle(self._body, ROBOT_RADIUS_M)
        shape.friction = _ROBOT_FRICTION
        self._drive = pymunk.Body(body_type=pymunk.Body.KINEMATIC)
        self._traction = pymunk.PivotJoint(self._drive, self._body, (0, 0), (0, 0))
        self._traction.max_bias = 0
        space.add(self._body, shape, self._drive, self._traction)
        self.halt()

    @property
    def working(self) -> bool:
        return self.energy_pct > 0 and not self.has_failed

    def halt(self) -> None:
        """Forget the path and put on the brakes."""
        self.waypoints.clear()
        self._bearing_rad: float | None = None
        self._body.velocity = self._drive.velocity = (0, 0)
        self._traction.max_force = _BRAKE_FORCE

    def undo_waypoint(self) -> None:
        del self.waypoints[-1:]
        if not self.waypoints:
            self.halt()

    def steer(self, dt_s: float) -> None:
        """Aim at the next waypoint."""
        dx, dy = self.waypoints[0][0] - self.position[0], self.waypoints[0][1] - self.position[1]
        bearing, speed = math.atan2(dy, dx), self._speed_m_s
        if self._bearing_rad is None:
            self._traction.max_force = speed / _TO_FULL_SPEED_S
        if self._bearing_rad is None or abs(bearing - self._bearing_rad) > _STRAIGHT_RAD:
            self._bearing_rad = bearing
            self._drive.velocity = (speed * math.cos(bearing), speed * math.sin(bearing))
        turn = math.remainder(bearing - self.heading_rad, math.tau)
        self.heading_rad += max(-_TURN_RAD_S * dt_s, min(_TURN_RAD_S * dt_s, turn))

    def account(self, dt_s: float) -> None:
        """Pay for the distance just covered, and tick off a reached waypoint."""
        x, y = self._body.position
        used = math.dist(self.position, (x, y)) * self._settings.energy_pct_per_m
        self.position = (x, y)
        self.energy_pct = max(0.0, self.energy_pct - used)
        if math.dist(self.position, self.waypoints[0]) < _REACHED_M + 2 * self._speed_m_s * dt_s:
            del self.waypoints[0]
        if not (self.waypoints and self.working):
            self.halt()


class World:
    """The map and its robots, advanced in fixed steps."""

    def __init__(self, settings: WorldSettings, layout: Layout | None = None) -> None:
        self.layout = layout or generate_layout(settings)
        self._space = pymunk.Space()
        for obstacle in self.layout.obstacles:
            shape = pymunk.Circle(self._space.static_body, obstacle.radius_m, obstacle.centre)
            shape.friction = _OBSTACLE_FRICTION
            self._space.add(shape)
        self.robots = {
            rover.name: Robot(rover, own, settings, self._space)
            for rover, own in zip(self.layout.robots, settings.robots, strict=False)
        }

    def add_waypoint(self, name: str, point: Point) -> None:
        if self.robots[name].working:
            self.robots[name].waypoints.append(self.layout.clamp(point))

    def step(self, dt_s: float) -> None:
        driving = [robot for robot in self.robots.values() if robot.waypoints]
        if not driving:
            return
        for robot in driving:
            robot.steer(dt_s)
        self._space.step(dt_s)
        for robot in driving:
            robot.account(dt_s)
