"""Shaded relief: the plain, craters and rocks, all lit from the upper left."""

import math
from functools import cache

import numpy as np
import pygame
from numpy.typing import NDArray
from pygame import Surface

from robots.layout import Circle

Field = NDArray[np.float32]

PLAIN_PX_PER_M = 8
PLAIN_M = (256, 128)
_SOIL = np.array([112, 99, 88], np.float32)
_STONE = np.array([150, 141, 133], np.float32)
_TO_SUN = np.array([-0.62, -0.52, 0.59], np.float32)


def _light(height: Field, px_per_m: float) -> Field:
    """Height in metres, (x, y) -> brightness, which is 1 on level ground."""
    dx, dy = (slope * px_per_m for slope in np.gradient(height))
    facing = (_TO_SUN[2] - dx * _TO_SUN[0] - dy * _TO_SUN[1]) / np.sqrt(1 + dx**2 + dy**2)
    light: Field = 0.3 + 0.7 * np.maximum(facing, 0) / _TO_SUN[2]
    return light


def _image(rgb: Field, alpha: Field) -> Surface:
    image = Surface(alpha.shape, pygame.SRCALPHA)
    pygame.surfarray.pixels3d(image)[:] = np.clip(rgb, 0, 255)
    pygame.surfarray.pixels_alpha(image)[:] = np.clip(alpha, 0, 1) * 255
    return image


@cache
def plain(margin_px: int) -> Surface:
    """A tile that joins itself on all sides, with a margin of its own continuation all round."""
    shape = PLAIN_M[0] * PLAIN_PX_PER_M, PLAIN_M[1] * PLAIN_PX_PER_M
    rng = np.random.default_rng(7)
    per_m = PLAIN_PX_PER_M * np.hypot(np.fft.fftfreq(shape[0])[:, None], np.fft.rfftfreq(shape[1]))

    def noise(slope: float, longest_m: float) -> Field:
        spectrum = np.fft.rfft2(rng.standard_normal(shape, np.float32))
        spectrum *= ((per_m**2 + longest_m**-2) ** (-slope / 2)).astype(np.float32)
        field = np.fft.irfft2(spectrum, shape).astype(np.float32)
        field = (field - field.mean()) / field.std()
        return np.pad(field, margin_px, mode="wrap")

    light = _light(0.62 * noise(2.3, 45) + 0.006 * noise(0.9, 2), PLAIN_PX_PER_M)
    light *= 1 + 0.055 * noise(1.7, 70)
    tile = Surface(light.shape, depth=32)
    pygame.surfarray.blit_array(tile, np.clip(light[..., None] * _SOIL, 0, 255).astype(np.uint8))
    return tile


def _polar(thing: Circle, reach: float, px_per_m: float) -> tuple[Field, Field, np.random.Generator]:
    """Coordinates round a thing, in its radii, and a generator of its own."""
    half = math.ceil(thing.radius_m * reach * px_per_m) + 1
    axis = ((np.arange(2 * half) + 0.5 - half) / (thing.radius_m * px_per_m)).astype(np.float32)
    return axis[:, None], axis[None, :], np.random.default_rng(round(abs(thing.x * 7919 + thing.y * 104_729)))


def crater(thing: Circle, px_per_m: float) -> Surface:
    """Light and shade to lay over the plain. The rim is where robots stop."""
    x, y, rng = _polar(thing, 1.5, px_per_m)
    angle = np.arctan2(y, x)
    ragged = sum(rng.normal(0, 0.014 / k**0.7) * np.cos(k * angle + rng.uniform(0, 7)) for k in range(3, 24))
    r = np.hypot(x, y) * (1.04 + ragged)
    height = np.where(r < 1, 0.36 * (r**2.6 - 1), 0) + 0.085 * np.exp(-np.abs(r - 1) * 6)
    light = _light((height * thing.radius_m).astype(np.float32), px_per_m)
    shadow = np.clip((np.hypot(x - 0.36, y - 0.3) - 0.9) * 7, 0, 1) * np.clip((1 - r) * 25, 0, 1)
    light = light * (1 - 0.45 * shadow) * (1 - 0.24 * np.clip((1 - r) * 6, 0, 1))
    rgb = np.where(light[..., None] > 1, np.array([226, 208, 188], np.float32), np.float32(8))
    return _image(rgb, np.abs(light - 1) * np.clip((1.5 - r) * 4, 0, 1))


def rock(thing: Circle, px_per_m: float) -> Surface:
    """A faceted boulder with its shadow."""
    x, y, rng = _polar(thing, 2.0, px_per_m)
    sides = (np.arange(9) + rng.uniform(-0.3, 0.3, 9)) * math.tau / 9
    reaches = rng.uniform(0.86, 1.04, 9)
    faces = [(a, reach, rng.uniform(1.1, 1.9)) for a, reach in zip(sides, reaches, strict=True)]
    tops = [(rng.uniform(0, math.tau), rng.uniform(1.7, 2.3), rng.uniform(0.3, 0.45)) for _ in range(5)]

    def height_at(x: Field, y: Field) -> Field:
        planes = [steep * (reach - x * math.cos(a) - y * math.sin(a)) for a, reach, steep in faces + tops]
        lowest: Field = np.min(planes, axis=0).astype(np.float32)
        return lowest

    height = height_at(x, y)
    body = np.clip(height * thing.radius_m * px_per_m / 1.5 + 0.5, 0, 1)
    cast = np.maximum(height_at(x - 0.25, y - 0.21), height_at(x - 0.52, y - 0.44) - 0.1)
    shadow = 0.55 * np.clip(cast * 4 + 0.4, 0, 1)
    light = _light(height * thing.radius_m, px_per_m) * (1 + 0.03 * rng.standard_normal(height.shape))
    alpha = body + shadow * (1 - body)
    return _image(_STONE * (light * body / np.maximum(alpha, 1e-6))[..., None], alpha)
