"""Placement of the console, so that it does not cover the participant's screens."""

from dataclasses import dataclass

from pygame import Rect

from brainpace_common.errors import InputError
from mmi.screens.backend.monitors import (
    Monitor,
    WindowPosition,
    bounds_of,
    can_position_windows,
    monitors,
    parse_screen_map,
)

# Minimum size at which the console is drawn. In a smaller window the image is scaled down.
CONSOLE_PAGE_PX = (900, 600)
# Below this, neither the console's small print nor the participant's message can be read.
_MIN_WINDOW_PX = (600, 400)
# Room around a framed window for its border, its title bar, and the desktop's menu bar and task bar.
_SIDE_MARGIN_PX = 4
_TOP_MARGIN_PX = 64
_BOTTOM_MARGIN_PX = 56

_REMEDY = "connect another monitor, add --no-console, or add `--console-screen window` and move it yourself"
_SHARING_NOTE = (
    "No monitor is free for the console, so it shares monitor {number} with a smaller window for the "
    "participant, who can see it. For a real visit, connect another monitor or add --no-console."
)


@dataclass(frozen=True)
class Placement:
    """Both positions in the notation of `parse_screen_map`, and a note if the participant's were reduced."""

    screens: str | None
    console_screen: str | None
    note: str | None = None


def place_windows(screens: str | None, console_screen: str | None) -> Placement:
    """Place the participant's screens and the console, given `--screens` and `--console-screen`.

    The console takes a free monitor, or else free space, or else half of one of the participant's monitors.
    Raises InputError if none of these is possible.
    """
    places = list(parse_screen_map(screens))
    console_places = set(parse_screen_map(console_screen, "--console-screen"))
    if len(console_places) > 1:
        raise InputError(f'--console-screen "{console_screen}": give one place, such as 2')
    (console,) = console_places
    if console_screen and console == WindowPosition():  # the experimenter will move it
        return Placement(screens, console_screen)
    if not can_position_windows():
        return _on_whole_monitors(places, console)

    desktop = {monitor: bounds_of(monitor) for monitor in monitors()}
    if set(places) == {WindowPosition()}:
        return _place_ordinary_window(console, desktop)
    taken = [_area_of(place, desktop) for place in places]
    if console == WindowPosition():
        if room := _free_room(taken, desktop):
            return Placement(screens, str(room))
    elif _area_of(console, desktop).collidelist(taken) < 0:
        return Placement(screens, console_screen)
    return _share_a_monitor(places, console, desktop)


def _on_whole_monitors(places: list[WindowPosition], console: WindowPosition) -> Placement:
    """Give each window a whole monitor, which is the only placement that Wayland allows."""
    asked_for = [place.monitor for place in (*places, console)]
    free = [WindowPosition(monitor) for monitor in monitors() if monitor not in asked_for]
    if set(places) == {WindowPosition()} and free:
        places = [free.pop(0)] * len(places)
    if console == WindowPosition() and free:
        console = free.pop(0)
    if console in places or WindowPosition() in (*places, console):
        raise InputError(
            "the console would cover the participant's screens, as Wayland lets no program place its "
            f"windows; set SDL_VIDEODRIVER=x11 to use XWayland, {_REMEDY}"
        )
    return Placement(_as_text(places), str(console))


def _place_ordinary_window(console: WindowPosition, desktop: dict[Monitor, Rect]) -> Placement:
    """Put the participant's single window, used without `--screens`, where the console leaves room."""
    first, *others = desktop
    if console == WindowPosition() and others:
        console = WindowPosition(others[0], is_framed=True)
    if console != WindowPosition() and (room := _free_room([_area_of(console, desktop)], desktop)):
        return Placement(str(room), str(console))
    return _share_a_monitor([WindowPosition(first)], console, desktop)


def _free_room(taken: list[Rect], desktop: dict[Monitor, Rect]) -> WindowPosition | None:
    """Return a framed window on the first free monitor, or else in the largest free strip, or None."""
    strips = []
    for monitor, bounds in desktop.items():
        used = [area.clip(bounds) for area in taken if area.colliderect(bounds)]
        if not used:
            return WindowPosition(monitor, is_framed=True)
        strips += _strips_around(used[0].unionall(used), bounds)
    usable = [strip for strip in strips if _is_large_enough(strip)]
    return _framed_in(max(usable, key=lambda strip: strip.width * strip.height)) if usable else None


def _strips_around(used: Rect, bounds: Rect) -> list[Rect]:
    """Return the parts of a monitor to the left of, to the right of, above and below `used`."""
    return [
        Rect(bounds.left, bounds.top, used.left - bounds.left, bounds.height),
        Rect(used.right, bounds.top, bounds.right - used.right, bounds.height),
        Rect(bounds.left, bounds.top, bounds.width, used.top - bounds.top),
        Rect(bounds.left, used.bottom, bounds.width, bounds.bottom - used.bottom),
    ]


def _share_a_monitor(
    places: list[WindowPosition], console: WindowPosition, desktop: dict[Monitor, Rect]
) -> Placement:
    """Split one of the participant's monitors: the requested one, or preferably one without the message."""
    candidates = [place.monitor for place in reversed(places) if place.monitor]
    if console != WindowPosition():
        candidates = [monitor for monitor in candidates if monitor == console.monitor]
    with_message = places[len(places) // 2].monitor
    for monitor in sorted(candidates, key=lambda monitor: monitor == with_message):
        participants_part, consoles_part = _halves(desktop[monitor])
        others = [_area_of(place, desktop) for place in places if place.monitor != monitor]
        if _is_large_enough(consoles_part) and consoles_part.collidelist(others) < 0:
            smaller = _framed_in(participants_part)
            moved = [smaller if place.monitor == monitor else place for place in places]
            note = _SHARING_NOTE.format(number=monitor.number)
            return Placement(_as_text(moved), str(_framed_in(consoles_part)), note)
    raise InputError(f"the console would cover the participant's screens; {_REMEDY}")


def _halves(bounds: Rect) -> tuple[Rect, Rect]:
    """Return the participant's part and the console's. The console takes no more width than it needs."""
    first = bounds.copy()
    second = bounds.copy()
    if bounds.height > bounds.width:
        second.height = bounds.height // 2
        first.height -= second.height
    else:
        second.width = min(bounds.width // 2, CONSOLE_PAGE_PX[0] + 2 * _SIDE_MARGIN_PX)
        first.width -= second.width
    second.bottomright = bounds.bottomright
    return first, second


def _area_of(place: WindowPosition, desktop: dict[Monitor, Rect]) -> Rect:
    """Return the part of the desktop that a window can cover. Without a position, it opens on monitor 1."""
    if place.region:
        return Rect(place.region)
    return desktop[place.monitor or next(iter(desktop))]


def _inside_margins(area: Rect) -> Rect:
    width = area.width - 2 * _SIDE_MARGIN_PX
    height = area.height - _TOP_MARGIN_PX - _BOTTOM_MARGIN_PX
    return Rect(area.x + _SIDE_MARGIN_PX, area.y + _TOP_MARGIN_PX, width, height)


def _is_large_enough(area: Rect) -> bool:
    inside = _inside_margins(area)
    return inside.width >= _MIN_WINDOW_PX[0] and inside.height >= _MIN_WINDOW_PX[1]


def _framed_in(area: Rect) -> WindowPosition:
    x, y, width, height = _inside_margins(area)
    return WindowPosition(region=(x, y, width, height), is_framed=True)


def _as_text(places: list[WindowPosition]) -> str:
    return str(places[0]) if len(set(places)) == 1 else ",".join(map(str, places))
