"""Colours, fonts, icons and anti-aliased shapes. Saturated colours are reserved for the robots.

Sizes are in pixels. Cached images are shared by all callers, so copy them before drawing on them.
"""

from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
import pygame
from numpy.typing import NDArray
from pygame import Surface

from mmi.assets import ASSETS
from mmi.screens.drawing.sprites import Sprite

# Red, green, blue and optionally alpha, each from 0 to 255.
Colour = tuple[int, ...]

NIGHT = (12, 14, 18)  # the background
PANEL = (20, 24, 30)
WELL = (13, 16, 21)  # a sunken part of a panel
RAISED = (41, 48, 59)  # a button or a row on a panel
LINE = (62, 71, 85)  # edges and disabled text
DIM = (146, 156, 170)  # secondary text
TEXT = (230, 234, 240)

# Text is dark on backgrounds whose luma, from 0 to 255, is above this.
_BRIGHT_LUMA = 100
_MIN_FONT_PX = 6
_TILE_PX = 512


def scaler(unit: float) -> Callable[[float], int]:
    """Return a function that converts layout units, each `unit` pixels long, to at least one whole pixel."""
    return lambda units: max(1, round(units * unit))


def colour(code: str) -> Colour:
    """Parse a code such as "#e69f00" into red, green and blue."""
    return pygame.Color(code)[:3]


def mix(first: Colour, second: Colour, share: float) -> Colour:
    """Interpolate linearly from `first`, at a `share` of 0, to `second`, at 1."""
    return tuple(round(start + (end - start) * share) for start, end in zip(first, second, strict=False))


def ink_on(background: Colour) -> Colour:
    """Return the dark or the light text colour, whichever is readable on this background."""
    red, green, blue = background[:3]
    return NIGHT if 0.3 * red + 0.59 * green + 0.11 * blue > _BRIGHT_LUMA else TEXT


@lru_cache(maxsize=64)
def font(size: int, bold: bool = False) -> pygame.font.Font:
    """Load DejaVu Sans from matplotlib's files, without importing matplotlib, which takes seconds."""
    pygame.font.init()
    spec = find_spec("matplotlib")
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError("matplotlib, which carries the font")
    folder = Path(spec.origin).parent / "mpl-data" / "fonts" / "ttf"
    name = "DejaVuSans-Bold.ttf" if bold else "DejaVuSans.ttf"
    return pygame.font.Font(folder / name, max(size, _MIN_FONT_PX))


@lru_cache(maxsize=512)
def text(words: str, size: float, ink: Colour = TEXT, bold: bool = False, fit: int = 0) -> Surface:
    """Render one line of text, shrinking it to a width of `fit` if needed. A `fit` of 0 sets no limit."""
    line = " ".join(_without_nulls(words).split())
    font_size = round(size)
    width, _ = font(font_size, bold).size(line)
    if 0 < fit < width:
        font_size = int(size * fit / width)
    return font(font_size, bold).render(line, antialias=True, color=ink)


def paragraph(words: str, size: float, width: int, ink: Colour = TEXT) -> Surface:
    """Render text wrapped to `width`."""
    return font(round(size)).render(_without_nulls(words), True, ink, wraplength=max(width, 1))


def fitted_paragraph(
    words: str, sizes: Iterable[int], width: int, height: int, ink: Colour = TEXT
) -> Surface:
    """Render wrapped text at the first of `sizes` that fits into `height`, or else at the last."""
    for size in sizes:
        image = paragraph(words, size, width, ink)
        if image.height <= height:
            break
    return image


def _without_nulls(words: str) -> str:
    """Remove null characters, which pygame refuses to render."""
    return words.replace("\0", "")


@lru_cache(maxsize=128)
def icon(name: str, size: int, ink: Colour = TEXT) -> Surface:
    """Render a shipped icon in a single colour. The SVG file supplies only the shape."""
    size = max(size, 1)
    shape = pygame.image.load_sized_svg(ASSETS / "icons" / f"{name}.svg", (size, size))
    image = Surface(shape.get_size(), pygame.SRCALPHA)
    image.fill(ink)
    pygame.surfarray.pixels_alpha(image)[:] = pygame.surfarray.array_alpha(shape)
    return image


def solid(size: Sequence[int], fill: Colour) -> Surface:
    """Return a new opaque image of one colour."""
    image = Surface(size, depth=32)
    image.fill(fill)
    return image


