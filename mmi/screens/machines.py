"""The lander, the landmarks' signs and the rovers, seen from above."""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache

import pygame
from pygame import Surface

from mmi.screens import theme
from mmi.screens.theme import Colour
from robots.layout import LANDER_BODY_RADIUS_M, ROBOT_RADIUS_M, Point

HEADINGS = 72

Polygon = Callable[[Colour, Sequence[Point]], None]

_METAL, _DARK_METAL, _TYRE = (206, 210, 216), (104, 110, 120), (26, 27, 30)


def _model(draw: Callable[[Polygon], None], radius_px: float, angle_rad: float, lift: float) -> Surface:
    """Draw polygons given in radii, turned, smoothed and with a shadow."""
    half = math.ceil(radius_px * (1.35 + lift))
    finer = 3 if half < 150 else 1
    large = Surface((2 * half * finer, 2 * half * finer), pygame.SRCALPHA)
    cos, sin = math.cos(angle_rad) * radius_px * finer, math.sin(angle_rad) * radius_px * finer

    def polygon(fill: Colour, points: Sequence[Point], shift: float = 0.0) -> None:
        x0, y0 = (half + shift * radius_px) * finer, (half + 0.85 * shift * radius_px) * finer
        pygame.draw.polygon(
            large, fill, [(x0 + x * cos - y * sin, y0 + x * sin + y * cos) for x, y in points]
        )

    draw(lambda fill, points: polygon((0, 0, 0, 110), points, lift))
    draw(polygon)
    return pygame.transform.smoothscale(large, (2 * half, 2 * half))


def _slab(x: float, y: float, half_x: float, half_y: float) -> list[Point]:
    return [
        (x - half_x, y - half_y),
        (x + half_x, y - half_y),
        (x + half_x, y + half_y),
        (x - half_x, y + half_y),
    ]


def _ring(x: float, y: float, radius: float, n: int = 20) -> list[Point]:
    angles = [(k + 0.5) * math.tau / n for k in range(n)]
    return [(x + radius * math.cos(angle), y + radius * math.sin(angle)) for angle in angles]


@lru_cache(maxsize=64)
def rover(letter: str, tint: Colour, px_per_m: float, heading: int) -> Surface:
    """`heading` counts HEADINGS steps clockwise from the right. The letter stays upright."""

    def draw(polygon: Polygon) -> None:
        for x in (-0.62, -0.04, 0.54):
            polygon(_DARK_METAL, _slab(x, 0, 0.05, 0.75))
            polygon(_TYRE, _slab(x, -0.78, 0.23, 0.15))
            polygon(_TYRE, _slab(x, 0.78, 0.23, 0.15))
        hull = [
            (-0.9, -0.5),
            (-0.78, -0.62),
            (0.55, -0.62),
            (1.15, 0),
            (0.55, 0.62),
            (-0.78, 0.62),
            (-0.9, 0.5),
        ]
        polygon(theme.mix(tint, theme.NIGHT, 0.55), hull)
        polygon(tint, [(0.9 * x, 0.87 * y) for x, y in hull])
        polygon(theme.TEXT, [(0.72, -0.25), (0.98, 0), (0.72, 0.25)])

    radius_px = max(ROBOT_RADIUS_M * px_per_m, 14)
    image = _model(draw, radius_px, heading * math.tau / HEADINGS, 0.16)
    sign = theme.text(letter, radius_px * 0.98, theme.ink_on(tint), bold=True)
    theme.put(image, sign, center=image.get_rect().center)
    return image


def lander(px_per_m: float) -> Surface:
    def draw(polygon: Polygon) -> None:
        for x, y in _ring(0, 0, 0.98, 4):
            polygon(_DARK_METAL, [(0.1 * y, -0.1 * x), (x, y), (-0.1 * y, 0.1 * x)])
            polygon(_METAL, _ring(x, y, 0.13))
        for side in (-1, 1):
            polygon(_METAL, _slab(side * 0.8, 0, 0.3, 0.33))
            for x in (0.66, 0.94):
                for y in (-0.21, 0, 0.21):
                    polygon((36, 44, 62), _slab(side * x, y, 0.125, 0.09))
        polygon(_DARK_METAL, _ring(0, 0, 0.68, 8))
        polygon(_METAL, _ring(-0.015, -0.015, 0.62, 8))
        polygon(theme.RAISED, _ring(0, 0, 0.44, 32))

    radius_px = LANDER_BODY_RADIUS_M * px_per_m
    image = _model(draw, radius_px, 0.0, 0.26)
    theme.put(image, theme.icon("recharge", round(radius_px * 0.62)), center=image.get_rect().center)
    return image


def area(radius_px: float, number: int | None = None) -> Surface:
    """The circle that a robot must reach, with the landmark's number."""
    line = radius_px / (30 if number else 55)
    image = theme.box((2 * radius_px,) * 2, radius_px, (255, 255, 255, 20), (255, 255, 255, 150), line)
    if number:
        diameter = round(radius_px * 0.72)
        centre = image.get_rect().center
        theme.put(image, theme.disc(diameter, theme.PANEL, theme.TEXT, line), center=centre)
        theme.put(image, theme.text(str(number), diameter * 0.6, bold=True), center=centre)
    return image
