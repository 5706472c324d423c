"""The map: where the lander, landmarks, obstacles and robots start out. Metres; y points down."""

import math
import random
from collections import defaultdict
from dataclasses import dataclass

from robots.settings import Place, WorldSettings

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
    """Scatter what has no place of its own, from the seed. Raises ValueError if the map is too crowded."""
    rng = random.Random(settings.seed)
    width, height, at = settings.width_m, settings.height_m, settings.lander
    lander = Circle(
        width / 2 if at.x_m is None else at.x_m,
        height / 2 if at.y_m is None else at.y_m,
        settings.lander_radius_m,
    )
    wishes: list[tuple[str, Place, float, float, Point]] = []  # kind, place, radius, gap, band of the width
    n = len(settings.landmarks)
    for i, area in enumerate(settings.landmarks):
        band = (i + 0.15) / n, (i + 0.85) / n
        wishes.append(("landmarks", area, area.radius_m or settings.landmark_radius_m, 3.0, band))
    for kind, areas, sizes in (
        ("craters", settings.craters, (5.0, 8.5)),
        ("rocks", settings.rocks, (1.6, 3.2)),
    ):
        wishes += [
            (kind, area, area.radius_m or round(rng.uniform(*sizes), 2), _PASSAGE_M, (0.0, 1.0))
            for area in areas
        ]
    wishes += [("robots", robot, ROBOT_RADIUS_M, 2.0, (0.2, 0.8)) for robot in settings.robots]
    given = [
        None if p.x_m is None or p.y_m is None else Circle(p.x_m, p.y_m, radius)
        for _, p, radius, _, _ in wishes
    ]
    taken = [lander, *filter(None, given)]

    def place(kind: str, radius: float, gap: float, band: Point) -> Circle:
        edge = radius + gap
        for attempt in range(4000 if 2 * edge < min(width, height) else 0):
            low, high = band if attempt < 500 else (0.0, 1.0)
            x = edge + rng.uniform(low, high) * (width - 2 * edge)
            y = edge + rng.random() * (height - 2 * edge)
            if all(math.dist((x, y), other.centre) > other.radius_m + edge for other in taken):
                taken.append(Circle(round(x, 2), round(y, 2), radius))
                return taken[-1]
        raise ValueError(f"has no room for all its {kind}; make it larger, or put less on it")

    found: dict[str, tuple[Circle, ...]] = defaultdict(tuple)
    for (kind, _, radius, gap, band), circle in zip(wishes, given, strict=True):
        found[kind] += (circle or place(kind, radius, gap, band),)
    robots = tuple(
        Rover(*look, body.centre) for look, body in zip(settings.looks, found["robots"], strict=True)
    )
    return Layout(width, height, lander, found["landmarks"], found["rocks"], found["craters"], robots)
