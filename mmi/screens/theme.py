"""Colours, the font, icons and smooth shapes. Colour is kept for the robots."""

from collections.abc import Sequence
from functools import lru_cache
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pygame
from pygame import Surface

from mmi.assets import ASSETS

Colour = tuple[int, ...]

NIGHT = (12, 14, 18)
PANEL = (20, 24, 30)
WELL = (13, 16, 21)
RAISED = (41, 48, 59)
LINE = (62, 71, 85)
DIM = (146, 156, 170)
TEXT = (230, 234, 240)


def colour(code: str) -> Colour:
    return tuple(pygame.Color(code))[:3]


def mix(first: Colour, second: Colour, share: float) -> Colour:
    return tuple(round(a + (b - a) * share) for a, b in zip(first, second, strict=False))


def ink_on(ground: Colour) -> Colour:
    return NIGHT if 0.3 * ground[0] + 0.59 * ground[1] + 0.11 * ground[2] > 100 else TEXT


@lru_cache(maxsize=64)
def font(size: int, bold: bool = False) -> pygame.font.Font:
    """DejaVu Sans, from matplotlib's files, without the seconds that importing it takes."""
    pygame.font.init()
    spec = find_spec("matplotlib")
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError("matplotlib, which carries the font")
    name = "DejaVuSans-Bold.ttf" if bold else "DejaVuSans.ttf"
    return pygame.font.Font(Path(spec.origin).parent / "mpl-data" / "fonts" / "ttf" / name, max(size, 6))


@lru_cache(maxsize=512)
def text(words: str, size: float, ink: Colour = TEXT, bold: bool = False, fit: int = 0) -> Surface:
    """One line, made smaller if it would be wider than `fit`."""
    words = " ".join(words.replace("\0", "").split())
    width = font(round(size), bold).size(words)[0]
    size = round(size) if not 0 < fit < width else int(size * fit / width)
    return font(size, bold).render(words, True, ink)


def paragraph(words: str, size: float, width: int, ink: Colour = TEXT, bold: bool = False) -> Surface:
    return font(round(size), bold).render(words.replace("\0", ""), True, ink, None, max(width, 1))


@lru_cache(maxsize=128)
def icon(name: str, size: int, ink: Colour = TEXT) -> Surface:
    size = max(size, 1)
    loaded = pygame.image.load_sized_svg(ASSETS / "icons" / f"{name}.svg", (size, size))
    image = Surface(loaded.get_size(), pygame.SRCALPHA)
    image.fill(ink)
    pygame.surfarray.pixels_alpha(image)[:] = pygame.surfarray.array_alpha(loaded)
    return image


def box(
    size: Sequence[float], radius: float, fill: Colour, edge: Colour | None = None, line: float = 1
) -> Surface:
    """A rounded rectangle with smooth corners. Colours may have an alpha."""
    width, height = max(round(size[0]), 1), max(round(size[1]), 1)
    radius = min(radius, width / 2, height / 2)
    corner = min(int(max(radius, line)) + 2, width // 2, height // 2)
    # Work out a small copy exactly, then repeat its middle row and column.
    small = min(width, 2 * corner + 1), min(height, 2 * corner + 1)
    dx, dy = (np.abs(np.arange(n) + 0.5 - n / 2) - (n / 2 - radius) for n in small)
    dx, dy = dx[:, None], dy[None, :]
    inside = radius - np.hypot(np.maximum(dx, 0), np.maximum(dy, 0)) - np.minimum(np.maximum(dx, dy), 0)
    rim = np.clip(line + 0.5 - inside, 0, 1)[..., None] if edge else np.zeros((*small, 1))
    pixels = np.array((*fill, 255)[:4]) * (1 - rim) + np.array((*(edge or fill), 255)[:4]) * rim
    pixels[..., 3] *= np.clip(inside + 0.5, 0, 1)
    stretched = pixels.round().astype(np.uint8).swapaxes(0, 1)
    for axis, n, n_small in ((1, width, small[0]), (0, height, small[1])):
        repeats = np.ones(n_small, int)
        repeats[n_small // 2] += n - n_small
        stretched = np.repeat(stretched, repeats, axis=axis)
    return pygame.image.frombytes(stretched[..., [2, 1, 0, 3]].tobytes(), (width, height), "BGRA")


@lru_cache(maxsize=256)
def disc(diameter: int, fill: Colour, edge: Colour | None = None, line: float = 1) -> Surface:
    return box((diameter, diameter), diameter / 2, fill, edge, line)


@lru_cache(maxsize=128)
def badge(letter: str, tint: Colour, diameter: int) -> Surface:
    """A robot's sign: its colour, and a letter for those who cannot tell the colours apart."""
    image = disc(diameter, tint).copy()
    put(image, text(letter, diameter * 0.6, ink_on(tint), bold=True), center=image.get_rect().center)
    return image


def put(target: Surface, image: Surface, **anchor: Sequence[float]) -> pygame.Rect:
    """Blit at an anchor such as `center=(x, y)`, and return where it went."""
    rect = image.get_rect(**{name: (round(at[0]), round(at[1])) for name, at in anchor.items()})
    target.blit(image, rect)
    return rect


@lru_cache(maxsize=4)
def backdrop(size: tuple[int, int]) -> list[tuple[Surface, int, int]]:
    """Sprites that cover a canvas in the darkest colour."""
    tile = Surface((512, 512), depth=32)
    tile.fill(NIGHT)
    return [(tile, x, y) for x in range(0, size[0], 512) for y in range(0, size[1], 512)]
