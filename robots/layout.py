"""The map: where the lander, landmarks, obstacles and robots start out. Metres; y points down."""

import math
import random
from dataclasses import dataclass

from robots.settings import ROBOT_COLOURS, WorldSettings

Point = tuple[float, float]

ROBOT_RADIUS_M = 2.2
LANDER_BODY_RADIUS_M = 4.5
# A robot fits between any two things on the map, so every place can be reached.
_PASSAGE_M = 2 * ROBOT_RADIUS_M + 3.0


@dataclass(frozen=True)
class Circle:
    x: float
    y: float
    radius_m: float

    @property
    def centre(self) -> Point:
        return self.x, self.y

    def contains(self, point: Point) -> bool:
        return math.dist(self.centre, point) <= self.radius_m


@dataclass(frozen=True)
class Rover:
    """A robot as the run finds it."""

    name: str
    colour: str
    start: Point


@dataclass(frozen=True)
class Layout:
    """Everything that does not move. Landmark `n` is `landmarks[n - 1]`."""

    width_m: float
    height_m: float
    lander: Circle
    landmarks: tuple[Circle, ...]
    rocks: tuple[Circle, ...]
    craters: tuple[Circle, ...]
    robots: tuple[Rover, ...]

    @property
    def obstacles(self) -> tuple[Circle, ...]:
        return (*self.rocks, *self.craters, Circle(self.lander.x, self.lander.y, LANDER_BODY_RADIUS_M))

    def goal(self, landmark: int | None) -> Circle:
        """The area round a landmark, or round the lander for None."""
        return self.lander if landmark is None else self.landmarks[landmark - 1]

    def clamp(self, point: Point) -> Point:
        """The nearest place on the map where a robot's centre can be."""
        edge = ROBOT_RADIUS_M
        return min(max(point[0], edge), self.width_m - edge), min(max(point[1], edge), self.height_m - edge)


def generate_layout(settings: WorldSettings) -> Layout:
    """Scatter the map from the settings' seed. Raises ValueError if it is too crowded."""
    rng = random.Random(settings.seed)
    width, height = settings.width_m, settings.height_m
    lander = Circle(width / 2, height / 2, settings.lander_radius_m)
    taken = [lander]

    def place(what: str, radius: float, gap: float, band: Point = (0.0, 1.0)) -> Circle:
        edge = radius + gap
        for attempt in range(4000):
            low, high = band if attempt < 500 else (0.0, 1.0)
            x = edge + rng.uniform(low, high) * (width - 2 * edge)
            y = edge + rng.random() * (height - 2 * edge)
            fits = 2 * edge < min(width, height)
            if fits and all(math.dist((x, y), other.centre) > other.radius_m + edge for other in taken):
                taken.append(Circle(round(x, 2), round(y, 2), round(radius, 2)))
                return taken[-1]
        raise ValueError(f"has no room for all its {what}; make it larger, or put less on it")

    n = settings.landmarks
    landmarks = tuple(
        place("landmarks", settings.landmark_radius_m, 3.0, ((i + 0.15) / n, (i + 0.85) / n))
        for i in range(n)
    )
    craters = tuple(place("craters", rng.uniform(5.0, 8.5), _PASSAGE_M) for _ in range(settings.craters))
    rocks = tuple(place("rocks", rng.uniform(1.6, 3.2), _PASSAGE_M) for _ in range(settings.rocks))
    robots = tuple(
        Rover(name, colour, place("robots", ROBOT_RADIUS_M, 2.0, (0.2, 0.8)).centre)
        for name, colour in list(ROBOT_COLOURS.items())[: settings.robots]
    )
    return Layout(width, height, lander, landmarks, rocks, craters, robots)
