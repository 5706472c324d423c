"""The connected monitors, and the assignment of screens to them."""

import os
import re
from dataclasses import dataclass

import pygame

from brainpace_common.errors import InputError

# A region of the desktop is written WIDTHxHEIGHT+X+Y, as in 1920x1080+0+0.
_REGION = re.compile(r"([1-9]\d{2,3})x([1-9]\d{2,3})([+-]\d{1,5})([+-]\d{1,5})")
# An ordinary framed window is written `window`, or with a position, as in window:2.
_FRAMED = "window"


@dataclass(frozen=True)
class Monitor:
    """A monitor of this computer, numbered from 1.

    `size` is in the desktop's logical pixels. A refresh rate of 0 is unknown.
    """

    number: int
    size: tuple[int, int]
    refresh_hz: int


@dataclass(frozen=True)
class WindowPosition:
    """A window's position: a whole monitor, a region (x, y, width, height), or neither.

    A window with a position is frameless unless `is_framed`. `str` gives the notation of `--screens`.
    """

    monitor: Monitor | None = None
    region: tuple[int, int, int, int] | None = None
    is_framed: bool = False

    def __str__(self) -> str:
        if self.region:
            x, y, width, height = self.region
            where = f"{width}x{height}{x:+}{y:+}"
        elif self.monitor:
            where = str(self.monitor.number)
        else:
            return _FRAMED
        return f"{_FRAMED}:{where}" if self.is_framed else where


def monitors() -> list[Monitor]:
    """Return the connected monitors, or an empty list if there is no display."""
    try:
        pygame.display.init()
    except pygame.error:
        return []
    if pygame.display.get_driver() in ("dummy", "offscreen"):
        return []
    if pygame.display.get_driver() == "x11":
        # Plain surfaces are ten times slower through a software OpenGL. OpenGL can be disabled only on X11:
        # on Wayland and macOS, SDL has no other way to show surfaces.
        os.environ.setdefault("SDL_FRAMEBUFFER_ACCELERATION", "0")
    sizes = pygame.display.get_desktop_sizes()
    rates_hz = pygame.display.get_desktop_refresh_rates()
    return [Monitor(i + 1, size, rates_hz[i]) for i, size in enumerate(sizes)]


def can_position_windows() -> bool:
    """Return whether programs may position windows, which Wayland forbids. Call `monitors` first."""
    return pygame.display.get_driver() != "wayland"


def centre_of(monitor: Monitor) -> tuple[int, int]:
    """Return the special position with which SDL centres a window on a monitor, indexed by the low bits."""
    centred = pygame.WINDOWPOS_CENTERED | (monitor.number - 1)
    return centred, centred


def bounds_of(monitor: Monitor) -> pygame.Rect:
    """Return a monitor's rectangle on the desktop. pygame lacks this, so a hidden window is centred on it."""
    probe = pygame.Window(size=(2, 2), position=centre_of(monitor), hidden=True, borderless=True)
    x, y = probe.position
    probe.destroy()
    bounds = pygame.Rect((0, 0), monitor.size)
    bounds.center = x + 1, y + 1
    return bounds


def parse_screen_map(
    text: str | None, option: str = "--screens"
) -> tuple[WindowPosition, WindowPosition, WindowPosition]:
    """Parse a text such as "2,1,3" into the positions of the left, middle and right screens.

    Screens with equal positions share a window. A single position applies to all three screens. With two, the
    first applies to the left and middle screens. If `text` is None, all three share one ordinary window.
    `option` is the command-line option named in errors.
    """
    present = monitors()
    if not present:
        raise InputError("there is no display; run this on a desktop, or with --headless --operator virtual")
    if text is None:
        return WindowPosition(), WindowPosition(), WindowPosition()
    places = [_parse_place(part.strip(), present, option) for part in text.split(",")]
    while len(places) < 3:
        places.insert(0, places[0])
    left, middle, right = places[:3]
    # The side screens cannot share a window without the middle screen.
    skips_middle = left == right and left != middle
    if len(places) > 3 or skips_middle:
        raise InputError(f'{option} "{text}": give one to three places, from left to right, such as 2,1,3')
    return left, middle, right


def _parse_place(text: str, present: list[Monitor], option: str) -> WindowPosition:
    """Parse one position: a region, the number of a connected monitor, or a framed window."""
    if text == _FRAMED:
        return WindowPosition()
    where = text.removeprefix(f"{_FRAMED}:")
    is_framed = where != text
    match = _REGION.fullmatch(where)
    if (match or is_framed) and not can_position_windows():
        raise InputError(
            f'{option}: "{text}" needs a position, and Wayland lets no program place its windows; '
            "give a monitor's number, or set SDL_VIDEODRIVER=x11 to use XWayland"
        )
    if match:
        width, height, x, y = match.groups()
        return WindowPosition(region=(int(x), int(y), int(width), int(height)), is_framed=is_framed)
    for monitor in present:
        if where == str(monitor.number):
            return WindowPosition(monitor, is_framed=is_framed)
    raise InputError(
        f'{option}: "{text}" is not a monitor (1 to {len(present)}) or a region such as 1920x1080+0+0; '
        "`brainpace doctor --identify` shows the monitors' numbers"
    )
