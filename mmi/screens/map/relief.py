"""Shaded relief of the terrain, craters and rocks, all lit from the upper left.

Each is modelled as a height map with Lambertian shading. The constants affect only the appearance.
"""

import math
from functools import cache
from typing import Any

import numpy as np
import pygame
from numpy.typing import NDArray
from pygame import Surface

from mmi.screens.drawing.theme import from_arrays
from robots.layout import Circle

# A value at every pixel, (width, height), or a colour, (width, height, 3).
Field = NDArray[np.floating[Any]]

PLAIN_PX_PER_M = 8
# The width and height of the plain's tile, which repeats.
PLAIN_M = (256, 128)
_PLAIN_SHAPE = (PLAIN_M[0] * PLAIN_PX_PER_M, PLAIN_M[1] * PLAIN_PX_PER_M)
_PLAIN_SEED = 7

_SOIL = np.array([112, 99, 88], np.float32)
_STONE = np.array([150, 141, 133], np.float32)
_SUNLIT = np.array([226, 208, 188], np.float32)
_SHADED = np.float32(8)

# The direction of the sun: x to the right, y down the screen, and z up from the ground.
_TO_SUN = np.array([-0.62, -0.52, 0.59], np.float32)
# Level ground receives both. A slope that faces away from the sun receives only the ambient light.
_AMBIENT_LIGHT = 0.3
_SUNLIGHT = 0.7

# Extent of an image from the object's centre, in its radii. A rock's image includes its shadow.
_CRATER_REACH = 1.5
_ROCK_REACH = 2.0
_ROCK_SIDES = 9
_ROCK_TOPS = 5

# A flat face of a rock: its downhill direction in radians, the distance in radii at which it meets the
# ground, and its slope.
_Facet = tuple[float, float, float]


@cache
def plain(margin_px: int) -> Surface:
    """Draw the seamlessly repeating terrain tile, with a wrapped margin on all sides."""
    rng = np.random.default_rng(_PLAIN_SEED)
    cycles_x = np.fft.fftfreq(_PLAIN_SHAPE[0])[:, None]
    cycles_y = np.fft.rfftfreq(_PLAIN_SHAPE[1])
    cycles_per_m = PLAIN_PX_PER_M * np.hypot(cycles_x, cycles_y)

    def noise(exponent: float, longest_m: float) -> Field:
        """Draw noise with an SD of 1, whose amplitude falls as 1 / f**exponent below `longest_m`."""
        spectrum = np.fft.rfft2(rng.standard_normal(_PLAIN_SHAPE, np.float32))
        gain = (cycles_per_m**2 + longest_m**-2) ** (-exponent / 2)
        spectrum *= gain.astype(np.float32)
        field = np.fft.irfft2(spectrum, _PLAIN_SHAPE).astype(np.float32)
        field = (field - field.mean()) / field.std()
        return np.pad(field, margin_px, mode="wrap")

    hills_m = 0.62 * noise(2.3, longest_m=45)
    gravel_m = 0.006 * noise(0.9, longest_m=2)
    light = _brightness(hills_m + gravel_m, PLAIN_PX_PER_M)
    stains = 0.055 * noise(1.7, longest_m=70)
    light *= 1 + stains

    rgb = np.clip(light[..., None] * _SOIL, 0, 255)
    tile = Surface(light.shape, depth=32)
    pygame.surfarray.blit_array(tile, rgb.astype(np.uint8))
    return tile


def crater(circle: Circle, px_per_m: float) -> Surface:
    """Draw a crater as light and shade to overlay on the terrain. Robots stop at its rim."""
    x, y = _coordinates(circle, _CRATER_REACH, px_per_m)
    distance = _ragged_distance(x, y, _seeded_rng(circle))
    bowl = np.where(distance < 1, 0.36 * (distance**2.6 - 1), 0)
    rim = 0.085 * np.exp(-np.abs(distance - 1) * 6)
    height_m = ((bowl + rim) * circle.radius_m).astype(np.float32)
    light = _brightness(height_m, px_per_m)

    # The rim's shadow is a crescent: inside the crater, but outside a circle that is moved away from the sun.
    outside_sunlit_circle = _ramp((np.hypot(x - 0.36, y - 0.3) - 0.9) * 7)
    inside_rim = _ramp((1 - distance) * 25)
    shadow = outside_sunlit_circle * inside_rim
    floor = _ramp((1 - distance) * 6)
    light = light * (1 - 0.45 * shadow) * (1 - 0.24 * floor)

    # The image is transparent where the light equals that of level ground, and towards its edge.
    rgb = np.where(light[..., None] > 1, _SUNLIT, _SHADED)
    fade_out = _ramp((_CRATER_REACH - distance) * 4)
    return from_arrays(rgb, np.abs(light - 1) * fade_out)


