"""The lander, the landmarks' signs and the rovers, seen from above."""

import math
from collections.abc import Sequence
from functools import lru_cache

import pygame
from pygame import Surface

from mmi.screens.drawing import theme
from mmi.screens.drawing.theme import Colour
from robots.layout import LANDER_BODY_RADIUS_M, ROBOT_RADIUS_M, Point

# Headings are quantised to this many directions, so that the images can be cached.
HEADINGS = 72
# A rover stays large enough for its letter at any zoom.
_MIN_ROVER_RADIUS_PX = 14

_METAL = (206, 210, 216)
_DARK_METAL = (104, 110, 120)
_TYRE = (26, 27, 30)
_SOLAR_CELL = (36, 44, 62)
_SHADOW = (0, 0, 0, 110)

# In the vehicle's radii: the extent of its image, and the rightward offset of its shadow.
_REACH = 1.35
_ROVER_SHADOW = 0.16
_LANDER_SHADOW = 0.26
# Ratio of a shadow's downward offset to its rightward offset, the same as for the rocks.
_SHADOW_SLOPE = 0.85

# pygame does not anti-alias polygons, so small images are drawn enlarged and then scaled down.
_OVERSAMPLING = 3
_OVERSAMPLED_BELOW_PX = 300


# A vehicle's polygon: its colour, and its corners in the vehicle's radii, with x pointing forwards.
_Part = tuple[Colour, Sequence[Point]]


def rover_radius_px(px_per_m: float) -> float:
    """Return the radius at which a rover is drawn."""
    return max(ROBOT_RADIUS_M * px_per_m, _MIN_ROVER_RADIUS_PX)


@lru_cache(maxsize=64)
def rover(letter: str, tint: Colour, px_per_m: float, heading: int) -> Surface:
    """Draw a six-wheeled rover in its colour, with its letter upright on top.

    `heading` is measured clockwise from the right, in steps of 1 / `HEADINGS` of a turn.
    """
    radius_px = rover_radius_px(px_per_m)
    angle_rad = heading * math.tau / HEADINGS
    image = _draw_vehicle(_rover_parts(tint), radius_px, angle_rad, _ROVER_SHADOW)
    sign = theme.text(letter, radius_px * 0.98, theme.ink_on(tint), bold=True)
    theme.put(image, sign, center=image.get_rect().center)
    return image


def lander(px_per_m: float) -> Surface:
    """Draw the lander's body, with the recharge icon on top."""
    radius_px = LANDER_BODY_RADIUS_M * px_per_m
    image = _draw_vehicle(_lander_parts(), radius_px, 0.0, _LANDER_SHADOW)
    sign = theme.icon("recharge", round(radius_px * 0.62))
    theme.put(image, sign, center=image.get_rect().center)
    return image


def goal_area(radius_px: float, number: int | None) -> Surface:
    """Draw the circle that a robot must reach, with the landmark's number, or without one for the lander."""
    line_px = radius_px / (30 if number else 55)
    size = 2 * radius_px, 2 * radius_px
    image = theme.box(size, radius_px, fill=(255, 255, 255, 20), edge=(255, 255, 255, 150), line=line_px)
    if number:
        diameter = round(radius_px * 0.72)
        centre = image.get_rect().center
        theme.put(image, theme.disc(diameter, theme.PANEL, theme.TEXT, line_px), center=centre)
        theme.put(image, theme.text(str(number), diameter * 0.6, bold=True), center=centre)
    return image


def _rover_parts(tint: Colour) -> list[_Part]:
    """Return the parts from the bottom up: three axles with wheels, the hull, and an arrow at the front."""
    parts: list[_Part] = []
    for axle_x in (-0.62, -0.04, 0.54):
        parts.append((_DARK_METAL, _rectangle(axle_x, 0, 0.05, 0.75)))
        parts += [(_TYRE, _rectangle(axle_x, wheel_y, 0.23, 0.15)) for wheel_y in (-0.78, 0.78)]
    hull = [(-0.9, -0.5), (-0.78, -0.62), (0.55, -0.62), (1.15, 0), (0.55, 0.62), (-0.78, 0.62), (-0.9, 0.5)]
    deck = [(0.9 * x, 0.87 * y) for x, y in hull]
    arrow = [(0.72, -0.25), (0.98, 0), (0.72, 0.25)]
    return [*parts, (theme.mix(tint, theme.NIGHT, 0.55), hull), (tint, deck), (theme.TEXT, arrow)]


def _lander_parts() -> list[_Part]:
    """Return the parts from the bottom up: four legs with feet, two solar panels, and the body."""
    parts: list[_Part] = []
    for foot_x, foot_y in _regular_polygon(0, 0, 0.98, n_corners=4):
        leg = [(0.1 * foot_y, -0.1 * foot_x), (foot_x, foot_y), (-0.1 * foot_y, 0.1 * foot_x)]
        parts.append((_DARK_METAL, leg))
        parts.append((_METAL, _regular_polygon(foot_x, foot_y, 0.13, n_corners=20)))
    for side in (-1, 1):
        parts.append((_METAL, _rectangle(side * 0.8, 0, 0.3, 0.33)))
        for x in (0.66, 0.94):
            for y in (-0.21, 0, 0.21):
                parts.append((_SOLAR_CELL, _rectangle(side * x, y, 0.125, 0.09)))
    parts.append((_DARK_METAL, _regular_polygon(0, 0, 0.68, n_corners=8)))
    parts.append((_METAL, _regular_polygon(-0.015, -0.015, 0.62, n_corners=8)))
    parts.append((theme.RAISED, _regular_polygon(0, 0, 0.44, n_corners=32)))
    return parts


def _draw_vehicle(parts: Sequence[_Part], radius_px: float, angle_rad: float, shadow_shift: float) -> Surface:
    """Draw the parts rotated and anti-aliased, over a shadow that is offset by `shadow_shift` radii."""
    half_px = math.ceil(radius_px * (_REACH + shadow_shift))
    side_px = 2 * half_px
    oversampling = _OVERSAMPLING if side_px < _OVERSAMPLED_BELOW_PX else 1
    large = Surface((side_px * oversampling, side_px * oversampling), pygame.SRCALPHA)
    cos_px = math.cos(angle_rad) * radius_px * oversampling
    sin_px = math.sin(angle_rad) * radius_px * oversampling

    shadows = [(_SHADOW, corners) for _, corners in parts]
    for layer, shift in ((shadows, shadow_shift), (parts, 0.0)):
        centre_x = (half_px + shift * radius_px) * oversampling
        centre_y = (half_px + _SHADOW_SLOPE * shift * radius_px) * oversampling
        for fill, corners in layer:
            xy = [
                (centre_x + x * cos_px - y * sin_px, centre_y + x * sin_px + y * cos_px) for x, y in corners
            ]
            pygame.draw.polygon(large, fill, xy)
    return pygame.transform.smoothscale(large, (side_px, side_px))


def _rectangle(x: float, y: float, half_x: float, half_y: float) -> list[Point]:
    """Return the corners of a rectangle centred on (x, y)."""
    return [(x + dx * half_x, y + dy * half_y) for dx, dy in ((-1, -1), (1, -1), (1, 1), (-1, 1))]


def _regular_polygon(x: float, y: float, radius: float, n_corners: int) -> list[Point]:
    """Return the corners of a regular polygon centred on (x, y), with a flat side on the right."""
    angles_rad = [(corner + 0.5) * math.tau / n_corners for corner in range(n_corners)]
    return [(x + radius * math.cos(angle), y + radius * math.sin(angle)) for angle in angles_rad]
