"""The monitors that there are, and which screen goes on which."""

import re
from dataclasses import dataclass

import pygame


class ScreenError(Exception):
    """The screens cannot be opened as asked. The message says what to change."""


@dataclass(frozen=True)
class Monitor:
    """`size` is in the desktop's logical pixels. A refresh rate of 0 is unknown."""

    number: int
    size: tuple[int, int]
    refresh_hz: int


@dataclass(frozen=True)
class Place:
    """Where a window goes: on a whole monitor, on a region (x, y, width, height), or else anywhere."""

    monitor: Monitor | None = None
    region: tuple[int, int, int, int] | None = None


def monitors() -> list[Monitor]:
    """Empty where there is no display."""
    try:
        pygame.display.init()
    except pygame.error:
        return []
    if pygame.display.get_driver() in ("dummy", "offscreen"):
        return []
    found = zip(pygame.display.get_desktop_sizes(), pygame.display.get_desktop_refresh_rates(), strict=True)
    return [Monitor(number, size, refresh_hz) for number, (size, refresh_hz) in enumerate(found, 1)]


def parse_map(text: str | None) -> tuple[Place, Place, Place]:
    """The places of the left, middle and right screens. Screens with equal places share a window."""
    present = monitors()
    if not present:
        raise ScreenError("there is no display; run this on a desktop, or with --headless --operator virtual")
    if text is None:
        return Place(), Place(), Place()
    places = [_parse_place(part.strip(), present) for part in text.split(",")]
    left, middle, right = [*places[:1] * (3 - len(places)), *places][:3]
    if len(places) > 3 or left == right != middle:
        raise ScreenError(f'--screens "{text}": give one to three places, from left to right, such as 2,1,3')
    return left, middle, right


def _parse_place(text: str, present: list[Monitor]) -> Place:
    if match := re.fullmatch(r"([1-9]\d{2,3})x([1-9]\d{2,3})([+-]\d{1,5})([+-]\d{1,5})", text):
        width, height, x, y = map(int, match.groups())
        return Place(region=(x, y, width, height))
    for monitor in present:
        if text == str(monitor.number):
            return Place(monitor)
    raise ScreenError(
        f'--screens: "{text}" is no monitor here (1 to {len(present)}), nor a region such as 1920x1080+0+0; '
        "`brainpace doctor --identify` shows the monitors' numbers"
    )
