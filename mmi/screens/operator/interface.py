"""The operator's interface, which turns views into frames and pointer input into commands."""

import io
import math
from collections.abc import Mapping
from functools import lru_cache

import pygame
from pygame import Rect

from mmi.core.commands import Command
from mmi.core.questions import Question
from mmi.core.settings import MessageSettings
from mmi.core.view import RobotView, View
from mmi.screens.drawing import theme
from mmi.screens.drawing.robot_styles import robot_styles
from mmi.screens.drawing.sprites import Sprite, hit_test, render
from mmi.screens.map.camera import ZOOM_STEP, Camera, Projection
from mmi.screens.map.ground import Ground
from mmi.screens.map.rovers import RoverSprites
from mmi.screens.operator.arrangement import Arrangement, Screens
from mmi.screens.operator.panels import Panels, can_take_back, is_offered
from mmi.screens.operator.question import Answering, QuestionView
from mmi.screens.operator.stimuli import stimulus_sprites
from mmi.views.inputs import Key, Pointer
from robots.layout import ROBOT_RADIUS_M, Layout, Point

_DOUBLE_CLICK_S = 0.4
# A press that moves no further than this, in layout units, is a click rather than a drag.
_DRAG_UNITS = 8
# A double click zooms in on its robot at least this far.
_FOCUS_ZOOM = ZOOM_STEP**2
# A robot's clickable area extends a little beyond its body, and has a minimum size at any zoom.
_HIT_RADIUS_M = 1.2 * ROBOT_RADIUS_M
_MIN_HIT_RADIUS_PX = 16


