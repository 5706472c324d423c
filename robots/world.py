"""Robots that drive from waypoint to waypoint, use energy and get stuck on obstacles."""

import math

import pymunk

from robots.layout import ROBOT_RADIUS_M, Layout, Point, Rover, generate_layout
from robots.settings import RobotSettings, WorldSettings

# A waypoint is reached within this distance plus two steps' travel, so that a fast robot cannot overshoot.
_REACHED_M = 0.5
# A robot holds its course while the bearing to its waypoint changes by no more than this.
_STRAIGHT_RAD = 0.002
# How fast the heading follows the bearing. The body itself never rotates, and sets off in any direction.
_TURN_RAD_S = 5.0
_TO_FULL_SPEED_S = 0.15
# Much greater than any robot's driving force, so that a robot at rest cannot be pushed.
_BRAKE_FORCE = 1e6
# pymunk multiplies the two shapes' friction, so robots slide around each other but stick to obstacles.
_ROBOT_FRICTION = 0.05
_OBSTACLE_FRICTION = 40.0


class Robot:
    """A disc of unit mass, pulled along by a joint of limited force, so that obstacles can stop it."""

    def __init__(self, rover: Rover, own: RobotSettings, world: WorldSettings, space: pymunk.Space) -> None:
        self.name = rover.name
        self.position = rover.start
        self.heading_rad = -math.pi / 2  # up the screen
        self.energy_pct = own.start_energy_pct or world.start_energy_pct
        self.has_failed = False
        self.waypoints: list[Point] = []
        self._speed_m_s = own.speed_m_s or world.speed_m_s
        self._energy_pct_per_m = world.energy_pct_per_m
        self._bearing_rad: float | None = None  # None while the robot is at rest

        self._body = pymunk.Body(mass=1.0, moment=math.inf)
        self._body.position = rover.start
        shape = pymunk.Circle(self._body, ROBOT_RADIUS_M)
        shape.friction = _ROBOT_FRICTION

        # The drive is a body without a shape that moves at the target velocity. Without a bias, the joint
        # matches the robot's velocity to the drive's, and lets their positions drift apart.
        self._drive = pymunk.Body(body_type=pymunk.Body.KINEMATIC)
        self._traction = pymunk.PivotJoint(self._drive, self._body, (0, 0), (0, 0))
        self._traction.max_bias = 0
        space.add(self._body, shape, self._drive, self._traction)
        self.halt()

    @property
    def working(self) -> bool:
        """Whether the robot has energy left and has not failed."""
        return self.energy_pct > 0 and not self.has_failed

    def halt(self) -> None:
        """Clear the waypoints and apply the brakes."""
        self.waypoints.clear()
        self._bearing_rad = None
        self._body.velocity = (0, 0)
        self._drive.velocity = (0, 0)
        self._traction.max_force = _BRAKE_FORCE

    def undo_waypoint(self) -> None:
        """Remove the last waypoint, and halt if none is left."""
        if self.waypoints:
            self.waypoints.pop()
        if not self.waypoints:
            self.halt()

    def steer(self, dt_s: float) -> None:
        """Aim at the next waypoint. Call this before each physics step."""
        goal_x, goal_y = self.waypoints[0]
        x, y = self.position
        bearing_rad = math.atan2(goal_y - y, goal_x - x)
        if self._bearing_rad is None:
            # Release the brakes. The mass is 1, so the force equals the acceleration.
            self._traction.max_force = self._speed_m_s / _TO_FULL_SPEED_S
        if self._bearing_rad is None or abs(bearing_rad - self._bearing_rad) > _STRAIGHT_RAD:
            self._bearing_rad = bearing_rad
            speed_m_s = self._speed_m_s
            self._drive.velocity = (speed_m_s * math.cos(bearing_rad), speed_m_s * math.sin(bearing_rad))

        turn_rad = math.remainder(bearing_rad - self.heading_rad, math.tau)
        max_turn_rad = _TURN_RAD_S * dt_s
        self.heading_rad += max(-max_turn_rad, min(max_turn_rad, turn_rad))

    def record_progress(self, dt_s: float) -> None:
        """Update the position and energy, and remove a reached waypoint. Call this after each step."""
        x, y = self._body.position
        used_pct = math.dist(self.position, (x, y)) * self._energy_pct_per_m
        self.position = (x, y)
        self.energy_pct = max(0.0, self.energy_pct - used_pct)

        reach_m = _REACHED_M + 2 * self._speed_m_s * dt_s
        if math.dist(self.position, self.waypoints[0]) < reach_m:
            del self.waypoints[0]
        if not self.waypoints or not self.working:
            self.halt()


class World:
    """The map and its robots, advanced in fixed steps. The layout is generated unless it is given."""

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
        """Advance the physics by `dt_s` if any robot is driving, and return the robots that drove."""
        driving = [robot for robot in self.robots.values() if robot.waypoints]
        if not driving:
            return driving
        for robot in driving:
            robot.steer(dt_s)
        self._space.step(dt_s)
        for robot in driving:
            robot.record_progress(dt_s)
        return driving
