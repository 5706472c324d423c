"""Overlays on a frame: the wand's pointer, the photodiode patch and the monitors' numbers."""

import time
from functools import lru_cache

import pygame
from pygame import Surface

from mmi.screens.backend.monitors import WindowPosition, monitors
from mmi.screens.backend.window import ScreenWindow
from mmi.screens.drawing import theme
from mmi.screens.drawing.sprites import Sprite, centred
from mmi.screens.operator.arrangement import Screens

_PATCH_PX = 64
# The monitors' numbers are static, so a few frames a second are enough.
_IDENTIFY_FRAME_S = 0.1


def pointer(at: tuple[float, float], screens: Screens) -> list[Sprite]:
    """Return a light ring with a dark outline, which is visible on any background."""
    diameter = max(round(26 * screens.unit), 12)
    outline = theme.disc(diameter + 4, (0, 0, 0, 0), theme.NIGHT, 3)
    ring = theme.disc(diameter, (0, 0, 0, 70), theme.TEXT, diameter / 9)
    return [centred(outline, at), centred(ring, at)]


def patch(lit: bool, screens: Screens) -> Sprite:
    """Return the square that a photodiode measures: white if `lit`, and otherwise black.

    It is at the top left of the message's window, so that the monitor draws both at about the same moment.
    """
    x = 0 if screens.is_one_window else screens.middle[0]
    return _square(lit), x, 0


@lru_cache(maxsize=2)
def _square(lit: bool) -> Surface:
    return theme.solid((_PATCH_PX, _PATCH_PX), (255, 255, 255) if lit else (0, 0, 0))


def identify(duration_s: float) -> None:
    """Show each monitor's number on it, for `duration_s` or until a key is pressed."""
    panes = {}
    for monitor in monitors():
        title = f"Brainpace monitor {monitor.number}"
        panes[monitor.number] = ScreenWindow(title, WindowPosition(monitor), monitor.size)
    until_s = time.monotonic() + duration_s
    while time.monotonic() < until_s and not pygame.event.get((pygame.QUIT, pygame.KEYDOWN)):
        for number, pane in panes.items():
            pane.fit(0)
            area = pane.painter.area
            digits = theme.text(str(number), area.height / 2, bold=True)
            pane.show([*theme.backdrop(area.size), centred(digits, area.center)])
        time.sleep(_IDENTIFY_FRAME_S)
    for pane in panes.values():
        pane.close()
