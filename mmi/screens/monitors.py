"""The monitors that there are, and which screen goes on which."""

import re
from dataclasses import dataclass

import pygame

# A region of the desktop is written WIDTHxHEIGHT+X+Y, as in 1920x1080+0+0.
_REGION = re.compile(r"([1-9]\d{2,3})x([1-9]\d{2,3})([+-]\d{1,5})([+-]\d{1,5})")


class ScreenError(Exception):
    """The screens cannot be opened as asked. The message says what to change."""


@dataclass(frozen=True)
class Monitor:
    """A monitor of this computer, numbered from 1.

    `size` is in the desktop's logical pixels. A refresh rate of 0 is unknown.
    """

    number: int
    size: tuple[int, int]
    refresh_hz: int


@dataclass(frozen=True)
class Place:
    """Where a window goes: on a whole monitor, on a region (x, y, width, height), or else anywhere."""

    monitor: Monitor | None = None
    region: tuple[int, int, int, int] | None = None


def monitors() -> list[Monitor]:
    """The monitors that are connected. The list is empty where there is no display."""
    try:
        pygame.display.init()
    except pygame.error:
        return []
    if pygame.display.get_driver() in ("dummy", "offscreen"):
        return []
    sizes = pygame.display.get_desktop_sizes()
    rates_hz = pygame.display.get_desktop_refresh_rates()
    found = []
    for number, (size, refresh_hz) in enumerate(zip(sizes, rates_hz, strict=True), 1):
        found.append(Monitor(number, size, refresh_hz))
    return found


def parse_screen_map(text: str | None) -> tuple[Place, Place, Place]:
    """The places of the left, middle and right screens, from a text such as "2,1,3".

    Screens with equal places share a window. One place is for all three screens. Of two, the first is for
    the left and the middle screen. Without a text, all three are in one ordinary window.
    """
    present = monitors()
    if not present:
        raise ScreenError("there is no display; run this on a desktop, or with --headless --operator virtual")
    if text is None:
        return Place(), Place(), Place()
    places = [_parse_place(part.strip(), present) for part in text.split(",")]
    while len(places) < 3:
        places.insert(0, places[0])
    left, middle, right = places[:3]
    # The side screens cannot share a window that the middle one is not in.
    skips_middle = left == right and left != middle
    if len(places) > 3 or skips_middle:
        raise ScreenError(f'--screens "{text}": give one to three places, from left to right, such as 2,1,3')
    return left, middle, right


def _parse_place(text: str, present: list[Monitor]) -> Place:
    """Read a region, or the number of one of the monitors that are present."""
    match = _REGION.fullmatch(text)
    if match:
        width, height, x, y = match.groups()
        return Place(region=(int(x), int(y), int(width), int(height)))
    for monitor in present:
        if text == str(monitor.number):
            return Place(monitor)
    raise ScreenError(
        f'--screens: "{text}" is no monitor here (1 to {len(present)}), nor a region such as 1920x1080+0+0; '
        "`brainpace doctor --identify` shows the monitors' numbers"
    )
