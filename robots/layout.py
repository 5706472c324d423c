"""The map: positions of the lander, landmarks, obstacles and robots, in metres. y points down."""

import math
import random
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain

from robots.settings import Area, Place, WorldSettings

Point = tuple[float, float]

ROBOT_RADIUS_M = 2.2
LANDER_BODY_RADIUS_M = 4.5

# The gap around a generated obstacle is wider than a robot, so every position can be reached.
_PASSAGE_M = 2 * ROBOT_RADIUS_M + 3.0
# Robots can drive over landmarks and leave their own starts, so smaller gaps suffice for these.
_LANDMARK_GAP_M = 3.0
_ROBOT_GAP_M = 2.0
# Ranges of the randomly drawn radii.
_CRATER_RADII_M = (5.0, 8.5)
_ROCK_RADII_M = (1.6, 3.2)

# A band is a range of x, from 0 at the map's left edge to 1 at its right edge.
_WHOLE_WIDTH = (0.0, 1.0)
_ROBOT_BAND = (0.2, 0.8)
# Random positions are tried within an object's band first, and then anywhere.
_ATTEMPTS_IN_BAND = 500
_ATTEMPTS = 4000


@dataclass(frozen=True)
class Circle:
    """A circular area or obstacle on the map."""

    x: float
    y: float
    radius_m: float

    @property
    def centre(self) -> Point:
        """The centre as (x, y)."""
        return self.x, self.y

    def contains(self, point: Point) -> bool:
        """Return whether a point lies inside the circle or on its edge."""
        return math.dist(self.centre, point) <= self.radius_m


@dataclass(frozen=True)
class Rover:
    """A robot's name, colour ("#rrggbb") and starting position."""

    name: str
    colour: str
    start: Point


@dataclass(frozen=True)
class Layout:
    """The fixed geometry of a map. Landmark `n` is `landmarks[n - 1]`.

    `lander` is the area in which a robot can recharge. The lander's body is a smaller obstacle at its centre.
    """

    width_m: float
    height_m: float
    lander: Circle
    landmarks: tuple[Circle, ...]
    rocks: tuple[Circle, ...]
    craters: tuple[Circle, ...]
    robots: tuple[Rover, ...]

    @property
    def obstacles(self) -> tuple[Circle, ...]:
        """The rocks, the craters and the lander's body."""
        lander_body = Circle(self.lander.x, self.lander.y, LANDER_BODY_RADIUS_M)
        return (*self.rocks, *self.craters, lander_body)

    def goal(self, landmark: int | None) -> Circle:
        """Return the area around a landmark, or around the lander if `landmark` is None."""
        return self.lander if landmark is None else self.landmarks[landmark - 1]

    def clamp(self, point: Point) -> Point:
        """Return the nearest position at which a robot lies entirely on the map."""
        x = min(max(point[0], ROBOT_RADIUS_M), self.width_m - ROBOT_RADIUS_M)
        y = min(max(point[1], ROBOT_RADIUS_M), self.height_m - ROBOT_RADIUS_M)
        return x, y


@dataclass(frozen=True)
class _Request:
    """An object to place. Unless the scenario gives its position, `gap_m` is kept free around it."""

    place: Place
    radius_m: float
    gap_m: float
    band: tuple[float, float]

    @property
    def given(self) -> Circle | None:
        """The circle at the scenario's position, or None if the scenario gives no position."""
        return Circle(*self.place.point, self.radius_m) if self.place.point else None


def generate_layout(settings: WorldSettings) -> Layout:
    """Place objects without a given position at random. Raises ValueError if the map is too crowded."""
    # All steps draw from one generator, so reordering them would change the map of every seed.
    rng = random.Random(settings.seed)
    middle = settings.width_m / 2, settings.height_m / 2
    lander = Circle(*(settings.lander.point or middle), settings.lander_radius_m)

    def obstacle_request(area: Area, radii_m: tuple[float, float]) -> _Request:
        radius_m = area.radius_m or round(rng.uniform(*radii_m), 2)
        return _Request(area, radius_m, _PASSAGE_M, _WHOLE_WIDTH)

    requests = {
        "landmarks": _landmark_requests(settings),
        "craters": [obstacle_request(crater, _CRATER_RADII_M) for crater in settings.craters],
        "rocks": [obstacle_request(rock, _ROCK_RADII_M) for rock in settings.rocks],
        "robots": [_Request(robot, ROBOT_RADIUS_M, _ROBOT_GAP_M, _ROBOT_BAND) for robot in settings.robots],
    }
    taken = [lander, *(request.given for request in chain(*requests.values()) if request.given)]

    def place(kind: str, request: _Request) -> Circle:
        circle = request.given or _find_free_position(request, taken, settings, rng)
        if circle is None:
            raise ValueError(f"has no room for all its {kind}; make it larger, or put less on it")
        taken.append(circle)
        return circle

    landmarks, craters, rocks, bodies = (
        tuple(place(kind, request) for request in requests[kind]) for kind in requests
    )
    robots = tuple(
        Rover(name, colour, body.centre) for (name, colour), body in zip(settings.looks, bodies, strict=True)
    )
    return Layout(settings.width_m, settings.height_m, lander, landmarks, rocks, craters, robots)


def _find_free_position(
    request: _Request, taken: Sequence[Circle], settings: WorldSettings, rng: random.Random
) -> Circle | None:
    """Find a position clear of the `taken` circles by rejection sampling, or return None."""
    clearance_m = request.radius_m + request.gap_m
    if 2 * clearance_m >= min(settings.width_m, settings.height_m):
        return None
    for attempt in range(_ATTEMPTS):
        low, high = request.band if attempt < _ATTEMPTS_IN_BAND else _WHOLE_WIDTH
        x = clearance_m + rng.uniform(low, high) * (settings.width_m - 2 * clearance_m)
        y = clearance_m + rng.random() * (settings.height_m - 2 * clearance_m)
        if all(math.dist((x, y), other.centre) > other.radius_m + clearance_m for other in taken):
            return Circle(round(x, 2), round(y, 2), request.radius_m)
    return None


def _landmark_requests(settings: WorldSettings) -> list[_Request]:
    """Give each landmark the inner 70% of its own strip, so that the numbers run from left to right."""
    n_strips = len(settings.landmarks)
    requests = []
    for strip, area in enumerate(settings.landmarks):
        band = (strip + 0.15) / n_strips, (strip + 0.85) / n_strips
        radius_m = area.radius_m or settings.landmark_radius_m
        requests.append(_Request(area, radius_m, _LANDMARK_GAP_M, band))
    return requests
