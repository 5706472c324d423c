"""What moves on the surface: rovers with their tracks, planned paths and the selection ring."""

import math
from collections import deque
from collections.abc import Iterator, Mapping
from functools import lru_cache
from itertools import pairwise

import pygame
from pygame import Surface

from mmi.screens import machines, theme
from mmi.screens.camera import Projection
from mmi.screens.sprites import Sprite, centred
from mmi.screens.theme import Colour
from mmi.view import RobotView, View
from robots.layout import ROBOT_RADIUS_M, Point

# A robot's letter and colour.
Looks = Mapping[str, tuple[str, Colour]]

_TREAD_EVERY_M = 1.0
_TREADS = 45
_FADES = 3
_DOT_EVERY_M = 2.2


class Traffic:
    def __init__(self, looks: Looks) -> None:
        self._looks, self._px_per_m = looks, 0.0
        self._tracks: dict[str, deque[tuple[Point, int]]] = {name: deque(maxlen=_TREADS) for name in looks}

    def follow(self, view: View) -> None:
        """Lay the tracks."""
        for robot in view.robots:
            track = self._tracks[robot.name]
            if not track or math.dist(track[-1][0], robot.position) >= _TREAD_EVERY_M:
                track.append((robot.position, _heading(robot)))

    def forget(self) -> None:
        for track in self._tracks.values():
            track.clear()

    def sprites(self, view: View, projection: Projection) -> list[Sprite]:
        px_per_m, selected = projection.px_per_m, view.selected.name if view.selected else None
        if px_per_m != self._px_per_m:  # images of other zooms would add up to hundreds of megabytes
            self._px_per_m = px_per_m
            for drawn in (_tread, machines.rover, theme.disc):
                drawn.cache_clear()
        sprites = [
            centred(_tread(px_per_m, heading, age * _FADES // _TREADS), projection.to_px(point))
            for track in self._tracks.values()
            for age, (point, heading) in enumerate(reversed(track))
        ]
        for robot in view.robots:
            sprites += self._path(robot, projection, robot.name == selected)
        for robot in view.robots:
            letter, tint = self._looks[robot.name]
            at = projection.to_px(robot.position)
            if robot.name == selected:
                diameter = round(max(ROBOT_RADIUS_M * px_per_m, 14) * 3.3)
                sprites.append(centred(theme.disc(diameter, (*tint, 50), theme.TEXT, 1 + diameter / 50), at))
            tint = tint if robot.working else theme.mix(tint, theme.RAISED, 0.75)
            sprites.append(centred(machines.rover(letter, tint, px_per_m, _heading(robot)), at))
        return sprites

    def _path(self, robot: RobotView, projection: Projection, is_selected: bool) -> Iterator[Sprite]:
        tint, size = self._looks[robot.name][1], max(projection.px_per_m, 6) * (1 if is_selected else 0.75)
        dot, post = (
            theme.disc(round(size), tint, (*theme.NIGHT, 190) if size > 8 else None),
            theme.disc(round(2 * size), theme.PANEL, tint, size / 2.4),
        )
        for (x0, y0), (x1, y1) in pairwise((robot.position, *robot.waypoints)):
            # Counted back from the waypoint, so that the dots stand still as the robot eats them.
            length_m = math.hypot(x1 - x0, y1 - y0)
            for k in range(1, math.ceil(length_m / _DOT_EVERY_M)):
                share = k * _DOT_EVERY_M / length_m
                yield centred(dot, projection.to_px((x1 + (x0 - x1) * share, y1 + (y0 - y1) * share)))
            yield centred(post, projection.to_px((x1, y1)))


def _heading(robot: RobotView) -> int:
    return round(robot.heading_rad / math.tau * machines.HEADINGS) % machines.HEADINGS


@lru_cache(maxsize=128)
def _tread(px_per_m: float, heading: int, fade: int) -> Surface:
    size = math.ceil(2.2 * ROBOT_RADIUS_M * px_per_m)
    image = Surface((size, size), pygame.SRCALPHA)
    for y in (0.08, 0.78):
        image.fill(
            (0, 0, 0, 66 - 22 * fade), (size * 0.43, size * y, max(size * 0.14, 1), max(size * 0.14, 1))
        )
    return pygame.transform.rotozoom(image, -360 * heading / machines.HEADINGS, 1)
