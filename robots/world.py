"""Robots that drive from waypoint to waypoint, use energy and get stuck on obstacles."""

import math

import pymunk

from robots.layout import ROBOT_RADIUS_M, Layout, Point, Rover, generate_layout
from robots.settings import RobotSettings, WorldSettings

# A waypoint is reached within this distance plus that of two steps, so that a fast robot cannot jump it.
_REACHED_M = 0.5
# A robot holds its course while the bearing to its waypoint changes by no more than this.
_STRAIGHT_RAD = 0.002
# How fast the heading follows the bearing. The body itself never rotates, and sets off in any direction.
_TURN_RAD_S = 5.0
_TO_FULL_SPEED_S = 0.15
# Far more than any robot can push with, so that one at rest stays where it is.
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
        self.heading_rad = -math.pi / 2  # up the screen
        self.energy_pct = own.start_energy_pct or settings.start_energy_pct
        self.has_failed = False
        self.waypoints: list[Point] = []
        self._speed_m_s = own.speed_m_s or settings.speed_m_s
        self._energy_pct_per_m = settings.energy_pct_per_m
        self._bearing_rad: float | None = None  # None while it stands

        self._body = pymunk.Body(mass=1.0, moment=math.inf)
        self._body.position = rover.start
        shape = pymunk.Circle(self._body, ROBOT_RADIUS_M)
        shape.friction = _ROBOT_FRICTION

        # The drive is a body without a shape that moves at the wanted velocity. Without a bias, the joint
        # matches the robot's velocity to the drive's, and lets their positions drift apart.
        self._drive = pymunk.Body(body_type=pymunk.Body.KINEMATIC)
        self._traction = pymunk.PivotJoint(self._drive, self._body, (0, 0), (0, 0))
        self._traction.max_bias = 0
        space.add(self._body, shape, self._drive, self._traction)
        self.halt()

    @property
    def working(self) -> bool:
        """Whether it has energy left and has not failed."""
        return self.energy_pct > 0 and not self.has_failed

    def halt(self) -> None:
        """Forget the path and put on the brakes."""
        self.waypoints.clear()
        self._bearing_rad = None
        self._body.velocity = (0, 0)
        self._drive.velocity = (0, 0)
        self._traction.max_force = _BRAKE_FORCE

    def undo_waypoint(self) -> None:
        """Take back the waypoint that was added last, and halt if none is left."""
        if self.waypoints:
            self.waypoints.pop()
        if not self.waypoints:
            self.halt()

    def steer(self, dt_s: float) -> None:
        """Aim at the next waypoint. Call it before a step of the physics."""
        goal_x, goal_y = self.waypoints[0]
        x, y = self.position
        bearing_rad = math.atan2(goal_y - y, goal_x - x)
        if self._bearing_rad is None:
            # Release the brakes. The mass is 1, so the force is the acceleration.
            self._traction.max_force = self._speed_m_s / _TO_FULL_SPEED_S
            self._set_course(bearing_rad)
        elif abs(bearing_rad - self._bearing_rad) > _STRAIGHT_RAD:
            self._set_course(bearing_rad)

        turn_rad = math.remainder(bearing_rad - self.heading_rad, math.tau)
        most_rad = _TURN_RAD_S * dt_s
        self.heading_rad += max(-most_rad, min(most_rad, turn_rad))

    def record_progress(self, dt_s: float) -> None:
        """Pay for the distance just covered, and tick off a reached waypoint. Call it after a step."""
        x, y = self._body.position
        used_pct = math.dist(self.position, (x, y)) * self._energy_pct_per_m
        self.position = (x, y)
        self.energy_pct = max(0.0, self.energy_pct - used_pct)

        reach_m = _REACHED_M + 2 * self._speed_m_s * dt_s
        if math.dist(self.position, self.waypoints[0]) < reach_m:
            del self.waypoints[0]
        if not self.waypoints or not self.working:
            self.halt()

    def _set_course(self, bearing_rad: float) -> None:
        self._bearing_rad = bearing_rad
        speed_m_s = self._speed_m_s
        self._drive.velocity = (speed_m_s * math.cos(bearing_rad), speed_m_s * math.sin(bearing_rad))


class World:
    """The map and its robots, advanced in fixed steps. Without a layout, it generates one."""

    def __init__(self, settings: WorldSettings, layout: Layout | None = None) -> None:
        self.layout = layout or generate_layout(settings)
        self._space = pymunk.Space()
        for obstacle in self.layout.obstacles:
            shape = pymunk.Circle(self._space.static_body, obstacle.radius_m, obstacle.centre)
            shape.friction = _OBSTACLE_FRICTION
            self._space.add(shape)
        self.robots: dict[str, Robot] = {}
        for rover, own in zip(self.layout.robots, settings.robots, strict=False):
            self.robots[rover.name] = Robot(rover, own, settings, self._space)

    def add_waypoint(self, name: str, point: Point) -> None:
        """Extend a robot's path, if it is working. A point off the map is moved onto it."""
        robot = self.robots[name]
        if robot.working:
            robot.waypoints.append(self.layout.clamp(point))

    def step(self, dt_s: float) -> list[Robot]:
        """Let the robots drive for `dt_s`, and give those that did. Without any, the physics is skipped."""
        driving = [robot for robot in self.robots.values() if robot.waypoints]
        if not driving:
            return driving
        for robot in driving:
            robot.steer(dt_s)
        self._space.step(dt_s)
        for robot in driving:
            robot.record_progress(dt_s)
        return driving
