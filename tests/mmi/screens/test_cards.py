"""The cards' light, measured in rendered pixels with arithmetic of the test's own."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pygame
import pytest

from brainpace.study.languages import load_texts
from mmi.core.view import TaskCard
from mmi.screens.drawing.robot_styles import RobotStyle, robot_styles
from mmi.screens.operator.arrangement import Arrangement, Screens
from mmi.screens.operator.cards import Cards
from robots.layout import generate_layout
from robots.settings import WorldSettings

PALETTE = robot_styles(generate_layout(WorldSettings(robots=8)))
EXTREMES = {
    "black": RobotStyle("I", (0, 0, 0)),
    "navy": RobotStyle("J", (0, 0, 90)),
    "scarlet": RobotStyle("K", (255, 0, 0)),
}
LAPTOP = Screens.thirds(1366, 768)
LAB = Screens((0, 0, 1920, 1080), (1920, 0, 1920, 1080), (3840, 0, 1920, 1080))


def luminances(image):
    shown = pygame.surfarray.array3d(image)[pygame.surfarray.array_alpha(image) == 255] / 255
    light = np.where(shown <= 0.04045, shown / 12.92, ((shown + 0.055) / 1.055) ** 2.4)
    return light @ (0.2126, 0.7152, 0.0722)


def cards_of(robot):
    """Its messages, and last its decoy."""
    landmark = TaskCard(robot, "landmark", 4)
    others = [TaskCard(robot, "send", None), TaskCard(robot, "recharge", None)]
    return [landmark, replace(landmark, warning=True), *others, TaskCard.decoy(robot)]


def painter(equal_luminance, screens=LAPTOP, language="en"):
    looks = {**PALETTE, **EXTREMES}
    places = Arrangement(screens, list(looks), False, "top")
    return Cards(places, looks, load_texts(language), equal_luminance)


@pytest.mark.parametrize(("screens", "language"), [(LAPTOP, "en"), (LAB, "de")])
def test_equal_luminance_holds_for_every_robot_and_card(screens, language):
    cards = painter(True, screens, language)
    for robot in (*PALETTE, *EXTREMES):
        for card in cards_of(robot):
            shown = luminances(cards.draw(card))
            assert shown.mean() == pytest.approx(0.26, rel=0.015), card
            assert (np.median(shown) + 0.05) / (shown.min() + 0.05) > 4.5, "WCAG's contrast for text"


def test_the_palettes_colours_stay_apart_at_equal_luminance():
    cards = painter(True)
    fills = [cards.draw(TaskCard.decoy(robot)).get_at((200, 3))[:3] for robot in PALETTE]
    assert min(np.linalg.norm(np.subtract(*pair)) for pair in combinations(fills, 2)) > 50


@pytest.mark.parametrize("language", ["en", "de"])
def test_a_decoy_is_as_bright_as_its_robots_send_message(language):
    cards = painter(False, language=language)
    for robot in PALETTE:
        *_, send, _, decoy = [luminances(cards.draw(card)).mean() for card in cards_of(robot)]
        assert decoy == pytest.approx(send, rel=0.015), robot
