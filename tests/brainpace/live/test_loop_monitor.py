"""The demo's panel, from samples to pixels."""

import numpy as np
import pygame
import pytest

from brainpace.lab.console.status import StatusBoard
from brainpace.live.demo.monitor import LoopMonitor
from brainpace.study.languages import load_texts
from ebr.acquisition.lsl.timing import Chunk
from ebr.core.channels import Channel
from mmi.core.settings import MessageSettings
from mmi.events.kinds import VerdictGiven
from mmi.screens.demo.panel import LoopPanel, strip_px
from mmi.screens.drawing.sprites import render
from mmi.screens.operator.arrangement import Screens
from mmi.screens.operator.interface import Interface
from mmi.views.console import RunProgress
from tests.support.events import message
from tests.support.runs import PLAIN, Played

ZERO_S = 1000.0


@pytest.fixture
def board():
    board = StatusBoard()
    board.begin_run(2, RunProgress(isi_s=7))
    return board


@pytest.fixture
def monitor(calibrated, board):
    return LoopMonitor(calibrated, [1], [Channel("Cz", "eeg"), Channel("Pz", "eeg")], 250, board)


def stream(monitor, start_s, stop_s):
    """Pz has an offset, mains hum, and a wave of 30 µV at 3.4 s."""
    t = np.arange(start_s * 250, stop_s * 250) / 250
    pz = 900 + 40 * np.sin(2 * np.pi * 50 * t) + 30 * np.exp(-(((t - 3.4) / 0.15) ** 2))
    monitor.push(Chunk(np.column_stack([-pz, pz]), ZERO_S + t, np.zeros(len(t))))
    return monitor.view(ZERO_S + stop_s)


def test_the_panel_follows_the_streamed_samples_and_the_verdicts(monitor, board):
    run = Played().run
    assert stream(monitor, 0, 3).isis_s == (7,)
    board.follow(message(1, t=3, isi_s=7), ZERO_S, run)
    assert stream(monitor, 3, 3.6).epoch.times_s[-1] == pytest.approx(0.5)
    loop = stream(monitor, 3.6, 4.2)
    assert loop.is_awaiting_verdict
    assert loop.epoch.times_s[loop.epoch.values_uv.argmax()] == pytest.approx(0.4)
    assert loop.epoch.values_uv.max() == pytest.approx(29, abs=1)
    assert loop.target.values_uv.max() > 5 * np.abs(loop.standard.values_uv).max()

    board.follow(VerdictGiven(task_id=1, detected=True, score=1.5), ZERO_S, run)
    later = stream(monitor, 4.2, 30)
    assert (later.is_awaiting_verdict, later.scores, later.isis_s) == (False, (1.5,), (7, 10))
    assert later.epoch is loop.epoch
    board.follow(message(2, t=40), ZERO_S, run)
    assert len(monitor.view(ZERO_S + 41).epoch.times_s) == 0, "no samples have come for it"


@pytest.mark.parametrize("size", [(1366, 768), (5760, 1080), (640, 360)])
def test_the_panel_covers_neither_the_map_nor_a_button(monitor, board, size):
    screens = Screens.thirds(*size)
    panel = LoopPanel(screens)
    before = render(panel.sprites(monitor.view(ZERO_S), "note"), size)
    board.follow(message(1, t=3), ZERO_S, Played().run)
    board.follow(VerdictGiven(task_id=1, detected=None, score=None), ZERO_S, Played().run)
    after = render(panel.sprites(stream(monitor, 0, 5), "note"), size)
    assert pygame.image.tobytes(before, "RGB") != pygame.image.tobytes(after, "RGB")

    with_strip = Screens(screens.left, screens.middle, screens.right, True, strip_px(screens))
    places = Interface(PLAIN, MessageSettings(), load_texts(), with_strip).places
    assert panel.rect.collidelist([places.field, places.left, places.middle, places.right]) == -1
