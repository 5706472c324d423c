"""Colours, the font, icons and smooth shapes. Colour is kept for the robots.

Sizes are in pixels. A cached image is shared by all callers, so copy it before drawing on it.
"""

from collections.abc import Sequence
from functools import lru_cache
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pygame
from numpy.typing import NDArray
from pygame import Surface

from mmi.assets import ASSETS
from mmi.screens.drawing.sprites import Sprite

# Red, green, blue and perhaps alpha, each from 0 to 255.
Colour = tuple[int, ...]

NIGHT = (12, 14, 18)  # behind everything
PANEL = (20, 24, 30)
WELL = (13, 16, 21)  # a sunken part of a panel
RAISED = (41, 48, 59)  # a button or a row on a panel
LINE = (62, 71, 85)  # edges, and the text of what is disabled
DIM = (146, 156, 170)  # text that matters less
TEXT = (230, 234, 240)

# Text is dark on a ground whose brightness, from 0 to 255, is above this.
_BRIGHT_GROUND = 100
_SMALLEST_FONT_PX = 6
_BACKDROP_TILE_PX = 512


def colour(code: str) -> Colour:
    """The red, green and blue of a code such as "#e69f00"."""
    parsed = pygame.Color(code)
    return parsed.r, parsed.g, parsed.b


def mix(first: Colour, second: Colour, share: float) -> Colour:
    """A colour between two: the first at a `share` of 0, and the second at 1."""
    return tuple(round(start + (end - start) * share) for start, end in zip(first, second, strict=False))


def ink_on(ground: Colour) -> Colour:
    """The dark or the light colour for text, whichever suits this ground."""
    red, green, blue = ground[:3]
    luma = 0.3 * red + 0.59 * green + 0.11 * blue
    return NIGHT if luma > _BRIGHT_GROUND else TEXT


@lru_cache(maxsize=64)
def font(size: int, bold: bool = False) -> pygame.font.Font:
    """DejaVu Sans, from matplotlib's files, without the seconds that importing it takes."""
    pygame.font.init()
    spec = find_spec("matplotlib")
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError("matplotlib, which carries the font")
    folder = Path(spec.origin).parent / "mpl-data" / "fonts" / "ttf"
    name = "DejaVuSans-Bold.ttf" if bold else "DejaVuSans.ttf"
    return pygame.font.Font(folder / name, max(size, _SMALLEST_FONT_PX))


@lru_cache(maxsize=512)
def text(words: str, size: float, ink: Colour = TEXT, bold: bool = False, fit: int = 0) -> Surface:
    """One line, made smaller if it would be wider than `fit`. A `fit` of 0 sets no limit."""
    line = " ".join(_without_nulls(words).split())
    font_size = round(size)
    width, _ = font(font_size, bold).size(line)
    if 0 < fit < width:
        font_size = int(size * fit / width)
    return font(font_size, bold).render(line, antialias=True, color=ink)


def paragraph(words: str, size: float, width: int, ink: Colour = TEXT, bold: bool = False) -> Surface:
    """Text that is wrapped to `width`, on as many lines as it needs."""
    typeface = font(round(size), bold)
    return typeface.render(_without_nulls(words), antialias=True, color=ink, wraplength=max(width, 1))


def _without_nulls(words: str) -> str:
    """pygame refuses to draw a text that holds a null character."""
    return words.replace("\0", "")


@lru_cache(maxsize=128)
def icon(name: str, size: int, ink: Colour = TEXT) -> Surface:
    """One of the shipped icons, in a single colour. Its file gives only the shape."""
    size = max(size, 1)
    shape = pygame.image.load_sized_svg(ASSETS / "icons" / f"{name}.svg", (size, size))
    image = Surface(shape.get_size(), pygame.SRCALPHA)
    image.fill(ink)
    pygame.surfarray.pixels_alpha(image)[:] = pygame.surfarray.array_alpha(shape)
    return image


