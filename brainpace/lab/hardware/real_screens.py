"""The participant's screens as real windows."""

import time
from collections.abc import Callable, Mapping
from dataclasses import astuple, replace
from typing import Any

from brainpace.lab.hardware.screens import HeadlessScreens
from brainpace.lab.hardware.tracker import Tracker
from ebr.acquisition.lsl.library import now_s
from mmi.core.commands import Command
from mmi.core.settings import MessageSettings
from mmi.core.view import Stimulus, View
from mmi.screens.backend import overlays, sound
from mmi.screens.backend.display import Display
from mmi.screens.backend.monitors import parse_screen_map
from mmi.screens.demo.panel import LoopPanel, strip_px
from mmi.screens.drawing.sprites import Sprite
from mmi.screens.operator.arrangement import Screens
from mmi.screens.operator.interface import Interface
from mmi.screens.operator.page import PageView
from mmi.screens.operator.stimuli import stimulus_sprites
from mmi.views.demo import LoopView
from mmi.views.inputs import Input, Key, Page, Pointer
from robots.layout import Layout


class RealScreens(HeadlessScreens):
    """Draws runs and pages. With a tracker, mouse and gamepad buttons click at the tracker's position."""

    def __init__(
        self, screens: str | None, texts: Mapping[str, str], has_patch: bool, tracker: Tracker | None
    ) -> None:
        super().__init__()
        self._display = Display(parse_screen_map(screens))
        self.period_s = self._display.refresh_s or self.period_s
        self._texts = texts
        self._has_patch = has_patch
        self._tracker = tracker
        self._interface: Interface | None = None
        self._page: PageView | None = None
        self._loop_at: Callable[[float], LoopView] | None = None
        self._loop_panel: LoopPanel | None = None

    def describe(self) -> dict[str, Any]:
        """Describe the windows and their vsync in the form that a run stores."""
        return self._display.describe()

    def wait_for_frame(self) -> None:
        """Wait for the next frame. With vsync the flip waits, but in a hidden window it returns at once."""
        if self._display.refresh_s:
            time.sleep(max(0.0, self._due_s - now_s()))
            self._due_s = now_s() + self.period_s / 2
        else:
            super().wait_for_frame()

    def poll(self) -> list[Input]:
        """Read the input devices, and update the layout if a window was resized."""
        inputs = self._display.poll()
        if self._tracker and not self._tracker.problem:
            inputs = self._aimed_by(self._tracker, inputs)
        if self._interface and self._interface.places.screens != self._run_screens:
            self._interface.arrange(self._run_screens)
        return inputs

    def set_scene(self, layout: Layout, messages: MessageSettings, view: View) -> None:
        """Draw the map once, so that the run's first frame is not late."""
        self._interface = Interface(layout, messages, self._texts, self._run_screens)
        self._interface.frame(view)

    def add_loop_panel(self, loop_at: Callable[[float], LoopView]) -> None:
        """Reserve space for the demo's panel in later runs. The panel also shows their banner."""
        self._loop_at = loop_at

    def commands(self, inputs: list[Input], view: View) -> list[Command]:
        """Return the commands given with the pointer and the keys. The pointer also pans and zooms."""
        assert self._interface
        found = []
        for given in inputs:
            if isinstance(given, Key):
                found.append(self._interface.press_key(given, view, now_s()))
            elif isinstance(given, Pointer) and not self._hits_panel(given):
                found.append(self._interface.point(given, view, now_s()))
        return [command for command in found if command]

    def show_run(self, view: View, banner: str | None = None) -> float:
        """Draw and flip, with the photodiode patch lit while a message or a decoy shows."""
        assert self._interface
        self._page = None
        if self._loop_at:
            sprites = self._interface.frame(view) + self._loop_sprites(self._loop_at(now_s()), banner or "")
        else:
            sprites = self._interface.frame(view, banner)
        flip_s = self._show(sprites, is_lit=view.message is not None, has_pointer=not view.stimulus)
        self._interface.note_shown(view, flip_s)
        return flip_s

    def show_page(self, page: Page) -> None:
        """Draw and flip, with the photodiode patch dark."""
        self.flash(page, is_lit=False)

    def show_stimulus(self, stimulus: Stimulus) -> float:
        """Draw and flip. The mouse cursor and a tracker's pointer are hidden, as they would attract gaze."""
        self._page = None
        self._display.show_cursor(False)
        return self._display.show(stimulus_sprites(stimulus, self._display.screens, self._texts), now_s)

    def flash(self, page: Page, is_lit: bool) -> float:
        """Show a page with the photodiode patch on or off. Returns the LSL time just after the flip."""
        screens = self._display.screens
        if self._page is None or self._page.page != page or self._page.screens != screens:
            self._page = PageView(page, screens)
        return self._show(self._page.sprites, is_lit)

    def clicked(self, inputs: list[Input]) -> str | int | None:
        """Return what the first press of the main button hit on the current page."""
        for given in inputs:
            if self._page and isinstance(given, Pointer) and given.kind == "down" and given.button == "main":
                return self._page.hit(given.at)
        return None

    def open_sound(self) -> None:
        """Open the sound card, or raise InputError."""
        sound.open_sound()

    def play_tone(self, is_high: bool, duration_s: float = 0.1) -> None:
        """Start a tone on the sound card."""
        sound.play(is_high, duration_s)

    def viewpoint(self) -> dict[str, Any]:
        """Return the camera, the pointer and the screens in the form that a snapshot stores."""
        assert self._interface
        return {
            "camera": [round(value, 3) for value in astuple(self._interface.camera)],
            "pointer": [round(value) for value in self._display.pointer],
            "screens": dict(vars(self._run_screens)),
        }

    def close(self) -> None:
        """Close the windows."""
        self._display.close()

    @property
    def _run_screens(self) -> Screens:
        """The screens during a run. The demo's panel takes a strip from the map."""
        screens = self._display.screens
        return replace(screens, foot_px=strip_px(screens)) if self._loop_at else screens

    def _loop_sprites(self, loop: LoopView, note: str) -> list[Sprite]:
        if self._loop_panel is None or self._loop_panel.screens != self._display.screens:
            self._loop_panel = LoopPanel(self._display.screens)
        return self._loop_panel.sprites(loop, note)

    def _hits_panel(self, pointer: Pointer) -> bool:
        """Whether this is a press on the demo's panel, which must not reach the map behind it."""
        if self._loop_panel is None or pointer.kind != "down":
            return False
        return self._loop_panel.rect.collidepoint(pointer.at)

    def _aimed_by(self, tracker: Tracker, inputs: list[Input]) -> list[Input]:
        """Return the tracker's input, and the other devices' clicks moved to the tracker's position."""
        size = self._display.screens.canvas.size
        aimed: list[Input] = [*tracker.poll(size)]
        self._display.pointer = tracker.at(size)
        self._display.pointer_is_mouse = False
        for given in inputs:
            if not isinstance(given, Pointer):
                aimed.append(given)
            elif given.kind != "move":
                aimed.append(replace(given, at=self._display.pointer))
        return aimed

    def _show(self, sprites: list[Sprite], is_lit: bool, has_pointer: bool = True) -> float:
        display = self._display
        display.show_cursor(has_pointer)
        sprites = list(sprites)
        if has_pointer and not display.pointer_is_mouse:
            sprites += overlays.pointer(display.pointer, display.screens)
        if self._has_patch:
            sprites.append(overlays.patch(is_lit, display.screens))
        return display.show(sprites, now_s)