def rock(circle: Circle, px_per_m: float) -> Surface:
    """Draw a faceted boulder with its shadow."""
    x, y = _coordinates(circle, _ROCK_REACH, px_per_m)
    rng = _seeded_rng(circle)
    facets = _random_facets(rng)
    height = _rock_height(facets, x, y)
    # The fraction of each pixel that the rock covers, for anti-aliasing.
    body = _ramp(height * circle.radius_m * px_per_m / 1.5 + 0.5)

    # The shadow is the rock's outline, moved away from the sun twice.
    near_outline = _rock_height(facets, x - 0.25, y - 0.21)
    far_outline = _rock_height(facets, x - 0.52, y - 0.44) - 0.1
    shadow = 0.55 * _ramp(np.maximum(near_outline, far_outline) * 4 + 0.4)

    grain = 1 + 0.03 * rng.standard_normal(height.shape)
    light = _brightness(height * circle.radius_m, px_per_m) * grain
    # Composite the stone over its black shadow.
    alpha = body + shadow * (1 - body)
    stone_light = light * body / np.maximum(alpha, 1e-6)
    return from_arrays(_STONE * stone_light[..., None], alpha)


def _ragged_distance(x: Field, y: Field, rng: np.random.Generator) -> Field:
    """Return the distance from a crater's centre, perturbed by random harmonics. It is 1 on the rim."""
    angle_rad = np.arctan2(y, x)
    waves = []
    for n_lobes in range(3, 24):
        amplitude = rng.normal(0, 0.014 / n_lobes**0.7)
        phase_rad = rng.uniform(0, 7)
        waves.append(amplitude * np.cos(n_lobes * angle_rad + phase_rad))
    return np.asarray(np.hypot(x, y) * (1.04 + sum(waves)))


def _random_facets(rng: np.random.Generator) -> list[_Facet]:
    """Return steep sides all around, and a few gentle faces that cut off the peak."""
    jitters = rng.uniform(-0.3, 0.3, _ROCK_SIDES)
    angles_rad = (np.arange(_ROCK_SIDES) + jitters) * math.tau / _ROCK_SIDES
    reaches = rng.uniform(0.86, 1.04, _ROCK_SIDES)
    sides = zip(angles_rad, reaches, strict=True)
    facets = [(angle_rad, reach, rng.uniform(1.1, 1.9)) for angle_rad, reach in sides]
    for _ in range(_ROCK_TOPS):
        facets.append((rng.uniform(0, math.tau), rng.uniform(1.7, 2.3), rng.uniform(0.3, 0.45)))
    return facets


def _rock_height(facets: list[_Facet], x: Field, y: Field) -> Field:
    """Return the height of the lowest facet, in the rock's radii. It is negative outside the rock."""
    heights = [slope * (reach - x * math.cos(angle) - y * math.sin(angle)) for angle, reach, slope in facets]
    return np.asarray(np.min(heights, axis=0), np.float32)


def _coordinates(circle: Circle, reach: float, px_per_m: float) -> tuple[Field, Field]:
    """Return the pixels' x, (n, 1), and y, (1, n), up to `reach` from the centre, in the circle's radii."""
    half_px = math.ceil(circle.radius_m * reach * px_per_m) + 1
    from_centre_px = np.arange(2 * half_px) + 0.5 - half_px
    axis = (from_centre_px / (circle.radius_m * px_per_m)).astype(np.float32)
    return axis[:, None], axis[None, :]


def _seeded_rng(circle: Circle) -> np.random.Generator:
    """Seed a generator from an object's position, mixed by two primes, so that its look never changes."""
    return np.random.default_rng(round(abs(circle.x * 7919 + circle.y * 104_729)))


def _brightness(height_m: Field, px_per_m: float) -> Field:
    """Return the Lambertian shading of a height map, scaled to 1 on level ground."""
    rise_x, rise_y = np.gradient(height_m)
    slope_x = rise_x * px_per_m
    slope_y = rise_y * px_per_m
    sun_x, sun_y, sun_z = _TO_SUN
    # The cosine between the sun and the surface's normal, which is (-slope_x, -slope_y, 1).
    facing = (sun_z - slope_x * sun_x - slope_y * sun_y) / np.sqrt(1 + slope_x**2 + slope_y**2)
    return np.asarray(_AMBIENT_LIGHT + _SUNLIGHT * np.maximum(facing, 0) / sun_z)


def _ramp(values: Field) -> Field:
    """Clip values to the range from 0 to 1, which makes a soft edge."""
    return np.clip(values, 0, 1)
