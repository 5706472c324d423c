"""The windows behind the three screens: frames out, and what the person does in."""

import time
from collections.abc import Callable, Sequence
from typing import Any

import pygame
from pygame.event import Event

from mmi.inputs import Closed, Input, Key, Pointer, Typed
from mmi.screens.arrangement import Box, Screens
from mmi.screens.gamepad import Gamepad
from mmi.screens.monitors import Place
from mmi.screens.pane import Pane
from mmi.screens.sprites import Sprite

_NAMES = ("left", "middle", "right")
_SHARES = (0.29, 0.42, 0.29)
_RESIZED = (pygame.WINDOWSIZECHANGED, pygame.WINDOWDISPLAYCHANGED)


class Display:
    """Only the window with the message waits for its monitor. Three that wait could take three frames."""

    def __init__(
        self,
        places: Sequence[Place],
        title: str = "Brainpace",
        size: tuple[int, int] = (1366, 768),
        for_participant: bool = True,
    ) -> None:
        self._places = places
        self._panes: dict[Place, Pane] = {}
        for name, place in zip(_NAMES, places, strict=True):
            if place not in self._panes:
                full_title = title if len(set(places)) == 1 else f"{title} {name}"
                self._panes[place] = Pane(
                    full_title, place, size, for_participant and place == places[1] != Place()
                )
        self._middle = self._panes[places[1]]
        self._gamepad = Gamepad() if for_participant else None
        self._exposed = False
        self._polled_s = time.monotonic()
        self._fit()
        self.pointer: tuple[float, float] = pygame.Rect(self.screens.middle).center
        self.pointer_is_mouse = True
        pygame.key.start_text_input()

    @property
    def refresh_s(self) -> float | None:
        return self._middle.refresh_s

    def describe(self) -> dict[str, Any]:
        windows = [
            {"logical_px": pane.window.size, "real_px": pane.painter.area.size}
            for pane in self._panes.values()
        ]
        return {"windows": windows, "vsync_hz": round(1 / self.refresh_s, 2) if self.refresh_s else None}

    def _fit(self) -> None:
        boxes: list[Box] = []
        left = 0
        for place, pane in self._panes.items():
            pane.fit(left)
            shares = [share for share, its in zip(_SHARES, self._places, strict=True) if its == place]
            width, height = pane.painter.area.size
            edges = [left + round(width * sum(shares[:k]) / sum(shares)) for k in range(len(shares) + 1)]
            boxes += [(edges[k], 0, edges[k + 1] - edges[k], height) for k in range(len(shares))]
            left += width
        self.screens = Screens(boxes[0], boxes[1], boxes[2], is_one_window=len(self._panes) == 1)

    def poll(self) -> list[Input]:
        inputs: list[Input] = []
        for event in pygame.event.get():
            if event.type in _RESIZED:
                self._fit()
            self._exposed |= event.type == pygame.WINDOWEXPOSED
            from_pad = self._gamepad.translate(event, self.pointer) if self._gamepad else None
            if found := from_pad or self._translate(event):
                inputs.append(found)
                if isinstance(found, Pointer):
                    self.pointer, self.pointer_is_mouse = found.at, from_pad is None
        before_s, self._polled_s = self._polled_s, time.monotonic()
        if self._gamepad and (
            moved := self._gamepad.move(self.pointer, self.screens.canvas, self._polled_s - before_s)
        ):
            self.pointer, self.pointer_is_mouse = moved.at, False
            inputs.append(moved)
        return inputs

    def _translate(self, event: Event) -> Input | None:
        if event.type in (pygame.QUIT, pygame.WINDOWCLOSE):
            return Closed()
        if event.type == pygame.KEYDOWN:
            return Key(("ctrl+" if event.mod & pygame.KMOD_CTRL else "") + pygame.key.name(event.key))
        if event.type == pygame.TEXTINPUT:
            return Typed(event.text)
        if event.type == pygame.MOUSEWHEEL:
            return Pointer("wheel", self.pointer, steps=max(-3, min(3, event.y)))
        if event.type not in (pygame.MOUSEMOTION, pygame.MOUSEBUTTONDOWN, pygame.MOUSEBUTTONUP):
            return None
        pane = next((pane for pane in self._panes.values() if pane.window is event.window), None)
        if pane is None or getattr(event, "button", 1) > 3:
            return None
        at = pane.to_canvas(event.pos)
        if event.type == pygame.MOUSEMOTION:
            return Pointer("move", at)
        is_down = event.type == pygame.MOUSEBUTTONDOWN
        return Pointer("down" if is_down else "up", at, "main" if event.button == 1 else "other")

    def show(self, sprites: Sequence[Sprite], clock: Callable[[], float] = time.monotonic) -> float:
        """Returns the clock's reading just after the middle screen's flip."""
        exposed, self._exposed = self._exposed, False
        self._middle.flip(self._middle.painter.paint(sprites) or exposed)
        flipped_s = clock()
        for pane in self._panes.values():
            if pane is not self._middle:
                pane.flip(pane.painter.paint(sprites) or exposed)
        return flipped_s

    def close(self) -> None:
        for pane in self._panes.values():
            pane.close()
        self._panes = {}
