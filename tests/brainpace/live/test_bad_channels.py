"""Marking a channel on the real console."""

import json

import numpy as np
import pytest

import brainpace
from ebr.detection.model.file import load_model
from mmi.screens.console.page import Editing, Signals, draw_page
from mmi.screens.drawing import theme
from mmi.views.console import ConsoleStatus, SignalStatus
from tests.support.amplifier import CAP, Amplifier
from tests.support.cli import succeed
from tests.support.processes import wait_for
from tests.support.sessions import events

pytestmark = pytest.mark.live

SIZE = (1280, 760)


def electrode_of(name):
    status = ConsoleStatus(signal=SignalStatus(dict.fromkeys(CAP, "good"), 250, 0))
    signals = Signals(CAP, np.zeros((100, len(CAP))), 6, "Pz", [])
    page = draw_page(SIZE, status, signals, Editing("", 0, None))
    return [rect for channel, rect in page.channel_places if channel == name][-1]


def test_a_channel_marked_on_the_console_stays_out_of_the_next_detector(xvfb, processes, endless):
    desktop = xvfb("1920x1240")
    folder = endless.run_folder(2)
    where = "--participant", "01", "--out", endless.folder.parent, "--resume", "--operator", "virtual"
    screens = "--screens", "640x480+0+0", "--console", "--console-screen", "1280x760+0+480"
    with Amplifier() as amplifier:
        run = processes.brainpace("run", *where, *screens, env=desktop.env)
        wait_for(lambda: events(folder, "verdict"), run)
        electrode = electrode_of("C3").move(0, 480)
        wait_for(lambda: not desktop.shows((electrode.centerx, electrode.top + 4), theme.PANEL), run)
        desktop.click(electrode.center)
        (mark,) = wait_for(lambda: events(folder, "channel_marked"), run)
        assert (mark["channel"], mark["is_bad"]) == ("C3", True)
        wait_for(lambda: "in this run's models: C3" in run.err, run)
        run.kill_all()

        amplifier.spoil = lambda samples, times_s: samples[:, CAP.index("C3")].fill(0)
        run = processes.resume(endless)
        wait_for((endless.folder / "run-2.unfinished-1").exists, run)
        wait_for(lambda: any(event["score"] for event in events(folder, "verdict")), run)
        run.kill_all()

    assert set(CAP) - set(load_model(endless.model_path(2)).channels) == {"C3"}
    assert set(load_model(endless.folder / "models" / "run-2.replaced-1.npz").channels) == set(CAP)
    assert json.loads((folder / "run.json").read_text("utf-8"))["bad_channels"] == ["C3"]
    assert brainpace.open_session(endless.folder).raw(2).info["bads"] == ["C3"]
    succeed("replay", endless.folder, "--verify", "--run", 2)
