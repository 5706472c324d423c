"""Real windows under headless weston. There is no X server, so SDL has only its Wayland driver."""

import json

import pytest

from mmi.screens.drawing import theme
from tests.support.processes import wait_for
from tests.support.sessions import events

pytestmark = pytest.mark.live


def share_of_panels(compositor):
    return (compositor.pixels() == theme.PANEL).all(axis=2).mean()


def test_the_demo_plays_in_a_window_and_opens_no_sound(weston, processes, tmp_path):
    compositor = weston(1600, 900)
    assert share_of_panels(compositor) < 0.001
    folder = tmp_path / "sub-01" / "run-5"
    sound = tmp_path / "sound"
    env = compositor.env | {"SDL_AUDIODRIVER": "disk", "SDL_DISKAUDIOFILE": str(sound)}
    demo = processes.brainpace("demo", "--out", tmp_path, "--set", "tasks.per_run=12", env=env)
    wait_for(lambda: events(folder, "response") and events(folder, "verdict"), demo)
    assert share_of_panels(compositor) > 0.03
    demo.popen.terminate()
    demo.finish()
    assert "adaptive" in demo.out
    assert not sound.exists()
    assert "ALSA" not in demo.err


def test_a_full_screen_on_a_scaled_monitor_is_drawn_in_real_pixels(weston, processes, tmp_path):
    compositor = weston(800, 450, scale=2)
    where = "--participant", "p", "--out", tmp_path, "--operator", "virtual", "--eeg", "synthetic"
    short = "--runs", 1, "--set", "tasks.per_run=1"
    processes.brainpace("run", "two-minutes", *where, *short, "--screens", 1, env=compositor.env).finish()
    described = json.loads((tmp_path / "sub-p" / "run-1" / "run.json").read_text("utf-8"))
    assert described["display"]["windows"] == [{"logical_px": [800, 450], "real_px": [1600, 900]}]


def test_a_region_is_refused_because_it_would_open_elsewhere(weston, processes, tmp_path):
    where = "--participant", "p", "--out", tmp_path, "--eeg", "synthetic", "--no-console"
    run = processes.brainpace("run", *where, "--screens", "640x480+0+0", env=weston(800, 600).env)
    run.finish(2)
    assert "SDL_VIDEODRIVER=x11" in run.err
