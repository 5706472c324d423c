import math
from dataclasses import replace

import numpy as np
import pygame
import pytest

from brainpace.study.languages import load_texts
from mmi.core.commands import Command
from mmi.core.settings import MessageSettings
from mmi.core.view import TaskCard
from mmi.screens.drawing.sprites import Painter, render
from mmi.screens.operator.arrangement import Screens
from mmi.screens.operator.interface import Interface
from mmi.views.inputs import Pointer
from tests.support.runs import PLAIN, Played

LAPTOP = Screens.thirds(1366, 768)
LAB = Screens((0, 0, 1920, 1080), (1920, 0, 1920, 1080), (3840, 0, 1920, 1080))
MIXED = Screens((0, 0, 1080, 1920), (1080, 0, 2560, 1440), (3640, 0, 1024, 768))


@pytest.fixture
def interface():
    return Interface(PLAIN, MessageSettings(unknown_button=True), load_texts(), LAPTOP)


def pixels(surface):
    return pygame.surfarray.array3d(surface)


def click(interface, view, at, now_s=0.0, button="main"):
    found = [interface.point(Pointer(kind, at, button), view, now_s) for kind in ("down", "up")]
    return [command for command in found if command]


@pytest.mark.parametrize("screens", [LAPTOP, LAB, MIXED, Screens.thirds(640, 360)])
def test_each_panel_is_on_its_screen_and_the_whole_map_shows(screens):
    interface = Interface(PLAIN, MessageSettings(unknown_button=True), load_texts("de"), screens)
    places = interface.places
    for name in ("left", "middle", "right"):
        assert pygame.Rect(getattr(screens, name)).contains(getattr(places, name))
    for corner in ((0, 0), (PLAIN.width_m, PLAIN.height_m)):
        assert places.field.collidepoint(interface.projection.to_px(corner))


@pytest.mark.parametrize("place", ["top", "centre"])
@pytest.mark.slow
def test_a_message_changes_its_own_place_and_nothing_else(place):
    interface = Interface(PLAIN, MessageSettings(place=place), load_texts(), LAPTOP)
    assert (math.dist(interface.places.message.center, (683, 384)) <= 1) == (place == "centre")
    view = Played().run.view()
    blank = pixels(render(interface.frame(view), (1366, 768)))
    for card in (
        TaskCard("a", "send", None),
        TaskCard("b", "landmark", 2),
        TaskCard("c", "recharge", None, True),
        TaskCard.decoy("a"),
    ):
        lit = pixels(render(interface.frame(replace(view, message=card)), (1366, 768)))
        x, y = np.nonzero((lit != blank).any(axis=2))
        assert (x.min(), y.min(), np.ptp(x) + 1, np.ptp(y) + 1) == tuple(interface.places.message)


def test_repainting_only_the_changes_gives_the_same_picture(interface):
    game = Played().click("select", "a").click("waypoint", point=(90, 30)).click("waypoint", point=(20, 20))
    painter = Painter(pygame.Surface((1366, 768), depth=32), LAPTOP.canvas)
    for _ in range(60):
        frame = interface.frame(game.wait(0.2).run.view())
        painter.paint(frame)
    assert (pixels(painter.surface) == pixels(render(frame, (1366, 768)))).all()


def test_click_selects_and_double_click_moves_the_camera(interface):
    view = Played().run.view()
    button = interface.places.robot_buttons["b"].center
    assert click(interface, view, interface.projection.to_px((40, 20))) == [Command("select", "a")]
    assert (
        click(interface, view, button, 1.0) == click(interface, view, button, 2.0) == [Command("select", "b")]
    )
    assert click(interface, view, button, 2.2) == [Command("focus", "b")]
    assert interface.projection.to_px((70, 50)) == pytest.approx(interface.places.field.center, abs=1)
    assert click(interface, view, interface.places.robot_buttons[None].center) == [Command("show_missed")]


def test_zoom_keeps_the_ground_under_the_pointer_and_a_drag_places_no_waypoint(interface):
    view = Played().click("select", "a").run.view()
    at = (900, 400)
    ground = interface.projection.to_m(at)
    interface.point(Pointer("wheel", at, steps=3), view, 0)
    assert interface.projection.to_px(ground) == pytest.approx(at, abs=1.5)
    drag = [Pointer("down", at), Pointer("move", (800, 450)), Pointer("up", (800, 450))]
    assert [interface.point(pointer, view, 0) for pointer in drag] == [None] * 3
    (placed,) = click(interface, view, (800, 450))
    assert placed.point == pytest.approx(ground, abs=0.3)
    assert click(interface, view, (800, 450), button="other") == [Command("undo")]
