"""The operator's interface: a view in and a frame out; a pointer in and commands out."""

import io
import math
from collections.abc import Mapping
from string import ascii_uppercase

import pygame
from pygame import Rect

from mmi.commands import Command
from mmi.inputs import Pointer
from mmi.screens import theme
from mmi.screens.arrangement import Arrangement, Screens
from mmi.screens.camera import Camera, Projection
from mmi.screens.ground import Ground
from mmi.screens.panels import Panels, is_offered
from mmi.screens.sprites import Sprite, render
from mmi.screens.traffic import Looks, Traffic
from mmi.view import RobotView, View
from robots.layout import ROBOT_RADIUS_M, Layout, Point

_DOUBLE_CLICK_S = 0.4
_DRAG_UNITS = 8
_FOCUS_ZOOM = 1.25**2


class Interface:
    def __init__(
        self, layout: Layout, unknown_button: bool, texts: Mapping[str, str], screens: Screens
    ) -> None:
        self.camera = Camera.overview(layout)
        self._layout, self._unknown_button, self._texts = layout, unknown_button, texts
        self._looks = _looks(layout)
        self._ground, self.traffic = Ground(layout), Traffic(self._looks)
        self._held_at: Point | None = None
        self._dragging = False
        self._last_click: tuple[str | None, float] = None, -math.inf
        self.arrange(screens)

    def arrange(self, screens: Screens) -> None:
        self.places = Arrangement(screens, list(self._looks), self._unknown_button)
        self._panels = Panels(self.places, self._looks, self._texts)

    @property
    def projection(self) -> Projection:
        return Projection(self.camera, self._layout, self.places.field)

    def frame(self, view: View, banner: str | None = None) -> list[Sprite]:
        projection = self.projection
        self.traffic.follow(view)
        return [
            *self._ground.sprites(projection, self.places.screens.canvas),
            *self.traffic.sprites(view, projection),
            *self._panels.sprites(view, banner),
        ]

    def point(self, pointer: Pointer, view: View, now_s: float) -> Command | None:
        """Buttons and robots answer to the press, for true reaction times. The ground waits for the release,
        because a drag pans instead."""
        if pointer.kind == "wheel":
            self.camera = self.projection.zoomed(pointer.steps, pointer.at)
        elif pointer.kind == "down":
            return self._press(pointer, view, now_s)
        elif self._held_at and pointer.kind == "move":
            self._dragging |= math.dist(self._held_at, pointer.at) > self.places.px(_DRAG_UNITS)
            if self._dragging:
                dx, dy = pointer.at[0] - self._held_at[0], pointer.at[1] - self._held_at[1]
                self.camera, self._held_at = self.projection.panned(dx, dy), pointer.at
        elif self._held_at:
            (x, y), self._held_at = self.projection.to_m(self._held_at), None
            if view.selected and not self._dragging:
                is_main = pointer.button == "main"
                return Command("waypoint", point=(round(x, 2), round(y, 2))) if is_main else Command("undo")
        return None

    def _press(self, pointer: Pointer, view: View, now_s: float) -> Command | None:
        places, at = self.places, pointer.at
        on_panel = any(panel.collidepoint(at) for panel in (places.left, places.middle, places.right))
        robot = None if on_panel else self._robot_at(at, view)
        if not on_panel and (robot is None or pointer.button != "main"):
            self._held_at, self._dragging = at, False
        if pointer.button != "main":
            return None
        rows = zip((card.robot for card in view.tasks), places.task_rows(len(view.tasks)), strict=True)
        for name, rect in (*places.robot_buttons.items(), *rows):
            if rect.collidepoint(at):
                return self._select(name, view, now_s) if name else Command("show_missed")
        for action in ("send", "recharge", "undo"):
            if places.commands[action].collidepoint(at) and is_offered(action, view):
                return Command(action)
        return self._select(robot, view, now_s) if robot else None

    def _robot_at(self, at: Point, view: View) -> str | None:
        projection = self.projection
        distance_px, name = min((math.dist(projection.to_px(r.position), at), r.name) for r in view.robots)
        return name if distance_px <= max(1.2 * ROBOT_RADIUS_M * projection.px_per_m, 16) else None

    def _select(self, name: str, view: View, now_s: float) -> Command:
        (last, last_s), self._last_click = self._last_click, (name, now_s)
        if last != name or now_s - last_s > _DOUBLE_CLICK_S:
            return Command("select", name)
        self.camera = Camera(*view.robot(name).position, max(self.camera.zoom, _FOCUS_ZOOM))
        return Command("focus", name)


def map_png(layout: Layout, width: int = 1600) -> bytes:
    """The map with its robots at their starts, and no panels."""
    field = Rect(0, 0, width, min(round(width * layout.height_m / layout.width_m), width))
    projection = Projection(Camera.overview(layout), layout, field)
    robots = tuple(RobotView(robot.name, robot.start, -math.pi / 2, (), True) for robot in layout.robots)
    rovers = Traffic(_looks(layout)).sprites(View(robots, None, (), None, False), projection)
    content = io.BytesIO()
    pygame.image.save(
        render([*Ground(layout).sprites(projection, field), *rovers], field.size), content, "png"
    )
    return content.getvalue()


def _looks(layout: Layout) -> Looks:
    pairs = zip(layout.robots, ascii_uppercase, strict=False)
    return {robot.name: (letter, theme.colour(robot.colour)) for robot, letter in pairs}
