"""The windows behind the three screens: frames out, and what the person does in."""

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
# One event counts for no more steps than this, however fast the wheel spins.
_MAX_WHEEL_STEPS = 3


class Display:
    """Opens the windows for the left, middle and right screens, shows frames in them and reads the input.

    Screens with equal places share a window. `size` is that of a window that has no place of its own.
    Only the window with the message waits for its monitor. Three that wait could take three frames.
    A display that is not `for_participant` waits for no monitor, ignores gamepads, and has a canvas that
    the console's page fits on, however small its window is.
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
        self._polled_s = time.perf_counter()
        self.screens = self._fit_screens()
        self.pointer: tuple[float, float] = Rect(self.screens.middle).center
        self.pointer_is_mouse = True
        pygame.key.start_text_input()

    @property
    def refresh_s(self) -> float | None:
        """The time between the middle screen's refreshes, or None if flips do not wait for them."""
        return self._middle.refresh_s

    def describe(self) -> dict[str, Any]:
        """The windows' sizes and the measured refresh rate, as a session records them."""
        windows = []
        for pane in self._panes.values():
            windows.append({"logical_px": pane.window.size, "real_px": pane.painter.area.size})
        vsync_hz = round(1 / self.refresh_s, 2) if self.refresh_s else None
        return {"windows": windows, "vsync_hz": vsync_hz}

    def poll(self) -> list[Input]:
        """What the person has done since the last call. It also updates `pointer` and `screens`."""
        inputs: list[Input] = []
        for event in pygame.event.get():
            if event.type in _RESIZE_EVENTS:
                self.screens = self._fit_screens()
            elif event.type == pygame.WINDOWEXPOSED:
                self._was_exposed = True
            given = self._read_gamepad_event(event) or self._read_desktop_event(event)
            # SDL reports the closing of a last window twice, and the console must count it once.
            is_repeat = given == Closed() and given in inputs
            if given and not is_repeat:
                inputs.append(given)
        moved = self._follow_stick()
        if moved:
            inputs.append(moved)
        return inputs

    def show(self, sprites: Sequence[Sprite], clock: Callable[[], float] = time.perf_counter) -> float:
        """Put a frame on the screens, and return the clock's reading just after the middle screen's flip."""
        was_exposed = self._was_exposed
        self._was_exposed = False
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
        """Lay the windows side by side on the canvas at their present sizes, and find the screens in them."""
        boxes: list[Box] = []
        left_px = 0
        for place, pane in self._panes.items():
            pane.fit(left_px)
            shares = [_SCREEN_SHARES[i] for i, other in enumerate(self._places) if other == place]
            boxes += _divide(pane.painter.area, shares)
            left_px += pane.painter.area.width
        left, middle, right = boxes
        return Screens(left, middle, right, is_one_window=len(self._panes) == 1)

    def _move_pointer(self, pointer: Pointer, is_mouse: bool) -> None:
        self.pointer = pointer.at
        self.pointer_is_mouse = is_mouse

    def _read_gamepad_event(self, event: Event) -> Pointer | None:
        if self._gamepad is None:
            return None
        pointer = self._gamepad.translate(event, self.pointer)
        if pointer:
            self._move_pointer(pointer, is_mouse=False)
        return pointer

    def _follow_stick(self) -> Pointer | None:
        """Move the pointer as far as the gamepad's stick has pushed it since the last poll."""
        now_s = time.perf_counter()
        elapsed_s = now_s - self._polled_s
        self._polled_s = now_s
        if self._gamepad is None:
            return None
        pointer = self._gamepad.move(self.pointer, self.screens.canvas, elapsed_s)
        if pointer:
            self._move_pointer(pointer, is_mouse=False)
        return pointer

    def _read_desktop_event(self, event: Event) -> Input | None:
        """The input in an event of a window, the keyboard or the mouse, if it holds any."""
        if event.type in (pygame.QUIT, pygame.WINDOWCLOSE):
            return Closed()
        if event.type == pygame.KEYDOWN:
            name = _key_name(event)
            if _is_shortcut(event):
                name = f"ctrl+{name}"
            return Key(name)
        if event.type == pygame.TEXTINPUT:
            return Typed(event.text)
        pointer = self._translate_mouse(event)
        if pointer:
            self._move_pointer(pointer, is_mouse=True)
        return pointer

    def _translate_mouse(self, event: Event) -> Pointer | None:
        if event.type == pygame.MOUSEWHEEL:
            steps = max(-_MAX_WHEEL_STEPS, min(_MAX_WHEEL_STEPS, event.y))
            return Pointer("wheel", self.pointer, steps=steps)
        if event.type not in _MOUSE_EVENTS:
            return None
        pane = self._pane_of(event.window)
        if pane is None:
            return None
        at = pane.to_canvas(event.pos)
        if event.type == pygame.MOUSEMOTION:
            return Pointer("move", at)
        if event.button > pygame.BUTTON_RIGHT:  # the wheel once more, or a thumb button
            return None
        button: Button = "main" if event.button == pygame.BUTTON_LEFT else "other"
        if event.type == pygame.MOUSEBUTTONDOWN:
            return Pointer("down", at, button)
        return Pointer("up", at, button)

    def _pane_of(self, window: pygame.Window | None) -> ScreenWindow | None:
        for pane in self._panes.values():
            if pane.window is window:
                return pane
        return None


def _key_name(event: Event) -> str:
    """A key's name. In a layout without Latin letters, it is the letter at its place on a US keyboard."""
    name = pygame.key.name(event.key)
    letter = getattr(event, "scancode", 0) - pygame.KSCAN_A
    is_foreign = not name or not name.isascii()
    return ascii_lowercase[letter] if is_foreign and 0 <= letter < len(ascii_lowercase) else name


def _is_shortcut(event: Event) -> bool:
    """Whether a key was pressed with Ctrl, or on macOS with Cmd."""
    if event.mod & pygame.KMOD_ALT:  # Windows can report AltGr as Ctrl+Alt, and AltGr+Q types a German @
        return False
    # Cmd+Q is left to macOS, which asks the program to close.
    if sys.platform == "darwin" and event.mod & pygame.KMOD_GUI and event.key != pygame.K_q:
        return True
    return bool(event.mod & pygame.KMOD_CTRL)


def _open_panes(
    places: Sequence[WindowPosition], title: str, size: tuple[int, int], for_participant: bool
) -> dict[WindowPosition, ScreenWindow]:
    """One window for each different place, from left to right."""
    is_one_window = len(set(places)) == 1
    panes: dict[WindowPosition, ScreenWindow] = {}
    for name, place in zip(_SCREEN_NAMES, places, strict=True):
        if place in panes:
            continue
        window_title = title if is_one_window else f"{title} {name}"
        has_message = for_participant and place == places[1]
        is_placed = place != WindowPosition() and not place.is_framed
        least_size = None if for_participant else CONSOLE_PAGE_PX
        panes[place] = ScreenWindow(window_title, place, size, has_message and is_placed, least_size)
    return panes


def _divide(area: Rect, shares: Sequence[float]) -> list[Box]:
    """Cut a window's area into screens side by side, with widths in proportion to their shares."""
    edges = []
    for n_before in range(len(shares) + 1):
        edges.append(area.x + round(area.width * sum(shares[:n_before]) / sum(shares)))
    return [(left, 0, right - left, area.height) for left, right in pairwise(edges)]
