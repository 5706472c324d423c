"""Where the console goes, on desktops that are made up. `test_display.py` opens it on real monitors."""

import pytest
from pygame import Rect

from brainpace_common.errors import InputError
from mmi.screens.backend import monitors, placement
from mmi.screens.backend.monitors import Monitor, parse_screen_map
from mmi.screens.backend.placement import Placement, place_windows

LAPTOP = [(0, 0, 1366, 768)]
UPRIGHT = [(0, 0, 1080, 1920)]
TWO = [(0, 0, 1920, 1080), (-1366, 200, 1366, 768)]
THREE = [(0, 0, 1920, 1080), (-1920, 0, 1920, 1080), (1920, 0, 1920, 1080)]


@pytest.fixture
def connect(monkeypatch):
    def connect(areas, is_wayland=False):
        present = [Monitor(number, area[2:], 60) for number, area in enumerate(areas, 1)]
        for module in (monitors, placement):
            monkeypatch.setattr(module, "monitors", lambda: present)
            monkeypatch.setattr(module, "can_position_windows", lambda: not is_wayland)
        monkeypatch.setattr(placement, "bounds_of", lambda monitor: Rect(areas[monitor.number - 1]))

    return connect


@pytest.mark.parametrize(
    ("areas", "screens", "console_screen", "expected"),
    [
        (TWO, None, None, ("window:1", "window:2")),
        (TWO, "1", None, ("1", "window:2")),
        (TWO, "2", None, ("2", "window:1")),
        (TWO, None, "1", ("window:2", "1")),
        (TWO, "800x600+0+0", None, ("800x600+0+0", "window:2")),
        (THREE, "1,2", None, ("1,2", "window:3")),
        (THREE, "1", "3", ("1", "3")),
        (LAPTOP, "1", "window", ("1", "window")),
        (LAPTOP, "600x400+0+0", "700x600+600+0", ("600x400+0+0", "700x600+600+0")),
    ],
)
def test_with_room_for_both_nothing_gives_way(connect, areas, screens, console_screen, expected):
    connect(areas)
    assert place_windows(screens, console_screen) == Placement(*expected)


@pytest.mark.parametrize("areas", [LAPTOP, UPRIGHT, THREE[:1]])
@pytest.mark.parametrize(
    ("screens", "console_screen"),
    [(None, None), ("1", None), ("1", "1"), (None, "1"), ("640x480+0+0", None), (None, "640x480+0+0")],
)
def test_on_one_monitor_both_are_whole_and_apart(connect, areas, screens, console_screen):
    connect(areas)
    placed = place_windows(screens, console_screen)
    participant = Rect(parse_screen_map(placed.screens)[1].region)
    console = Rect(parse_screen_map(placed.console_screen)[1].region)
    assert not participant.colliderect(console)
    for window in (participant, console):
        assert Rect(areas[0]).contains(window)
        assert window.width >= 600
        assert window.height >= 400
    has_region = "640x480+0+0" in (screens, console_screen)
    assert bool(placed.note) != has_region


@pytest.mark.parametrize(("screens", "shared"), [("2,1,3", 3), ("2,3,3", 1), ("1,2,3", 3), ("3,1,2", 2)])
def test_the_message_keeps_its_whole_monitor(connect, screens, shared):
    connect(THREE)
    placed = place_windows(screens, None)
    assert parse_screen_map(placed.screens)[1] == parse_screen_map(screens)[1]
    console = parse_screen_map(placed.console_screen)[1]
    assert Rect(THREE[shared - 1]).contains(console.region or THREE[console.monitor.number - 1])


@pytest.mark.parametrize(
    ("areas", "screens", "console_screen"),
    [
        ([(0, 0, 1024, 768)], None, None),
        (LAPTOP, "1366x768+0+0", None),
        (LAPTOP, "1", "640x480+0+0"),
        (TWO, "800x600+0+0", "800x600+700+0"),
    ],
)
def test_without_room_the_remedy_is_named(connect, areas, screens, console_screen):
    connect(areas)
    with pytest.raises(InputError, match="--no-console"):
        place_windows(screens, console_screen)


@pytest.mark.parametrize("console_screen", ["3", "1,2", "window:", "left"])
def test_a_bad_place_for_the_console_names_its_option(connect, console_screen):
    connect(TWO)
    with pytest.raises(InputError, match=r"^--console-screen"):
        place_windows(None, console_screen)


def test_on_wayland_each_gets_a_whole_monitor(connect):
    connect(TWO, is_wayland=True)
    assert place_windows(None, None) == Placement("1", "2")
    assert place_windows("2", None) == Placement("2", "1")
    assert place_windows(None, "1") == Placement("2", "1")
    connect(LAPTOP, is_wayland=True)
    assert place_windows(None, "window") == Placement(None, "window")
    for screens, console_screen in ((None, None), ("1", None), (None, "1"), ("1", "1")):
        with pytest.raises(InputError, match="SDL_VIDEODRIVER=x11"):
            place_windows(screens, console_screen)
