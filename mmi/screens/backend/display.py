"""The windows that hold the three screens: showing frames and reading input."""

import sys
import time
from collections.abc import Callable, Sequence
from itertools import pairwise
from string import ascii_lowercase
from typing import Any

import pygame
from pygame import Rect
from pygame.event import Event

from mmi.screens.backend.gamepad import Gamepad
from mmi.screens.backend.monitors import WindowPosition
from mmi.screens.backend.placement import CONSOLE_PAGE_PX
from mmi.screens.backend.window import ScreenWindow
from mmi.screens.drawing.sprites import Sprite
from mmi.screens.operator.arrangement import MIDDLE_SHARE, SIDE_SHARE, Box, Screens
from mmi.views.inputs import Button, Closed, Input, Key, Pointer, Typed

_SCREEN_NAMES = ("left", "middle", "right")
_SCREEN_SHARES = (SIDE_SHARE, MIDDLE_SHARE, SIDE_SHARE)
_RESIZE_EVENTS = (pygame.WINDOWSIZECHANGED, pygame.WINDOWDISPLAYCHANGED)
_MOUSE_EVENTS = (pygame.MOUSEMOTION, pygame.MOUSEBUTTONDOWN, pygame.MOUSEBUTTONUP)
# Maximum number of steps per wheel event, however fast the wheel spins.
_MAX_WHEEL_STEPS = 3


class Display:
    """Opens the windows of the left, middle and right screens, shows frames and reads input.

    Screens with equal `places` share a window. `size` is used for a window without a position. Only the
    window with the message waits for vsync, because three waiting windows could take three refreshes per
    frame. If `for_participant` is False, there is no vsync and no gamepad, and the canvas is at least as
    large as the console's page, however small the window is.
    """

    def __init__(
        self,
        places: Sequence[WindowPosition],
        title: str = "Brainpace",
        size: tuple[int, int] = (1366, 768),
        for_participant: bool = True,
    ) -> None:
        self._places = places
        self._panes = _open_panes(places, title, size, for_participant)
        self._middle = self._panes[places[1]]
        self._gamepad = Gamepad() if for_participant else None
        self._was_exposed = False
        self.screens = self._fit_screens()
        self.pointer: tuple[float, float] = Rect(self.screens.middle).center
        self.pointer_is_mouse = True
        pygame.key.start_text_input()

    @property
    def refresh_s(self) -> float | None:
        """The time between the middle screen's refreshes, or None if flips do not wait for them."""
        return self._middle.refresh_s

    def describe(self) -> dict[str, Any]:
        """Return the windows' sizes and the measured refresh rate, as a session records them."""
        panes = self._panes.values()
        windows = [{"logical_px": pane.window.size, "real_px": pane.painter.area.size} for pane in panes]
        vsync_hz = round(1 / self.refresh_s, 2) if self.refresh_s else None
        return {"windows": windows, "vsync_hz": vsync_hz}

    def poll(self) -> list[Input]:
        """Return the inputs since the last call, and update `pointer` and `screens`."""
        inputs: list[Input] = []
        for event in pygame.event.get():
            if event.type in _RESIZE_EVENTS:
                self.screens = self._fit_screens()
            elif event.type == pygame.WINDOWEXPOSED:
                self._was_exposed = True
            given = self._translate(event)
            # SDL reports closing the last window twice, but the console must count it once.
            is_repeat = given == Closed() and given in inputs
            if given and not is_repeat:
                inputs.append(given)
        if self._gamepad and (moved := self._gamepad.move(self.pointer, self.screens.canvas)):
            inputs.append(self._track(moved, is_mouse=False))
        return inputs

    def show(self, sprites: Sequence[Sprite], clock: Callable[[], float] = time.perf_counter) -> float:
        """Show a frame, and return the time on `clock` just after the middle screen's flip."""
        was_exposed, self._was_exposed = self._was_exposed, False
        self._middle.show(sprites, was_exposed)
        flipped_s = clock()
        for pane in self._panes.values():
            if pane is not self._middle:
                pane.show(sprites, was_exposed)
        return flipped_s

    def show_cursor(self, is_visible: bool) -> None:
        """Show or hide the mouse's cursor over these windows."""
        if is_visible != pygame.mouse.get_visible():
            pygame.mouse.set_visible(is_visible)

    def close(self) -> None:
        """Close all windows. A second call does nothing."""
        for pane in self._panes.values():
            pane.close()
        self._panes = {}

    def _fit_screens(self) -> Screens:
        """Arrange the windows side by side on the canvas at their current sizes, and locate the screens."""
        boxes: list[Box] = []
        left_px = 0
        for place, pane in self._panes.items():
            pane.fit(left_px)
            shares = [_SCREEN_SHARES[i] for i, other in enumerate(self._places) if other == place]
            boxes += _divide(pane.painter.area, shares)
            left_px += pane.painter.area.width
        left, middle, right = boxes
        return Screens(left, middle, right, is_one_window=len(self._panes) == 1)

    def _track(self, pointer: Pointer, is_mouse: bool) -> Pointer:
        """Remember the pointer's position and device, and return the pointer."""
        self.pointer = pointer.at
        self.pointer_is_mouse = is_mouse
        return pointer

    def _translate(self, event: Event) -> Input | None:
        """Convert a pygame event to an input, or return None if it is irrelevant."""
        if event.type in (pygame.QUIT, pygame.WINDOWCLOSE):
            return Closed()
        if event.type == pygame.KEYDOWN:
            return Key(f"ctrl+{_key_name(event)}" if _is_shortcut(event) else _key_name(event))
        if event.type == pygame.TEXTINPUT:
            return Typed(event.text)
        if pointer := self._translate_mouse(event):
            return self._track(pointer, is_mouse=True)
        if self._gamepad and (pointer := self._gamepad.translate(event, self.pointer)):
            return self._track(pointer, is_mouse=False)
        return None

    def _translate_mouse(self, event: Event) -> Pointer | None:
        if event.type == pygame.MOUSEWHEEL:
            steps = max(-_MAX_WHEEL_STEPS, min(_MAX_WHEEL_STEPS, event.y))
            return Pointer("wheel", self.pointer, steps=steps)
        if event.type not in _MOUSE_EVENTS:
            return None
        pane = next((pane for pane in self._panes.values() if pane.window is event.window), None)
        if pane is None:
            return None
        at = pane.to_canvas(event.pos)
        if event.type == pygame.MOUSEMOTION:
            return Pointer("move", at)
        if event.button > pygame.BUTTON_RIGHT:  # a duplicate wheel event, or a thumb button
            return None
        button: Button = "main" if event.button == pygame.BUTTON_LEFT else "other"
        return Pointer("down" if event.type == pygame.MOUSEBUTTONDOWN else "up", at, button)


