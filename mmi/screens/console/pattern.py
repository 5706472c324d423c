"""A detector's activation pattern, drawn as scalp maps over time on a common colour scale."""

import math
from collections.abc import Mapping
from functools import lru_cache

import numpy as np
import pygame
from numpy.typing import NDArray
from pygame import Rect, Surface
from scipy.interpolate import RBFInterpolator
from scipy.spatial.distance import cdist

from mmi.screens.console.electrodes import HeadPoint, known_places
from mmi.screens.console.plots import Values
from mmi.screens.drawing import theme
from mmi.screens.drawing.theme import put, text
from mmi.views.console import Pattern

# A diverging colour scale, from blue through white to red.
_SCALE = np.array([(33, 102, 172), (146, 197, 222), (247, 247, 247), (244, 165, 130), (178, 24, 43)])
_SCALE_WIDTH_PX = 62
_LABEL_PX = 14
_NAMES_WIDTH_PX = 48

# Scalp maps need this many channels with a known position, or they would hide too much of the pattern.
_MIN_PLACED = 4
_MIN_SHARE_PLACED = 0.75
# In `HeadPoint` units: the head's radius, and the distance from an electrode up to which a map is coloured.
_HEAD_RADIUS = 1.25
_REACH = 0.55
# Two names can denote the same position, for which exact interpolation would fail.
_SMOOTHING = 1e-6


@lru_cache(maxsize=1)
def draw_pattern(size: tuple[int, int], pattern: Pattern) -> Surface:
    """Draw a scalp map for each time segment, or a row for each channel if too few positions are known."""
    image = theme.solid(size, theme.PANEL)
    maps_uv = np.array(pattern.maps_uv)
    top_uv = max(1, math.ceil(np.abs(maps_uv).max()))
    places = known_places(pattern.channels)
    has_maps = len(places) >= max(_MIN_PLACED, _MIN_SHARE_PLACED * len(pattern.channels))
    area = Rect(0, 0, size[0] - _SCALE_WIDTH_PX, size[1] - _LABEL_PX)

    unplaced = [name for name in pattern.channels if name not in places]
    if unplaced or not has_maps:
        note = "Too few channels have a known place for maps, so each is a row"
        if has_maps:
            note = f"Not drawn, as their places are unknown: {', '.join(unplaced)}"
        put(image, text(note, 11, theme.DIM, fit=size[0]), bottomleft=(0, size[1]))
        area.height -= _LABEL_PX
    area.height = max(area.height, 1)

    if has_maps:
        columns = [pattern.channels.index(name) for name in places]
        area = _draw_maps(image, area, places, maps_uv[:, columns] / top_uv)
    else:
        area = _draw_rows(image, area, pattern.channels, maps_uv / top_uv)
    _draw_times(image, area, pattern.edges_s)
    _draw_scale(image, area, top_uv)
    return image


def _colours(values: Values) -> NDArray[np.uint8]:
    """Map values from -1 to 1 to RGB colours, (...) -> (..., 3)."""
    stops = np.linspace(-1, 1, len(_SCALE))
    return np.stack([np.interp(values, stops, part) for part in _SCALE.T], axis=-1).astype(np.uint8)


def _draw_maps(target: Surface, room: Rect, places: Mapping[str, HeadPoint], values: Values) -> Rect:
    """Draw `values`, (n_maps, n_places) from -1 to 1, as scalp maps. Return the part of `room` used."""
    step_px = room.width / len(values)
    nose_px = 5
    diameter = max(round(min(step_px - 6, room.height - nose_px - 2)), 2)
    area = Rect(0, 0, room.width, diameter + nose_px + 2)
    area.center = room.center
    for index, head in enumerate(_heads(np.array(list(places.values())), values, diameter)):
        rect = put(target, head, midtop=(area.x + (index + 0.5) * step_px, area.y + nose_px))
        nose = [(rect.centerx - 4, rect.y), (rect.centerx, rect.y - nose_px), (rect.centerx + 4, rect.y)]
        pygame.draw.aalines(target, theme.DIM, False, nose)
    return area


def _heads(places: Values, values: Values, diameter: int) -> list[Surface]:
    """Interpolate the scalp maps and mark the electrodes. Regions far from any electrode stay dark."""
    px_per_unit = diameter / (2 * _HEAD_RADIUS)
    across = (np.arange(diameter) + 0.5) / px_per_unit - _HEAD_RADIUS
    points = np.stack(np.meshgrid(across, -across, indexing="ij"), axis=-1).reshape(-1, 2)
    fields = RBFInterpolator(places, values.T, kernel="linear", smoothing=_SMOOTHING)(points)
    inside = np.minimum(_HEAD_RADIUS - np.hypot(*points.T), _REACH - cdist(points, places).min(axis=1))
    opacity = np.clip(inside * px_per_unit, 0, 1).reshape(diameter, diameter)

    heads = []
    for field in fields.T:
        head = theme.disc(diameter, theme.WELL, theme.LINE).copy()
        head.blit(theme.from_arrays(_colours(field.reshape(diameter, diameter)), opacity))
        for x, y in places * px_per_unit:
            head.set_at((int(diameter / 2 + x), int(diameter / 2 - y)), theme.NIGHT)
        heads.append(head)
    return heads


def _draw_rows(target: Surface, room: Rect, names: tuple[str, ...], values: Values) -> Rect:
    """Draw `values`, (n_segments, n_channels), as rows, and label as many as fit. Return their rectangle."""
    area = Rect(room.x + _NAMES_WIDTH_PX, room.y, room.width - _NAMES_WIDTH_PX, room.height)
    # With more channels than pixels, a row of pixels shows the largest of its channels.
    groups = np.array_split(values, min(len(names), area.height), axis=1)
    rows = [group[np.arange(len(group)), np.abs(group).argmax(axis=1)] for group in groups]
    cells = pygame.surfarray.make_surface(_colours(np.column_stack(rows)))
    target.blit(pygame.transform.scale(cells, area.size), area)
    row_px = area.height / len(names)
    every = math.ceil(10 / row_px)
    for row in range(every // 2, len(names), every):
        name = text(names[row], 10, theme.DIM, fit=_NAMES_WIDTH_PX - 4)
        put(target, name, midleft=(room.x, area.y + (row + 0.5) * row_px))
    return area


def _draw_times(target: Surface, area: Rect, edges_s: tuple[float, ...]) -> None:
    step_px = area.width / (len(edges_s) - 1)
    for index in range(len(edges_s) - 1):
        words = f"{1000 * edges_s[index]:.0f}\N{EN DASH}{1000 * edges_s[index + 1]:.0f}"
        label = text(words, 11, theme.DIM, fit=round(step_px) - 2)
        put(target, label, midtop=(area.x + (index + 0.5) * step_px, area.bottom + 1))


def _draw_scale(target: Surface, beside: Rect, top_uv: int) -> None:
    bar = Rect(beside.right + 6, beside.y, 8, beside.height)
    colours = pygame.surfarray.make_surface(_colours(np.linspace(1, -1, bar.height)[None]))
    target.blit(pygame.transform.scale(colours, bar.size), bar)
    x = bar.right + 4
    room = target.width - x
    put(target, text(f"+{top_uv} µV", 11, theme.DIM, fit=room), topleft=(x, bar.top))
    put(target, text("0", 11, theme.DIM), midleft=(x, bar.centery))
    put(target, text(f"\N{MINUS SIGN}{top_uv} µV", 11, theme.DIM, fit=room), bottomleft=(x, bar.bottom))
    put(target, text("ms", 11, theme.DIM), topleft=(bar.left, bar.bottom + 1))