class Interface:
    """Draws a run for the operator, and turns pointer input into commands and camera movements."""

    def __init__(
        self, layout: Layout, messages: MessageSettings, texts: Mapping[str, str], screens: Screens
    ) -> None:
        self._layout = layout
        self._messages = messages
        self._texts = texts
        self._styles = robot_styles(layout)
        self._ground = Ground(layout)
        self.rovers = RoverSprites(self._styles)
        self.camera = Camera.overview(layout)
        self._held_at: Point | None = None  # where the pointer holds the map, from press to release
        self._is_dragging = False
        self._last_clicked_robot: str | None = None
        self._last_click_s = -math.inf
        self._answering = Answering()
        self.arrange(screens)

    def arrange(self, screens: Screens) -> None:
        """Lay out the panels for these screens. Call it again when a window changes its size."""
        messages = self._messages
        self.places = Arrangement(screens, list(self._styles), messages.unknown_button, messages.place)
        self._panels = Panels(self.places, self._styles, self._texts, messages.equal_luminance)
        self._question = lru_cache(maxsize=1)(self._draw_question)

    @property
    def projection(self) -> Projection:
        """The conversion between the map and the canvas for the current camera."""
        return Projection(self.camera, self._layout, self.places.field)

    def frame(self, view: View, banner: str | None = None) -> list[Sprite]:
        """Return the sprites of a view, with a line of text at the bottom if `banner` is given.

        This also extends the robots' tracks, so pass the views in chronological order.
        """
        screens = self.places.screens
        if view.stimulus:
            return stimulus_sprites(view.stimulus, screens, self._texts)
        if view.is_frozen:
            sprites = list(theme.backdrop(screens.canvas.size))
        else:
            projection = self.projection
            self.rovers.follow(view)
            sprites = [
                *self._ground.sprites(projection, screens.canvas),
                *self.rovers.sprites(view, projection),
                *self._panels.sprites(view, banner),
            ]
        if panel := self.question_panel(view):
            sprites.append(panel.sprite)
        return sprites

    def question_panel(self, view: View) -> QuestionView | None:
        """Return the panel of the view's question, or None if it has no question."""
        return self._question(view.question, view.is_frozen) if view.question else None

    def note_shown(self, view: View, now_s: float) -> None:
        """Record that a view is on screen. Call this after each flip, as answers count only after a delay."""
        self._answering.follow(self.question_panel(view), now_s)

    def press_key(self, key: Key, view: View, now_s: float) -> Command | None:
        """Return the command that a key gives: a response in a block, or the answer to a question."""
        if view.stimulus:
            return Command("press", key=key.name)
        return self._answering.press_key(key.name, now_s)

    def point(self, pointer: Pointer, view: View, now_s: float) -> Command | None:
        """Handle a pointer event, and return the resulting command, if any.

        Buttons and robots respond to the press, so that reaction times are accurate. The map responds to the
        release, because a drag pans it instead.
        """
        if pointer.kind == "down" and self._answering.covers(pointer.at, now_s):
            self._held_at = None
            return self._answering.click(pointer.at, now_s) if pointer.button == "main" else None
        if view.stimulus or view.is_frozen:
            self._held_at = None
            is_click = pointer.kind == "down" and pointer.button == "main"
            return Command("press", key="click") if view.stimulus and is_click else None
        if pointer.kind == "wheel":
            self.camera = self.projection.zoomed(pointer.steps, pointer.at)
        elif pointer.kind == "move":
            self._drag(pointer.at)
        elif pointer.kind == "down":
            return self._press(pointer, view, now_s)
        else:
            return self._release(pointer, view)
        return None

    def _draw_question(self, question: Question, is_frozen: bool) -> QuestionView:
        return QuestionView(question, is_frozen, self.places.screens, self._styles, self._texts)

    def _press(self, pointer: Pointer, view: View, now_s: float) -> Command | None:
        """Press a button or select a robot with the main button. Any other press on the map starts a drag."""
        is_main = pointer.button == "main"
        robot = None
        panels = self.places.left, self.places.middle, self.places.right
        if not any(panel.collidepoint(pointer.at) for panel in panels):
            robot = self._robot_at(pointer.at, view)
            if robot is None or not is_main:
                self._held_at = pointer.at
                self._is_dragging = False
        if not is_main:
            return None
        command = self._press_button(pointer.at, view, now_s)
        if command is None and robot:
            return self._select(robot, view, now_s)
        return command

    def _press_button(self, at: Point, view: View, now_s: float) -> Command | None:
        """Return the command of the robot button, task row or command button at a pixel, if any."""
        for name, rect in self.places.robot_buttons.items():
            if rect.collidepoint(at):
                return self._select(name, view, now_s) if name else Command("show_missed")
        if card := hit_test(zip(view.tasks, self.places.task_rows(len(view.tasks)), strict=True), at):
            return self._select(card.robot, view, now_s)
        action = hit_test(self.places.commands.items(), at)
        if action and is_offered(action, view):
            return Command(action)
        if self.places.take_back.collidepoint(at) and can_take_back(view):
            return Command("take_back")
        return None

    def _drag(self, at: Point) -> None:
        """Pan the camera, once the pointer has moved too far for a click."""
        if self._held_at is None:
            return
        if math.dist(self._held_at, at) > self.places.px(_DRAG_UNITS):
            self._is_dragging = True
        if self._is_dragging:
            self.camera = self.projection.panned(at[0] - self._held_at[0], at[1] - self._held_at[1])
            self._held_at = at

    def _release(self, pointer: Pointer, view: View) -> Command | None:
        """End a click on the map. The main button adds a waypoint, and the other button removes the last."""
        if self._held_at is None:
            return None
        x_m, y_m = self.projection.to_m(self._held_at)
        self._held_at = None
        if self._is_dragging or view.selected is None:
            return None
        if pointer.button == "main":
            return Command("waypoint", point=(round(x_m, 2), round(y_m, 2)))
        return Command("undo")

    def _robot_at(self, at: Point, view: View) -> str | None:
        """Return the name of the robot nearest to a pixel, or None if it is too far away to be clicked."""
        projection = self.projection
        distances = [(math.dist(projection.to_px(robot.position), at), robot.name) for robot in view.robots]
        distance_px, name = min(distances)
        hit_radius_px = max(_HIT_RADIUS_M * projection.px_per_m, _MIN_HIT_RADIUS_PX)
        return name if distance_px <= hit_radius_px else None

    def _select(self, name: str, view: View, now_s: float) -> Command:
        """Select a robot. A double click also moves the camera to it."""
        is_double_click = name == self._last_clicked_robot and now_s - self._last_click_s <= _DOUBLE_CLICK_S
        self._last_clicked_robot = name
        self._last_click_s = now_s
        if not is_double_click:
            return Command("select", name)
        x_m, y_m = view.robot(name).position
        self.camera = Camera(x_m, y_m, zoom=max(self.camera.zoom, _FOCUS_ZOOM))
        return Command("focus", name)


def map_png(layout: Layout, width: int = 1600) -> bytes:
    """Render the map as a PNG, with the robots at their starts. Its height is at most `width` pixels."""
    height = min(round(width * layout.height_m / layout.width_m), width)
    field = Rect(0, 0, width, height)
    projection = Projection(Camera.overview(layout), layout, field)
    robots = tuple(
        RobotView(robot.name, robot.start, heading_rad=-math.pi / 2, waypoints=(), working=True)
        for robot in layout.robots
    )
    view = View(robots, message=None, tasks=(), selected=None, unknown_button=False)
    rovers = RoverSprites(robot_styles(layout)).sprites(view, projection)
    ground = Ground(layout).sprites(projection, field)

    content = io.BytesIO()
    pygame.image.save(render([*ground, *rovers], field.size), content, "png")
    return content.getvalue()
