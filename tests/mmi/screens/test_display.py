"""Monitors, vsync and gamepads, in this process."""

import ctypes
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pygame
import pytest

from brainpace_common.errors import InputError
from mmi.screens.backend import window as pane
from mmi.screens.backend.display import Display
from mmi.screens.backend.monitors import bounds_of, monitors, parse_screen_map
from mmi.screens.backend.overlays import identify
from mmi.screens.backend.placement import place_windows
from mmi.screens.drawing.sprites import Painter
from mmi.views.inputs import Closed, Key
from tests.support.desktop import Desktop
from tests.support.processes import wait_for

pytestmark = pytest.mark.live

SIZES = [(800, 600), (1024, 768), (640, 480)]
LEFTS = [0, 800, 1824]
XORG = """
Section "Device"
  Identifier "card"
  Driver "dummy"
  VideoRam 32000
EndSection
Section "ServerFlags"
  Option "AutoAddDevices" "false"
EndSection
"""


@pytest.fixture(scope="module")
def desktop(tmp_path_factory):
    """Three monitors side by side. Xvfb has only one, and Xorg's dummy driver has real outputs."""
    if not (shutil.which("Xorg") and shutil.which("xrandr")):
        pytest.skip("needs Xorg with its dummy driver, and xrandr")
    home = tmp_path_factory.mktemp("xorg")
    (home / "xorg.conf").write_text(XORG, encoding="utf-8")
    command = ["Xorg", "-displayfd", "1", "-nolisten", "tcp", "-noreset", "-novtswitch", "-sharevts"]
    command += ["-config", home / "xorg.conf", "-logfile", home / "log"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as server:
        number = server.stdout.readline().strip()
        if not number:
            pytest.skip("Xorg does not start here")
        desktop = Desktop(f":{int(number)}", home)
        try:
            with pytest.MonkeyPatch.context() as patch:
                for name, value in desktop.env.items():
                    patch.setenv(name, value)
                for n, ((width, height), left) in enumerate(zip(SIZES, LEFTS, strict=True)):
                    output = f"DUMMY{n}"
                    mode = f"{width}x{height}"
                    subprocess.run(["xrandr", "--addmode", output, mode], check=True)
                    subprocess.run(
                        ["xrandr", "--output", output, "--mode", mode, "--pos", f"{left}x0"], check=True
                    )
                # The query makes them "connected".
                subprocess.run(["xrandr", "--query"], check=True, capture_output=True)
                pygame.display.quit()
                yield desktop
        finally:
            pygame.joystick.quit()
            pygame.display.quit()
            server.terminate()


def monitor(desktop, n):
    return desktop.grab(LEFTS[n], 0, *SIZES[n])


def coloured(screens):
    sprites = []
    for box, colour in ((screens.left, "red"), (screens.middle, "green"), (screens.right, "blue")):
        x, y, width, height = box
        image = pygame.Surface((width, height))
        image.fill(colour)
        sprites.append((image, x, y))
    return sprites


RED = (255, 0, 0)
GREEN = (0, 255, 0)
BLUE = (0, 0, 255)


@pytest.mark.parametrize(
    ("screen_map", "expected"),
    [
        ("3,1,2", {2: [RED, RED], 0: [GREEN, GREEN], 1: [BLUE, BLUE]}),
        ("2,1", {1: [RED, GREEN], 0: [BLUE, BLUE]}),
        ("2", {1: [RED, BLUE]}),
    ],
)
def test_screen_map_puts_each_screen_on_its_monitor(desktop, screen_map, expected):
    assert [found.size for found in monitors()] == SIZES
    display = Display(parse_screen_map(screen_map))

    def edges():
        display.poll()
        display.show(coloured(display.screens))
        return {n: [tuple(monitor(desktop, n)[-1, x]) for x in (0, -1)] for n in expected}

    wait_for(lambda: edges() == expected)
    assert [window["real_px"] for window in display.describe()["windows"]] == [SIZES[n] for n in expected]
    assert pygame.display.get_init()
    assert not pygame.mixer.get_init()
    display.close()


def open_both(screens):
    placed = place_windows(screens, None)
    participant = Display(parse_screen_map(placed.screens))
    console = Display(parse_screen_map(placed.console_screen), for_participant=False)
    return participant, console


def white(display):
    image = pygame.Surface(display.screens.canvas.size)
    image.fill("white")
    return [(image, 0, 0)]


def test_the_console_opens_on_the_monitor_that_is_free(desktop):
    assert [bounds_of(found) for found in monitors()] == [
        pygame.Rect((left, 0), size) for left, size in zip(LEFTS, SIZES, strict=True)
    ]
    participant, console = open_both("1,3")

    def shows_both():
        participant.poll()
        participant.show(coloured(participant.screens))
        console.show(white(console))
        return (monitor(desktop, 1)[384] == 255).all() and tuple(monitor(desktop, 0)[300, 0]) == RED

    wait_for(shows_both)
    assert not (monitor(desktop, 0) == 255).all(axis=2).any()
    participant.close()
    console.close()


def test_a_small_console_shows_its_whole_page_and_clicks_follow(desktop):
    console = Display(parse_screen_map("600x450+0+0"), for_participant=False)
    assert console.screens.canvas.size == (900, 675)
    corner = pygame.Surface((30, 30))
    corner.fill("red")

    def shows_the_corner():
        console.poll()
        console.show([*white(console), (corner, 870, 645)])
        return monitor(desktop, 0)[440, 590, 0] > 250 and monitor(desktop, 0)[440, 590, 1] < 5

    wait_for(shows_the_corner)
    desktop.click((400, 100))
    wait_for(lambda: console.poll() and console.pointer == (600, 150))
    console.close()


def test_closing_the_only_window_counts_once(desktop):
    """The console ends a run at the second time."""
    display = Display(parse_screen_map(None))
    (window,) = wait_for(desktop.windows)
    desktop.close_window(window)
    assert wait_for(lambda: display.poll().count(Closed())) == 1
    assert Closed() not in display.poll()
    display.close()


@pytest.mark.parametrize(
    ("platform", "modifiers", "key", "expected"),
    [
        ("darwin", pygame.KMOD_LGUI, pygame.K_p, "ctrl+p"),
        ("darwin", pygame.KMOD_LCTRL, pygame.K_q, "ctrl+q"),
        ("darwin", pygame.KMOD_LGUI, pygame.K_q, "q"),
        ("win32", pygame.KMOD_LGUI, pygame.K_p, "p"),
        ("win32", pygame.KMOD_LCTRL | pygame.KMOD_RALT, pygame.K_q, "q"),
    ],
)
def test_cmd_is_ctrl_on_macos_and_altgr_is_not(desktop, monkeypatch, platform, modifiers, key, expected):
    display = Display(parse_screen_map(None))
    pygame.event.post(pygame.event.Event(pygame.KEYDOWN, key=key, mod=modifiers))
    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", platform)
        inputs = display.poll()
    display.close()
    assert Key(expected) in inputs


@pytest.mark.parametrize(
    ("letter", "place", "expected"),
    [
        ("\u0437", pygame.KSCAN_P, "ctrl+p"),  # Russian
        ("\u03c7", pygame.KSCAN_X, "ctrl+x"),  # Greek
        ("\u05e4", pygame.KSCAN_P, "ctrl+p"),  # Hebrew
        ("p", pygame.KSCAN_R, "ctrl+p"),  # Dvorak
        ("'", pygame.KSCAN_Q, "ctrl+'"),
    ],
)
def test_shortcuts_go_by_their_place_in_a_layout_without_latin_letters(desktop, letter, place, expected):
    display = Display(parse_screen_map(None))
    pygame.event.post(
        pygame.event.Event(pygame.KEYDOWN, key=ord(letter), scancode=place, mod=pygame.KMOD_LCTRL)
    )
    inputs = display.poll()
    display.close()
    assert Key(expected) in inputs


def test_x11_shows_plain_surfaces_without_opengl(desktop):
    script = (
        "import psutil; from mmi.screens.backend import monitors\n"
        "from mmi.screens.backend.display import Display\n"
        "Display(monitors.parse_screen_map(None)).show([])\n"
        "print(*[entry.path for entry in psutil.Process().memory_maps()])"
    )
    env = {name: value for name, value in os.environ.items() if name != "SDL_FRAMEBUFFER_ACCELERATION"}
    loaded = subprocess.run([sys.executable, "-c", script], env=env, capture_output=True, check=True).stdout
    assert b"libSDL2" in loaded
    assert b"libGL" not in loaded


def test_a_monitor_that_is_not_there_is_refused(desktop):
    for screen_map in ("4", "1,2,1", "1,2,3,3", "left"):
        with pytest.raises(InputError, match="--screens"):
            parse_screen_map(screen_map)


def test_identify_puts_a_different_number_on_each_monitor(desktop, monkeypatch):
    lit = []
    monkeypatch.setattr(
        time, "sleep", lambda _: lit.append([(monitor(desktop, n) > 200).sum() for n in range(3)])
    )
    identify(0.5)
    assert len(set(lit[-1]) - {0}) == 3


def test_on_a_scaled_display_clicks_are_turned_into_real_pixels(desktop):
    display = Display(parse_screen_map("400x300+0+0"))
    (only,) = display._panes.values()
    only.painter = Painter(pygame.Surface((800, 600)), pygame.Rect(0, 0, 800, 600))  # as at 200%
    assert only.to_canvas((100, 50)) == (200, 100)
    assert display.describe()["windows"] == [{"logical_px": (400, 300), "real_px": (800, 600)}]
    display.close()


def test_vsync_counts_only_if_flips_keep_the_monitors_beat(desktop, monkeypatch):
    """Xvfb has no vertical blank, so a software renderer and a clock that each flip advances stand in."""
    clock = [0.0]

    class Stepping(pane.Renderer):
        def __init__(self, window, **options):
            super().__init__(window, accelerated=0)

        def present(self):
            super().present()
            clock[0] += step_s

    def shows_the_frame():
        display.poll()
        display.show(coloured(display.screens))
        return tuple(monitor(desktop, 0)[300, 400]) == GREEN

    monkeypatch.setattr(pane, "Renderer", Stepping)
    monkeypatch.setattr(pane.time, "perf_counter", lambda: clock[0])
    monkeypatch.setattr(pygame.display, "get_desktop_refresh_rates", lambda: [60] * 3)
    for step_s, expected in ((1 / 60, 60), (0.001, None)):  # noqa: B007
        display = Display(parse_screen_map("1"))
        assert display.describe()["vsync_hz"] == expected
        wait_for(shows_the_frame)
        display.close()


def test_a_gamepad_moves_the_pointer_and_clicks(desktop):
    """With SDL's virtual joystick, which goes the same way as a real one."""
    display = Display(parse_screen_map("1"))
    maps = [entry.path for entry in psutil.Process().memory_maps()]
    sdl = ctypes.CDLL(next(path for path in maps if Path(path).name.startswith("libSDL2-")))
    sdl.SDL_JoystickOpen.restype = ctypes.c_void_p
    pad = ctypes.c_void_p(sdl.SDL_JoystickOpen(sdl.SDL_JoystickAttachVirtual(1, 2, 6, 0)))
    display.poll()
    sdl.SDL_JoystickSetVirtualAxis(pad, 0, 32767)
    wait_for(lambda: display.poll() and display.pointer[0] == 799)
    sdl.SDL_JoystickSetVirtualAxis(pad, 0, 0)
    seen = []
    for button, state in ((0, 1), (0, 0), (1, 1), (5, 1)):
        sdl.SDL_JoystickSetVirtualButton(pad, button, state)
        seen += [(given.kind, given.button) for given in wait_for(display.poll)]
    assert seen == [("down", "main"), ("up", "main"), ("down", "other"), ("wheel", "main")]
    assert not display.pointer_is_mouse
    display.close()
