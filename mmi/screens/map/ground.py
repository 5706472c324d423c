"""The terrain and the static objects on it, drawn as square cells that are cached for each zoom."""

from functools import lru_cache

import pygame
from pygame import Rect, Surface

from mmi.screens.drawing import theme
from mmi.screens.drawing.sprites import Sprite
from mmi.screens.map import objects, relief
from mmi.screens.map.camera import CELL_M, Projection
from robots.layout import Circle, Layout

# Cells are scaled with this margin, which is then cropped, so that no seams are visible.
_MARGIN_PX = 2
# The terrain is multiplied by these colours, which darkens the area outside the map.
_ON_MAP = (255, 255, 255)
_OFF_MAP = (150, 150, 158)

# Sizes at which objects are drawn before they are scaled to the zoom.
_CRATER_RADIUS_PX = 130
_GOAL_RADIUS_PX = 220
_ROCK_RADIUS_PX = 55
_LANDER_PX_PER_M = 20


# A static object's image, the image's scale in pixels per metre, and the object's position.
_Prop = tuple[Surface, float, Circle]


class Ground:
    """Draws the visible cells, and caches them until they leave the canvas or the zoom changes."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._props = _draw_props(layout)
        self._cell_px = 0
        self._cells: dict[tuple[int, int], Surface] = {}  # by column and row
        # A prop that spans several new cells is scaled only once.
        self._scaled_props: dict[Surface, Surface] = {}

    def sprites(self, projection: Projection, canvas: Rect) -> list[Sprite]:
        """Return the cells that cover the canvas. Column 0 and row 0 start at the map's top left corner."""
        cell_px = projection.cell_px
        if cell_px != self._cell_px:
            self._cell_px = cell_px
            self._cells = {}
        origin_x, origin_y = projection.origin
        columns = range(-origin_x // cell_px, (canvas.width - origin_x) // cell_px + 1)
        rows = range(-origin_y // cell_px, (canvas.height - origin_y) // cell_px + 1)

        visible = {}
        sprites = []
        for column in columns:
            for row in rows:
                cell = self._cells.get((column, row)) or self._draw_cell(column, row)
                visible[column, row] = cell
                sprites.append((cell, origin_x + column * cell_px, origin_y + row * cell_px))
        self._cells = visible
        self._scaled_props.clear()
        return sprites

    def _draw_cell(self, column: int, row: int) -> Surface:
        cell = _cut_from_plain(column, row, self._cell_px)
        bounds = cell.get_rect()
        left_px = column * self._cell_px
        top_px = row * self._cell_px
        px_per_m = self._cell_px / CELL_M

        whole_map = Rect(-left_px, -top_px, self._layout.width_m * px_per_m, self._layout.height_m * px_per_m)
        if not whole_map.contains(bounds):
            shade = theme.solid(cell.size, _OFF_MAP)
            shade.fill(_ON_MAP, whole_map.clip(bounds))
            cell.blit(shade, special_flags=pygame.BLEND_RGB_MULT)

        for image, scale, place in self._props:
            rect = Rect(0, 0, round(image.width * px_per_m / scale), round(image.height * px_per_m / scale))
            rect.center = round(place.x * px_per_m) - left_px, round(place.y * px_per_m) - top_px
            if rect.colliderect(bounds):
                if image not in self._scaled_props:
                    self._scaled_props[image] = pygame.transform.smoothscale(image, rect.size)
                cell.blit(self._scaled_props[image], rect)
        return cell


def _cut_from_plain(column: int, row: int, cell_px: int) -> Surface:
    """Return a cell's part of the repeating terrain tile, scaled to `cell_px`."""
    plain_width_m, plain_height_m = relief.PLAIN_M
    x = round(column * CELL_M) % plain_width_m * relief.PLAIN_PX_PER_M
    y = round(row * CELL_M) % plain_height_m * relief.PLAIN_PX_PER_M
    side_px = round(CELL_M * relief.PLAIN_PX_PER_M)
    source = relief.plain(_MARGIN_PX).subsurface(x, y, side_px + 2 * _MARGIN_PX, side_px + 2 * _MARGIN_PX)

    margin_px = round(_MARGIN_PX * cell_px / side_px)
    scaled = pygame.transform.smoothscale(source, (cell_px + 2 * margin_px, cell_px + 2 * margin_px))
    return scaled.subsurface(margin_px, margin_px, cell_px, cell_px).copy()


@lru_cache(maxsize=1)
def _draw_props(layout: Layout) -> list[_Prop]:
    """Draw all static objects, from back to front. Zooming only rescales these images."""
    props = []
    for crater in layout.craters:
        px_per_m = _CRATER_RADIUS_PX / crater.radius_m
        props.append((relief.crater(crater, px_per_m), px_per_m, crater))
    for number, area in (*enumerate(layout.landmarks, 1), (None, layout.lander)):
        props.append((objects.goal_area(_GOAL_RADIUS_PX, number), _GOAL_RADIUS_PX / area.radius_m, area))
    for rock in layout.rocks:
        px_per_m = _ROCK_RADIUS_PX / rock.radius_m
        props.append((relief.rock(rock, px_per_m), px_per_m, rock))
    props.append((objects.lander(_LANDER_PX_PER_M), _LANDER_PX_PER_M, layout.lander))
    return props
