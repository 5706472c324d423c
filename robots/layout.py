"""The map: where the lander, landmarks, obstacles and robots start out. Metres; y points down."""

import math
import random
from collections.abc import Sequence
from dataclasses import dataclass

from robots.settings import Area, Place, WorldSettings

Point = tuple[float, float]

ROBOT_RADIUS_M = 2.2
LANDER_BODY_RADIUS_M = 4.5

# A robot fits between any two things on the map, so every place can be reached.
_PASSAGE_M = 2 * ROBOT_RADIUS_M + 3.0
# Landmarks can be driven over and robots move away, so these need only a little room round them.
_LANDMARK_GAP_M = 3.0
_ROBOT_GAP_M = 2.0
# The smallest and largest radius that is drawn.
_CRATER_RADII_M = (5.0, 8.5)
_ROCK_RADII_M = (1.6, 3.2)

# A band is a part of the map's width: from 0 at the left edge to 1 at the right.
_WHOLE_WIDTH = (0.0, 1.0)
_ROBOT_BAND = (0.2, 0.8)
# Random places are tried in a thing's own band first, and then anywhere.
_ATTEMPTS_IN_BAND = 500
_ATTEMPTS = 4000


@dataclass(frozen=True)
class Circle:
    """A round area or obstacle on the map."""

    x: float
    y: float
    radius_m: float

    @property
    def centre(self) -> Point:
        """Its middle, as (x, y)."""
        return self.x, self.y

    def contains(self, point: Point) -> bool:
        """Whether a point lies inside it, or on its edge."""
        return math.dist(self.centre, point) <= self.radius_m


@dataclass(frozen=True)
class Rover:
    """A robot as the run finds it. The colour is written "#rrggbb"."""

    name: str
    colour: str
    start: Point


@dataclass(frozen=True)
class Layout:
    """Everything that does not move. Landmark `n` is `landmarks[n - 1]`.

    `lander` is the area in which a robot can recharge. The lander's body is smaller, and stands in it.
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
        """All that stops a robot: the rocks, the craters and the lander's body."""
        lander_body = Circle(self.lander.x, self.lander.y, LANDER_BODY_RADIUS_M)
        return (*self.rocks, *self.craters, lander_body)

    def goal(self, landmark: int | None) -> Circle:
        """The area round a landmark, or round the lander for None."""
        if landmark is None:
            return self.lander
        return self.landmarks[landmark - 1]

    def clamp(self, point: Point) -> Point:
        """The nearest place on the map where a robot's centre can be."""
        x = min(max(point[0], ROBOT_RADIUS_M), self.width_m - ROBOT_RADIUS_M)
        y = min(max(point[1], ROBOT_RADIUS_M), self.height_m - ROBOT_RADIUS_M)
        return x, y


@dataclass(frozen=True)
class _Request:
    """A thing to put on the map. Unless the scenario gives its place, it gets `gap_m` of room all round."""

    place: Place
    radius_m: float
    gap_m: float
    band: tuple[float, float]

    @property
    def given(self) -> Circle | None:
        """Where the scenario puts it, or None if that is left to the generator."""
        if self.place.x_m is None or self.place.y_m is None:
            return None
        return Circle(self.place.x_m, self.place.y_m, self.radius_m)


class _Placer:
    """Finds free places at random, and remembers what is taken."""

    def __init__(self, settings: WorldSettings, taken: Sequence[Circle], rng: random.Random) -> None:
        self._width_m = settings.width_m
        self._height_m = settings.height_m
        self._taken = list(taken)
        self._rng = rng

    def place_all(self, kind: str, requests: Sequence[_Request]) -> tuple[Circle, ...]:
        """A circle for each request. `kind` names the things in the error, if one of them finds no room."""
        circles = []
        for request in requests:
            circle = request.given or self._take_free_place(request)
            if circle is None:
                raise ValueError(f"has no room for all its {kind}; make it larger, or put less on it")
            circles.append(circle)
        return tuple(circles)

    def _take_free_place(self, request: _Request) -> Circle | None:
        clearance_m = request.radius_m + request.gap_m
        if 2 * clearance_m >= min(self._width_m, self._height_m):
            return None
        for attempt in range(_ATTEMPTS):
            low, high = request.band if attempt < _ATTEMPTS_IN_BAND else _WHOLE_WIDTH
            x = clearance_m + self._rng.uniform(low, high) * (self._width_m - 2 * clearance_m)
            y = clearance_m + self._rng.random() * (self._height_m - 2 * clearance_m)
            if self._is_free((x, y), clearance_m):
                circle = Circle(round(x, 2), round(y, 2), request.radius_m)
                self._taken.append(circle)
                return circle
        return None

    def _is_free(self, point: Point, clearance_m: float) -> bool:
        return all(math.dist(point, other.centre) > other.radius_m + clearance_m for other in self._taken)


def generate_layout(settings: WorldSettings) -> Layout:
    """Scatter what has no place of its own, from the seed. Raises ValueError if the map is too crowded."""
    # All steps draw from one generator, so their order is part of what a seed means.
    rng = random.Random(settings.seed)
    lander = _lander_area(settings)
    landmark_requests = _landmark_requests(settings)
    crater_requests = _obstacle_requests(settings.craters, _CRATER_RADII_M, rng)
    rock_requests = _obstacle_requests(settings.rocks, _ROCK_RADII_M, rng)
    robot_requests = [_Request(robot, ROBOT_RADIUS_M, _ROBOT_GAP_M, _ROBOT_BAND) for robot in settings.robots]

    taken = [lander]
    for request in (*landmark_requests, *crater_requests, *rock_requests, *robot_requests):
        if request.given:
            taken.append(request.given)

    placer = _Placer(settings, taken, rng)
    landmarks = placer.place_all("landmarks", landmark_requests)
    craters = placer.place_all("craters", crater_requests)
    rocks = placer.place_all("rocks", rock_requests)
    bodies = placer.place_all("robots", robot_requests)

    robots = []
    for (name, colour), body in zip(settings.looks, bodies, strict=True):
        robots.append(Rover(name, colour, body.centre))
    return Layout(settings.width_m, settings.height_m, lander, landmarks, rocks, craters, tuple(robots))


def _lander_area(settings: WorldSettings) -> Circle:
    """Where the scenario puts the lander, or else in the middle."""
    place = settings.lander
    x = settings.width_m / 2 if place.x_m is None else place.x_m
    y = settings.height_m / 2 if place.y_m is None else place.y_m
    return Circle(x, y, settings.lander_radius_m)


def _landmark_requests(settings: WorldSettings) -> list[_Request]:
    """Each landmark gets the inner 70% of a strip of its own, so that the numbers run from left to right."""
    n_strips = len(settings.landmarks)
    requests = []
    for strip, area in enumerate(settings.landmarks):
        band = (strip + 0.15) / n_strips, (strip + 0.85) / n_strips
        radius_m = area.radius_m or settings.landmark_radius_m
        requests.append(_Request(area, radius_m, _LANDMARK_GAP_M, band))
    return requests


def _obstacle_requests(
    areas: Sequence[Area], radii_m: tuple[float, float], rng: random.Random
) -> list[_Request]:
    """Obstacles may lie anywhere. One without a radius gets a random one within `radii_m`."""
    requests = []
    for area in areas:
        radius_m = area.radius_m or round(rng.uniform(*radii_m), 2)
        requests.append(_Request(area, radius_m, _PASSAGE_M, _WHOLE_WIDTH))
    return requests