def _key_name(event: Event) -> str:
    """Return a key's name. In a non-Latin layout, this is the letter at that position on a US keyboard."""
    name = pygame.key.name(event.key)
    letter = getattr(event, "scancode", 0) - pygame.KSCAN_A
    is_non_latin = not name or not name.isascii()
    return ascii_lowercase[letter] if is_non_latin and 0 <= letter < len(ascii_lowercase) else name


def _is_shortcut(event: Event) -> bool:
    """Return whether a key was pressed with Ctrl, or on macOS with Cmd."""
    if event.mod & pygame.KMOD_ALT:  # Windows can report AltGr as Ctrl+Alt, and AltGr+Q types a German @
        return False
    # Cmd+Q is left to macOS, which asks the program to close.
    if sys.platform == "darwin" and event.mod & pygame.KMOD_GUI and event.key != pygame.K_q:
        return True
    return bool(event.mod & pygame.KMOD_CTRL)


def _open_panes(
    places: Sequence[WindowPosition], title: str, size: tuple[int, int], for_participant: bool
) -> dict[WindowPosition, ScreenWindow]:
    """Open one window for each distinct position, from left to right."""
    is_one_window = len(set(places)) == 1
    panes: dict[WindowPosition, ScreenWindow] = {}
    for name, place in zip(_SCREEN_NAMES, places, strict=True):
        if place in panes:
            continue
        window_title = title if is_one_window else f"{title} {name}"
        has_message = for_participant and place == places[1]
        is_placed = place != WindowPosition() and not place.is_framed
        min_size = None if for_participant else CONSOLE_PAGE_PX
        panes[place] = ScreenWindow(window_title, place, size, has_message and is_placed, min_size)
    return panes


def _divide(area: Rect, shares: Sequence[float]) -> list[Box]:
    """Divide a window's area into adjacent screens, with widths proportional to `shares`."""
    edges = [area.x + round(area.width * sum(shares[:n]) / sum(shares)) for n in range(len(shares) + 1)]
    return [(left, 0, right - left, area.height) for left, right in pairwise(edges)]
