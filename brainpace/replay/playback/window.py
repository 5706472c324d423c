"""Watch a playback in a window."""

import time

from brainpace.replay.playback.player import Playback
from brainpace_common.errors import InputError
from mmi.screens.backend.display import Display
from mmi.screens.backend.monitors import monitors, parse_screen_map
from mmi.views.inputs import Closed, Key

_SIZE = (1366, 900)
_FRAME_S = 1 / 30
_MAX_FRAME_S = 0.25  # a frame that stalls for longer does not make the playhead jump
_QUIT = frozenset({Closed(), Key("escape"), Key("ctrl+q")})


def watch(playback: Playback, speed: float | None) -> None:
    """Play from the playhead until the window is closed. The default `speed` is real time."""
    if not monitors():
        raise InputError("there is no display; --video FILE and --verify work without one")
    playback.speed = speed or 1.0
    display = Display(parse_screen_map(None), "Brainpace replay", _SIZE, for_participant=False)
    frame_start_s = time.monotonic()
    while True:
        inputs = display.poll()
        if any(given in _QUIT for given in inputs):
            break
        for given in inputs:
            playback.handle(given)
        playback.draw(display.screens.canvas.size)
        display.show(playback.screen.sprites())
        time.sleep(max(0.0, frame_start_s + _FRAME_S - time.monotonic()))
        playback.advance(min(time.monotonic() - frame_start_s, _MAX_FRAME_S))
        frame_start_s = time.monotonic()
    display.close()
