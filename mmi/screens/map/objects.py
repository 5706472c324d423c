"""The lander, the landmarks' signs and the rovers, seen from above."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import pygame
from pygame import Surface

from mmi.screens.drawing import theme
from mmi.screens.drawing.theme import Colour
from robots.layout import LANDER_BODY_RADIUS_M, ROBOT_RADIUS_M, Point

# A rover is drawn in this many directions, so that its images can be kept.
HEADINGS = 72
# However far the camera is, a rover stays large enough to carry its letter.
_SMALLEST_ROVER_RADIUS_PX = 14

_METAL = (206, 210, 216)
_DARK_METAL = (104, 110, 120)
_TYRE = (26, 27, 30)
_SOLAR_CELL = (36, 44, 62)
_SHADOW = (0, 0, 0, 110)

# Lengths in a machine's radii: how far its image reaches, and how far to the right its shadow falls.
_REACH = 1.35
_ROVER_SHADOW = 0.16
_LANDER_SHADOW = 0.26
# A shadow falls down the screen by this share of its way to the right, as those of the rocks do.
_SHADOW_SLOPE = 0.85

# pygame's polygons have jagged edges, so they are drawn larger and scaled down. Large images go without.
_OVERSAMPLING = 3
_OVERSAMPLED_BELOW_PX = 300


@dataclass(frozen=True)
class _Part:
    """A flat piece of a machine. Its corners are in the machine's radii, and x points forward."""

    fill: Colour
    corners: Sequence[Point]


def rover_radius_px(px_per_m: float) -> float:
    """The radius at which a rover is drawn."""
    return max(ROBOT_RADIUS_M * px_per_m, _SMALLEST_ROVER_RADIUS_PX)


@lru_cache(maxsize=64)
def rover(letter: str, tint: Colour, px_per_m: float, heading: int) -> Surface:
    """A six-wheeled rover in its colour, with its letter on top.

    `heading` counts HEADINGS steps clockwise from the right. The letter stays upright.
    """
    radius_px = rover_radius_px(px_per_m)
    angle_rad = heading * math.tau / HEADINGS
    image = _draw_machine(_rover_parts(tint), radius_px, angle_rad, _ROVER_SHADOW)
    sign = theme.text(letter, radius_px * 0.98, theme.ink_on(tint), bold=True)
    theme.put(image, sign, center=image.get_rect().center)
    return image


def lander(px_per_m: float) -> Surface:
    """The lander's body, with the sign for recharging on top."""
    radius_px = LANDER_BODY_RADIUS_M * px_per_m
    image = _draw_machine(_lander_parts(), radius_px, 0.0, _LANDER_SHADOW)
    sign = theme.icon("recharge", round(radius_px * 0.62))
    theme.put(image, sign, center=image.get_rect().center)
    return image


def goal_area(radius_px: float, number: int | None = None) -> Surface:
    """The circle that a robot must reach, with the landmark's number. The lander's has no number."""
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
    """From the ground up: three axles with their wheels, the hull, and an arrow on its nose."""
    parts = []
    for axle_x in (-0.62, -0.04, 0.54):
        parts.append(_Part(_DARK_METAL, _rectangle(axle_x, 0, 0.05, 0.75)))
        parts.append(_Part(_TYRE, _rectangle(axle_x, -0.78, 0.23, 0.15)))
        parts.append(_Part(_TYRE, _rectangle(axle_x, 0.78, 0.23, 0.15)))
    hull = [(-0.9, -0.5), (-0.78, -0.62), (0.55, -0.62), (1.15, 0), (0.55, 0.62), (-0.78, 0.62), (-0.9, 0.5)]
    deck = [(0.9 * x, 0.87 * y) for x, y in hull]
    arrow = [(0.72, -0.25), (0.98, 0), (0.72, 0.25)]
    parts.append(_Part(theme.mix(tint, theme.NIGHT, 0.55), hull))
    parts.append(_Part(tint, deck))
    parts.append(_Part(theme.TEXT, arrow))
    return parts


def _lander_parts() -> list[_Part]:
    """From the ground up: four legs with their feet, two solar panels, and the body."""
    parts = []
    for foot_x, foot_y in _regular_polygon(0, 0, 0.98, n_corners=4):
        leg = [(0.1 * foot_y, -0.1 * foot_x), (foot_x, foot_y), (-0.1 * foot_y, 0.1 * foot_x)]
        parts.append(_Part(_DARK_METAL, leg))
        parts.append(_Part(_METAL, _regular_polygon(foot_x, foot_y, 0.13, n_corners=20)))
    for side in (-1, 1):
        parts.append(_Part(_METAL, _rectangle(side * 0.8, 0, 0.3, 0.33)))
        for x in (0.66, 0.94):
            for y in (-0.21, 0, 0.21):
                parts.append(_Part(_SOLAR_CELL, _rectangle(side * x, y, 0.125, 0.09)))
    parts.append(_Part(_DARK_METAL, _regular_polygon(0, 0, 0.68, n_corners=8)))
    parts.append(_Part(_METAL, _regular_polygon(-0.015, -0.015, 0.62, n_corners=8)))
    parts.append(_Part(theme.RAISED, _regular_polygon(0, 0, 0.44, n_corners=32)))
    return parts


def _draw_machine(parts: Sequence[_Part], radius_px: float, angle_rad: float, shadow_shift: float) -> Surface:
    """Draw the parts, turned, smoothed and with a shadow that is shifted by `shadow_shift` radii."""
    half_px = math.ceil(radius_px * (_REACH + shadow_shift))
    side_px = 2 * half_px
    oversampling = _OVERSAMPLING if side_px < _OVERSAMPLED_BELOW_PX else 1
    large = Surface((side_px * oversampling, side_px * oversampling), pygame.SRCALPHA)
    cos_px = math.cos(angle_rad) * radius_px * oversampling
    sin_px = math.sin(angle_rad) * radius_px * oversampling

    def draw_polygon(fill: Colour, corners: Sequence[Point], shift: float) -> None:
        centre_x = (half_px + shift * radius_px) * oversampling
        centre_y = (half_px + _SHADOW_SLOPE * shift * radius_px) * oversampling
        turned = [
            (centre_x + x * cos_px - y * sin_px, centre_y + x * sin_px + y * cos_px) for x, y in corners
        ]
        pygame.draw.polygon(large, fill, turned)

    for part in parts:
        draw_polygon(_SHADOW, part.corners, shadow_shift)
    for part in parts:
        draw_polygon(part.fill, part.corners, 0.0)
    return pygame.transform.smoothscale(large, (side_px, side_px))


def _rectangle(x: float, y: float, half_x: float, half_y: float) -> list[Point]:
    """The corners of a rectangle round (x, y)."""
    return [
        (x - half_x, y - half_y),
        (x + half_x, y - half_y),
        (x + half_x, y + half_y),
        (x - half_x, y + half_y),
    ]


def _regular_polygon(x: float, y: float, radius: float, n_corners: int) -> list[Point]:
    """Corners on a circle round (x, y), with a flat side to the right."""
    angles_rad = [(corner + 0.5) * math.tau / n_corners for corner in range(n_corners)]
    return [(x + radius * math.cos(angle), y + radius * math.sin(angle)) for angle in angles_rad]
