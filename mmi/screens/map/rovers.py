"""The moving parts of the map: rovers, their tracks and planned paths, and the selection ring."""

import math
from collections import deque
from collections.abc import Iterator
from functools import lru_cache
from itertools import pairwise

import pygame
from pygame import Surface

from mmi.core.view import RobotView, View
from mmi.screens.drawing import theme
from mmi.screens.drawing.robot_styles import RobotStyles
from mmi.screens.drawing.sprites import Sprite, centred
from mmi.screens.map import objects
from mmi.screens.map.camera import Projection
from robots.layout import ROBOT_RADIUS_M, Point

# A track is a row of treads, each the marks of the left and the right wheels.
_TREAD_EVERY_M = 1.0
_MAX_TREADS = 45
# Treads fade in a few steps only, so that most of them stay the same from frame to frame.
_FADE_STEPS = 3
_FRESH_ALPHA = 66
_ALPHA_PER_FADE_STEP = 22

_DOT_EVERY_M = 2.2
_MIN_SIGN_PX = 20


class RoverSprites:
    """Draws the robots and their paths, and remembers where they have driven."""

    def __init__(self, styles: RobotStyles) -> None:
        self._styles = styles
        self._px_per_m = 0.0
        # The position and heading of each tread.
        self._tracks: dict[str, deque[tuple[Point, int]]] = {
            name: deque(maxlen=_MAX_TREADS) for name in styles
        }

    def follow(self, view: View) -> None:
        """Add a tread to the track of each robot that has moved far enough from its last tread."""
        for robot in view.robots:
            track = self._tracks[robot.name]
            if not track or math.dist(track[-1][0], robot.position) >= _TREAD_EVERY_M:
                track.append((robot.position, _heading(robot)))

    def forget(self) -> None:
        """Clear the tracks, as a replay must when it jumps in time."""
        for track in self._tracks.values():
            track.clear()

    def sprites(self, view: View, projection: Projection) -> list[Sprite]:
        """Return the tracks, then the paths, and the rovers on top."""
        if projection.px_per_m != self._px_per_m:
            self._px_per_m = projection.px_per_m
            # Images cached for every zoom would add up to hundreds of megabytes.
            for cached in (_draw_tread, objects.rover, theme.disc):
                cached.cache_clear()
        selected = view.selected.name if view.selected else None
        sprites = []
        for track in self._tracks.values():
            for age, (position, heading) in enumerate(reversed(track)):
                image = _draw_tread(projection.px_per_m, heading, age * _FADE_STEPS // _MAX_TREADS)
                sprites.append(centred(image, projection.to_px(position)))
        for robot in view.robots:
            sprites.extend(self._path_sprites(robot, projection, robot.name == selected))
        for robot in view.robots:
            sprites.extend(self._rover_sprites(robot, projection, robot.name == selected))
        return sprites

    def _path_sprites(self, robot: RobotView, projection: Projection, is_selected: bool) -> Iterator[Sprite]:
        """Yield a dotted line with a post at each waypoint. It is bolder for the selected robot."""
        tint = self._styles[robot.name].tint
        dot_px = max(projection.px_per_m, 6)
        if not is_selected:
            dot_px *= 0.75
        outline = (*theme.NIGHT, 190) if dot_px > 8 else None
        dot = theme.disc(round(dot_px), tint, outline)
        post = theme.disc(round(2 * dot_px), theme.PANEL, tint, dot_px / 2.4)

        for (start_x, start_y), (end_x, end_y) in pairwise((robot.position, *robot.waypoints)):
            length_m = math.hypot(end_x - start_x, end_y - start_y)
            # Dots are counted back from the waypoint, so that they stay in place as the robot advances.
            for n_back in range(1, math.ceil(length_m / _DOT_EVERY_M)):
                share = n_back * _DOT_EVERY_M / length_m
                x = end_x + (start_x - end_x) * share
                y = end_y + (start_y - end_y) * share
                yield centred(dot, projection.to_px((x, y)))
            yield centred(post, projection.to_px((end_x, end_y)))

    def _rover_sprites(self, robot: RobotView, projection: Projection, is_selected: bool) -> Iterator[Sprite]:
        """Yield the rover, with a ring if it is selected and a steering wheel if it is on autopilot."""
        style = self._styles[robot.name]
        at = projection.to_px(robot.position)
        radius_px = objects.rover_radius_px(projection.px_per_m)
        if is_selected:
            diameter = round(radius_px * 3.3)
            ring = theme.disc(diameter, (*style.tint, 50), theme.TEXT, 1 + diameter / 50)
            yield centred(ring, at)
        tint = style.tint_when(robot.working)
        yield centred(objects.rover(style.letter, tint, projection.px_per_m, _heading(robot)), at)
        if robot.has_autopilot:
            sign = theme.autopilot_sign(2 * round(max(0.8 * radius_px, _MIN_SIGN_PX / 2)))
            yield centred(sign, (at[0] + 1.4 * radius_px, at[1] - 1.4 * radius_px))


def _heading(robot: RobotView) -> int:
    """Quantise a robot's heading to the nearest direction in which rovers are drawn."""
    return round(robot.heading_rad / math.tau * objects.HEADINGS) % objects.HEADINGS


@lru_cache(maxsize=128)
def _draw_tread(px_per_m: float, heading: int, fade_step: int) -> Surface:
    side_px = math.ceil(2.2 * ROBOT_RADIUS_M * px_per_m)
    mark_px = max(side_px * 0.14, 1)
    alpha = _FRESH_ALPHA - _ALPHA_PER_FADE_STEP * fade_step
    image = Surface((side_px, side_px), pygame.SRCALPHA)
    for wheel_y in (0.08, 0.78):
        image.fill((0, 0, 0, alpha), (side_px * 0.43, side_px * wheel_y, mark_px, mark_px))
    return pygame.transform.rotozoom(image, -360 * heading / objects.HEADINGS, 1)