def box(
    size: Sequence[float], radius: float, fill: Colour, edge: Colour | None = None, line: float = 1
) -> Surface:
    """A rounded rectangle with smooth corners, and an `edge` that is `line` wide.

    Colours may have an alpha.
    """
    width = max(round(size[0]), 1)
    height = max(round(size[1]), 1)
    radius = min(radius, width / 2, height / 2)

    # Work out a small copy exactly, then repeat its middle row and column.
    corner = min(int(max(radius, line)) + 2, width // 2, height // 2)
    small_width = min(width, 2 * corner + 1)
    small_height = min(height, 2 * corner + 1)
    depth = _depth_in_box(small_width, small_height, radius)
    pixels = _colour_by_depth(depth, fill, edge, line)
    pixels = _repeat_middle(pixels, width, axis=1)
    pixels = _repeat_middle(pixels, height, axis=0)

    bgra = pixels[..., [2, 1, 0, 3]]
    return pygame.image.frombytes(bgra.tobytes(), (width, height), "BGRA")


def _depth_in_box(width: int, height: int, radius: float) -> NDArray[np.float64]:
    """How far inside a rounded rectangle each pixel's centre lies, (height, width). Negative outside."""
    # These count outwards from the rectangle that joins the centres of the four corners' arcs.
    dx = np.abs(np.arange(width) + 0.5 - width / 2)[None, :] - (width / 2 - radius)
    dy = np.abs(np.arange(height) + 0.5 - height / 2)[:, None] - (height / 2 - radius)
    beyond = np.hypot(np.maximum(dx, 0), np.maximum(dy, 0))
    within = np.minimum(np.maximum(dx, dy), 0)
    depth: NDArray[np.float64] = radius - beyond - within
    return depth


def _colour_by_depth(
    depth: NDArray[np.float64], fill: Colour, edge: Colour | None, line: float
) -> NDArray[np.uint8]:
    """Colour a shape's pixels, blending those that its outline or its edge cuts through.

    (height, width) -> (height, width, RGBA)
    """
    if edge:
        edge_share = np.clip(line + 0.5 - depth, 0, 1)[..., None]
        pixels = _rgba(fill) * (1 - edge_share) + _rgba(edge) * edge_share
    else:
        pixels = np.full((*depth.shape, 4), _rgba(fill))
    covered = np.clip(depth + 0.5, 0, 1)
    pixels[..., 3] *= covered
    return pixels.round().astype(np.uint8)


def _rgba(shade: Colour) -> NDArray[np.float64]:
    """A colour with its alpha, which is opaque if it has none."""
    if len(shade) == 3:
        shade = (*shade, 255)
    return np.array(shade, np.float64)


def _repeat_middle(pixels: NDArray[np.uint8], length: int, axis: int) -> NDArray[np.uint8]:
    """Stretch an image to a length along one axis, by repeating its middle row or column."""
    present = pixels.shape[axis]
    repeats = np.ones(present, int)
    repeats[present // 2] += length - present
    return np.repeat(pixels, repeats, axis=axis)


@lru_cache(maxsize=256)
def disc(diameter: int, fill: Colour, edge: Colour | None = None, line: float = 1) -> Surface:
    """A smooth circle, with an `edge` that is `line` wide."""
    return box((diameter, diameter), diameter / 2, fill, edge, line)


@lru_cache(maxsize=128)
def badge(letter: str, tint: Colour, diameter: int) -> Surface:
    """A robot's sign: its colour, and a letter for those who cannot tell the colours apart."""
    image = disc(diameter, tint).copy()
    put(image, text(letter, diameter * 0.6, ink_on(tint), bold=True), center=image.get_rect().center)
    return image


@lru_cache(maxsize=16)
def autopilot_sign(diameter: int) -> Surface:
    """The steering wheel that marks a robot while the autopilot has it."""
    image = disc(diameter, NIGHT).copy()
    put(image, icon("autopilot", round(diameter * 0.86)), center=(diameter / 2, diameter / 2))
    return image


def put(target: Surface, image: Surface, **anchor: Sequence[float]) -> pygame.Rect:
    """Blit at an anchor such as `center=(x, y)`, and return where it went."""
    rounded = {name: (round(at[0]), round(at[1])) for name, at in anchor.items()}
    rect = image.get_rect(**rounded)
    target.blit(image, rect)
    return rect


@lru_cache(maxsize=4)
def backdrop(size: tuple[int, int]) -> list[Sprite]:
    """Sprites that cover a canvas in the darkest colour."""
    width, height = size
    tile = Surface((_BACKDROP_TILE_PX, _BACKDROP_TILE_PX), depth=32)
    tile.fill(NIGHT)
    sprites = []
    for x in range(0, width, _BACKDROP_TILE_PX):
        for y in range(0, height, _BACKDROP_TILE_PX):
            sprites.append((tile, x, y))
    return sprites