def from_arrays(rgb: NDArray[Any], opacity: NDArray[Any]) -> Surface:
    """Build an image from colours, (width, height, 3) up to 255, and opacities, (width, height) up to 1."""
    image = Surface(opacity.shape, pygame.SRCALPHA)
    pygame.surfarray.pixels3d(image)[:] = np.clip(rgb, 0, 255)
    pygame.surfarray.pixels_alpha(image)[:] = np.clip(opacity, 0, 1) * 255
    return image


def box(
    size: Sequence[float], radius: float, fill: Colour, edge: Colour | None = None, line: float = 1
) -> Surface:
    """Draw an anti-aliased rounded rectangle, with an `edge` of width `line`. Colours may have an alpha."""
    width = max(round(size[0]), 1)
    height = max(round(size[1]), 1)
    radius = min(radius, width / 2, height / 2)

    # Compute a small copy exactly, blending the pixels that the outline or the edge cuts through.
    corner = min(int(max(radius, line)) + 2, width // 2, height // 2)
    depth = _depth_in_box(min(width, 2 * corner + 1), min(height, 2 * corner + 1), radius)
    edge_share = np.clip(line + 0.5 - depth, 0, 1) if edge else np.zeros_like(depth)
    rgba = _rgba(fill) * (1 - edge_share[..., None]) + _rgba(edge or fill) * edge_share[..., None]
    rgba[..., 3] *= np.clip(depth + 0.5, 0, 1)
    pixels = rgba.round().astype(np.uint8)

    # Stretch the copy to the full size by repeating its middle column and row.
    for axis, length in ((1, width), (0, height)):
        repeats = np.ones(pixels.shape[axis], int)
        repeats[len(repeats) // 2] += length - len(repeats)
        pixels = np.repeat(pixels, repeats, axis=axis)
    return pygame.image.frombytes(pixels[..., [2, 1, 0, 3]].tobytes(), (width, height), "BGRA")


def _depth_in_box(width: int, height: int, radius: float) -> NDArray[np.float64]:
    """Return each pixel's signed distance to a rounded rectangle, (height, width), positive inside."""
    # Offsets are measured outwards from the rectangle that joins the centres of the corners' arcs.
    dx = np.abs(np.arange(width) + 0.5 - width / 2)[None, :] - (width / 2 - radius)
    dy = np.abs(np.arange(height) + 0.5 - height / 2)[:, None] - (height / 2 - radius)
    beyond = np.hypot(np.maximum(dx, 0), np.maximum(dy, 0))
    within = np.minimum(np.maximum(dx, dy), 0)
    return np.asarray(radius - beyond - within)


def _rgba(shade: Colour) -> NDArray[np.float64]:
    """Return a colour as an RGBA array. A colour without an alpha is opaque."""
    return np.array((*shade, 255)[:4], np.float64)


@lru_cache(maxsize=256)
def disc(diameter: int, fill: Colour, edge: Colour | None = None, line: float = 1) -> Surface:
    """Draw an anti-aliased circle, with an `edge` of width `line`."""
    return box((diameter, diameter), diameter / 2, fill, edge, line)


@lru_cache(maxsize=128)
def badge(letter: str, tint: Colour, diameter: int) -> Surface:
    """Draw a robot's badge: its colour, and a letter for people who cannot tell the colours apart."""
    image = disc(diameter, tint).copy()
    put(image, text(letter, diameter * 0.6, ink_on(tint), bold=True), center=image.get_rect().center)
    return image


@lru_cache(maxsize=16)
def autopilot_sign(diameter: int) -> Surface:
    """Draw the steering wheel that marks a robot on autopilot."""
    image = disc(diameter, NIGHT).copy()
    put(image, icon("autopilot", round(diameter * 0.86)), center=(diameter / 2, diameter / 2))
    return image


def put(target: Surface, image: Surface, **anchor: Sequence[float]) -> pygame.Rect:
    """Blit an image at an anchor such as `center=(x, y)`, and return its rectangle."""
    rounded = {name: (round(at[0]), round(at[1])) for name, at in anchor.items()}
    rect = image.get_rect(**rounded)
    target.blit(image, rect)
    return rect


@lru_cache(maxsize=4)
def backdrop(size: tuple[int, int]) -> list[Sprite]:
    """Return tiles that cover a canvas with the background colour."""
    width, height = size
    tile = solid((_TILE_PX, _TILE_PX), NIGHT)
    return [(tile, x, y) for x in range(0, width, _TILE_PX) for y in range(0, height, _TILE_PX)]
