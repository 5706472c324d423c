"""The surface with all that never moves, as square cells that are drawn once for each zoom."""

from dataclasses import dataclass
from functools import lru_cache

import pygame
from pygame import Rect, Surface

from mmi.screens.drawing.sprites import Sprite
from mmi.screens.map import objects, relief
from mmi.screens.map.camera import CELL_M, Projection
from robots.layout import Circle, Layout

# A piece of the plain is scaled with this margin, which is cut off again, so that no seam shows.
_MARGIN_PX = 2
# The ground is multiplied by these, which darkens what lies off the map.
_ON_MAP = (255, 255, 255)
_OFF_MAP = (150, 150, 158)

# The sizes at which things are drawn, before they are scaled to the zoom.
_CRATER_RADIUS_PX = 130
_GOAL_RADIUS_PX = 220
_ROCK_RADIUS_PX = 55
_LANDER_PX_PER_M = 20


@dataclass(frozen=True)
class _Prop:
    """The image of a thing that stands on the plain, the scale at which it is drawn, and its place."""

    image: Surface
    px_per_m: float
    place: Circle


class Ground:
    """Draws the cells that are in sight, and keeps them for as long as they stay in sight at that zoom."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._props = _draw_props(layout)
        self._cell_px = 0
        self._cells: dict[tuple[int, int], Surface] = {}  # by column and row
        # A prop that spans several new cells is scaled only once.
        self._scaled_props: dict[Surface, Surface] = {}

    def sprites(self, projection: Projection, canvas: Rect) -> list[Sprite]:
        """The cells that cover the canvas. Column 0 and row 0 start at the map's top left corner."""
        cell_px = projection.cell_px
        if cell_px != self._cell_px:
            self._cell_px = cell_px
            self._cells = {}
        origin_x, origin_y = projection.origin
        columns = range(-origin_x // cell_px, (canvas.width - origin_x) // cell_px + 1)
        rows = range(-origin_y // cell_px, (canvas.height - origin_y) // cell_px + 1)

        in_sight = {}
        sprites = []
        for column in columns:
            for row in rows:
                cell = self._cells.get((column, row)) or self._draw_cell(column, row)
                in_sight[column, row] = cell
                sprites.append((cell, origin_x + column * cell_px, origin_y + row * cell_px))
        self._cells = in_sight
        self._scaled_props.clear()
        return sprites

    def _draw_cell(self, column: int, row: int) -> Surface:
        cell = _cut_from_plain(column, row, self._cell_px)
        left_px = column * self._cell_px
        top_px = row * self._cell_px
        self._shade_off_map(cell, left_px, top_px)
        self._add_props(cell, left_px, top_px)
        return cell

    def _shade_off_map(self, cell: Surface, left_px: int, top_px: int) -> None:
        """Darken what lies off the map, in a cell that starts this far from the map's corner."""
        px_per_m = self._cell_px / CELL_M
        whole_map = Rect(-left_px, -top_px, self._layout.width_m * px_per_m, self._layout.height_m * px_per_m)
        if whole_map.contains(cell.get_rect()):
            return
        shade = Surface(cell.size, depth=32)
        shade.fill(_OFF_MAP)
        shade.fill(_ON_MAP, whole_map.clip(cell.get_rect()))
        cell.blit(shade, special_flags=pygame.BLEND_RGB_MULT)

    def _add_props(self, cell: Surface, left_px: int, top_px: int) -> None:
        """Draw the props that reach into a cell that starts this far from the map's corner."""
        px_per_m = self._cell_px / CELL_M
        for prop in self._props:
            width = round(prop.image.width * px_per_m / prop.px_per_m)
            height = round(prop.image.height * px_per_m / prop.px_per_m)
            rect = Rect(0, 0, width, height)
            rect.centerx = round(prop.place.x * px_per_m) - left_px
            rect.centery = round(prop.place.y * px_per_m) - top_px
            if not rect.colliderect(cell.get_rect()):
                continue
            if prop.image not in self._scaled_props:
                self._scaled_props[prop.image] = pygame.transform.smoothscale(prop.image, rect.size)
            cell.blit(self._scaled_props[prop.image], rect)


def _cut_from_plain(column: int, row: int, cell_px: int) -> Surface:
    """A cell's piece of the repeating plain, scaled to `cell_px`."""
    plain_width_m, plain_height_m = relief.PLAIN_M
    x = round(column * CELL_M) % plain_width_m * relief.PLAIN_PX_PER_M
    y = round(row * CELL_M) % plain_height_m * relief.PLAIN_PX_PER_M
    side_px = round(CELL_M * relief.PLAIN_PX_PER_M)
    piece = relief.plain(_MARGIN_PX).subsurface(x, y, side_px + 2 * _MARGIN_PX, side_px + 2 * _MARGIN_PX)

    margin_px = round(_MARGIN_PX * cell_px / side_px)
    scaled = pygame.transform.smoothscale(piece, (cell_px + 2 * margin_px, cell_px + 2 * margin_px))
    return scaled.subsurface(margin_px, margin_px, cell_px, cell_px).copy()


@lru_cache(maxsize=1)
def _draw_props(layout: Layout) -> list[_Prop]:
    """All that stands on the plain, from back to front. Zooming only scales these."""
    props = []
    for crater in layout.craters:
        px_per_m = _CRATER_RADIUS_PX / crater.radius_m
        props.append(_Prop(relief.crater(crater, px_per_m), px_per_m, crater))
    for number, landmark in enumerate(layout.landmarks, 1):
        props.append(_draw_goal(landmark, number))
    props.append(_draw_goal(layout.lander, None))
    for rock in layout.rocks:
        px_per_m = _ROCK_RADIUS_PX / rock.radius_m
        props.append(_Prop(relief.rock(rock, px_per_m), px_per_m, rock))
    props.append(_Prop(objects.lander(_LANDER_PX_PER_M), _LANDER_PX_PER_M, layout.lander))
    return props


def _draw_goal(area: Circle, number: int | None) -> _Prop:
    return _Prop(objects.goal_area(_GOAL_RADIUS_PX, number), _GOAL_RADIUS_PX / area.radius_m, area)
