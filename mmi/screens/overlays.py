"""What lies on top of a frame: the wand's pointer, the photodiode patch and a monitor's number."""

import time
from functools import lru_cache

import pygame
from pygame import Rect, Surface

from mmi.screens import theme
from mmi.screens.arrangement import Screens
from mmi.screens.monitors import Place, monitors
from mmi.screens.pane import Pane
from mmi.screens.sprites import Sprite, centred

PATCH_PX = 64


def pointer(at: tuple[float, float], screens: Screens) -> list[Sprite]:
    size = max(round(26 * screens.unit), 12)
    ring = theme.disc(size, (0, 0, 0, 70), theme.TEXT, size / 9)
    return [centred(theme.disc(size + 4, (0, 0, 0, 0), theme.NIGHT, 3), at), centred(ring, at)]


def patch(lit: bool, screens: Screens) -> Sprite:
    """At the top left of the message's window, so that the monitor draws both at about the same moment."""
    return _square(lit), 0 if screens.is_one_window else screens.middle[0], 0


@lru_cache(maxsize=2)
def _square(lit: bool) -> Surface:
    square = Surface((PATCH_PX, PATCH_PX), depth=32)
    square.fill("white" if lit else "black")
    return square


def identify(duration_s: float) -> None:
    """Show each monitor's number on it."""
    panes = {
        monitor: Pane(f"Brainpace monitor {monitor.number}", Place(monitor), monitor.size)
        for monitor in monitors()
    }
    until_s = time.monotonic() + duration_s
    while time.monotonic() < until_s and not pygame.event.get((pygame.QUIT, pygame.KEYDOWN)):
        for monitor, pane in panes.items():
            pane.fit(0)
            area: Rect = pane.painter.area
            number = centred(theme.text(str(monitor.number), area.height / 2, bold=True), area.center)
            pane.flip(pane.painter.paint([*theme.backdrop(area.size), number]))
        time.sleep(0.1)
    for pane in panes.values():
        pane.close()
