"""The stage with real screens."""

import time
from collections.abc import Mapping
from dataclasses import astuple, replace
from typing import Any

from brainpace.lab.screens import Stage
from brainpace.lab.tracker import Tracker
from brainpace_common.errors import InputError
from ebr.lsl.library import now_s
from mmi.commands import Command
from mmi.inputs import Input, Pointer
from mmi.pages import Page
from mmi.screens import overlays, sound
from mmi.screens.display import Display
from mmi.screens.interface import Interface
from mmi.screens.monitors import ScreenError, parse_map
from mmi.screens.page import PageView
from mmi.screens.sprites import Sprite
from mmi.view import View
from robots.layout import Layout


def check_map(text: str | None, option: str) -> None:
    try:
        parse_map(text)
    except ScreenError as error:
        raise InputError(str(error).replace("--screens", option)) from error


class ScreenStage(Stage):
    """With a tracker, the mouse's and the gamepad's buttons click where the tracker points."""

    def __init__(
        self, screens: str | None, texts: Mapping[str, str], patch: bool, tracker: Tracker | None
    ) -> None:

        super().__init__()
        try:
            self._display = Display(parse_map(screens))
        except (ScreenError, RuntimeError) as error:
            raise InputError(str(error)) from error
        self.period_s = self._display.refresh_s or self.period_s
        self._texts, self._patch, self._tracker = texts, patch, tracker
        self._interface: Interface | None = None
        self._page: PageView | None = None

    def describe(self) -> dict[str, Any]:
        return self._display.describe()

    def wait_for_frame(self) -> None:
        if self._display.refresh_s:
            # The flip does the waiting, except in a hidden window, where it returns at once.
            time.sleep(max(0.0, self._due_s - now_s()))
            self._due_s = now_s() + self.period_s / 2
        else:
            super().wait_for_frame()

    def poll(self) -> list[Input]:
        inputs, size = self._display.poll(), self._display.screens.canvas.size
        if self._tracker and not self._tracker.problem:
            tracked = self._tracker.poll(size)
            at = self._display.pointer = self._tracker.at(size)
            self._display.pointer_is_mouse = False
            kept = [i for i in inputs if not (isinstance(i, Pointer) and i.kind == "move")]
            inputs = [*tracked, *(replace(i, at=at) if isinstance(i, Pointer) else i for i in kept)]
        if self._interface and self._interface.places.screens != self._display.screens:
            self._interface.arrange(self._display.screens)
        return inputs

    def set_scene(self, layout: Layout, view: View) -> None:

        self._interface = Interface(layout, view.unknown_button, self._texts, self._display.screens)
        self._interface.frame(view)

    def commands(self, inputs: list[Input], view: View) -> list[Command]:
        assert self._interface
        found = [self._interface.point(i, view, now_s()) for i in inputs if isinstance(i, Pointer)]
        return [command for command in found if command]

    def show_run(self, view: View, banner: str | None = None) -> float:
        assert self._interface
        self._page = None
        return self._show(self._interface.frame(view, banner), lit=view.message is not None)

    def show_page(self, page: Page) -> None:
        self.flash(page, lit=False)

    def flash(self, page: Page, lit: bool) -> float:
        """Show a page with the photodiode patch on or off."""

        if not self._page or (self._page.page, self._page.screens) != (page, self._display.screens):
            self._page = PageView(page, self._display.screens)
        return self._show(self._page.sprites, lit)

    def clicked(self, inputs: list[Input]) -> str | int | None:
        presses = [i for i in inputs if isinstance(i, Pointer) and (i.kind, i.button) == ("down", "main")]
        return self._page.hit(presses[0].at) if self._page and presses else None

    def open_sound(self) -> None:
        try:
            sound.open_sound()
        except ScreenError as error:
            raise InputError(str(error)) from error

    def sound(self, is_high: bool, duration_s: float = 0.1) -> None:
        sound.play(is_high, duration_s)

    def viewpoint(self) -> dict[str, Any]:
        assert self._interface
        return {
            "camera": [round(value, 3) for value in astuple(self._interface.camera)],
            "pointer": [round(value) for value in self._display.pointer],
            "screens": dict(vars(self._display.screens)),
        }

    def close(self) -> None:
        self._display.close()

    def _show(self, sprites: list[Sprite], lit: bool) -> float:

        display = self._display
        pointer = [] if display.pointer_is_mouse else overlays.pointer(display.pointer, display.screens)
        patch = [overlays.patch(lit, display.screens)] if self._patch else []
        return display.show([*sprites, *pointer, *patch], now_s)
