"""The surface with all that never moves, as square cells that are drawn once for each zoom."""

from functools import lru_cache

import pygame
from pygame import Rect, Surface

from mmi.screens import machines, relief
from mmi.screens.camera import CELL_M, Projection
from mmi.screens.sprites import Sprite
from robots.layout import Circle, Layout

_MARGIN_PX = 2
_OUTSIDE = (150, 150, 158)


class Ground:
    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._props = _props(layout)
        self._cell_px = 0
        self._scaled: dict[Surface, Surface] = {}
        self._cells: dict[tuple[int, int], Surface] = {}

    def sprites(self, projection: Projection, canvas: Rect) -> list[Sprite]:
        size, (x0, y0) = projection.cell_px, projection.origin
        if size != self._cell_px:
            self._cell_px, self._cells = size, {}
        columns = range(-x0 // size, (canvas.width - x0) // size + 1)
        rows = range(-y0 // size, (canvas.height - y0) // size + 1)
        known = self._cells
        self._cells = {(i, j): known.get((i, j)) or self._draw_cell(i, j) for i in columns for j in rows}
        self._scaled.clear()
        return [(cell, x0 + i * size, y0 + j * size) for (i, j), cell in self._cells.items()]

    def _draw_cell(self, i: int, j: int) -> Surface:
        size, side = self._cell_px, round(CELL_M * relief.PLAIN_PX_PER_M)
        x, y = (
            round(k * CELL_M) % period * relief.PLAIN_PX_PER_M
            for k, period in zip((i, j), relief.PLAIN_M, strict=True)
        )
        # Scaled with a margin that is cut off again, so that no seam shows.
        margin = round(_MARGIN_PX * size / side)
        piece = relief.plain(_MARGIN_PX).subsurface(x, y, side + 2 * _MARGIN_PX, side + 2 * _MARGIN_PX)
        scaled = pygame.transform.smoothscale(piece, (size + 2 * margin, size + 2 * margin))
        cell = scaled.subsurface(margin, margin, size, size).copy()

        px_per_m = size / CELL_M
        inside = Rect(-i * size, -j * size, self._layout.width_m * px_per_m, self._layout.height_m * px_per_m)
        if not inside.contains(cell.get_rect()):
            shade = Surface(cell.size, depth=32)
            shade.fill(_OUTSIDE)
            shade.fill((255, 255, 255), inside.clip(cell.get_rect()))
            cell.blit(shade, special_flags=pygame.BLEND_RGB_MULT)
        for image, drawn_px_per_m, at in self._props:
            rect = Rect((0, 0), [round(side * px_per_m / drawn_px_per_m) for side in image.size])
            rect.center = round(at.x * px_per_m) - i * size, round(at.y * px_per_m) - j * size
            if rect.colliderect(cell.get_rect()):
                if image not in self._scaled:
                    self._scaled[image] = pygame.transform.smoothscale(image, rect.size)
                cell.blit(self._scaled[image], rect)
        return cell


@lru_cache(maxsize=1)
def _props(layout: Layout) -> list[tuple[Surface, float, Circle]]:
    """Each thing's image, back to front, with its pixels per metre. Zooming only scales these."""
    areas = [*enumerate(layout.landmarks, 1), (None, layout.lander)]
    props = [(relief.crater(at, 130 / at.radius_m), 130 / at.radius_m, at) for at in layout.craters]
    props += [(machines.area(220, n), 220 / at.radius_m, at) for n, at in areas]
    props += [(relief.rock(at, 55 / at.radius_m), 55 / at.radius_m, at) for at in layout.rocks]
    return [*props, (machines.lander(20), 20, layout.lander)]
