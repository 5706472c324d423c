"""The stimulus: the card of a message or decoy. Cards all have the same size, and a single fill colour."""

from collections.abc import Mapping

import numpy as np
import pygame
from pygame import Surface

from mmi.core.view import TaskCard
from mmi.screens.drawing import theme
from mmi.screens.drawing.robot_styles import RobotStyles, luminance, with_luminance
from mmi.screens.drawing.theme import Colour, put, text
from mmi.screens.operator.arrangement import Arrangement

# If brighter, the palette's two blues would look alike. If darker, the text would lose contrast.
_EQUAL_LUMINANCE = 0.26
# The area covered by text hardly depends on the fill, so two corrections are within one colour step.
_N_CORRECTIONS = 2
_WHITE = (255, 255, 255)
_BLACK = (0, 0, 0)


def robot_name(robot: str, texts: Mapping[str, str]) -> str:
    """Return a robot's name in the participant's language, if `texts` has a translation."""
    return texts.get(f"robot_{robot}", robot)


def task_words(card: TaskCard, texts: Mapping[str, str]) -> str:
    """Return a card's instruction in the participant's language."""
    key = card.stage.text if card.stage else f"task_{card.task}"
    words = texts.get(key, key).replace("{n}", str(card.landmark))
    return f"{words} ({card.wait_s} s)" if card.wait_s else words


def task_icon(card: TaskCard) -> str:
    """Return the name of a card's icon."""
    return card.stage.icon if card.stage else card.task


class Cards:
    """Draws cards in their robots' colours. With `equal_luminance`, all have the same mean luminance."""

    def __init__(
        self, places: Arrangement, styles: RobotStyles, texts: Mapping[str, str], equal_luminance: bool
    ) -> None:
        self._places = places
        self._styles = styles
        self._texts = texts
        self._equal_luminance = equal_luminance

    def draw(self, card: TaskCard) -> Surface:
        """Return the card's image."""
        if self._equal_luminance:
            return self._draw_in(card, self._equalised_fill(card), theme.NIGHT)
        tint = self._styles[card.robot].tint
        return self._draw_in(card, tint, theme.ink_on(tint))

    def _equalised_fill(self, card: TaskCard) -> Colour:
        """Return the fill that gives the whole card, including text and icon, the common mean luminance."""
        # In a black-on-white rendering, a pixel's value is the fraction of it that the fill covers.
        stencil = pygame.surfarray.array_green(self._draw_in(card, _WHITE, _BLACK))
        n_pixels = np.bincount(stencil.ravel(order="K"), minlength=256)
        fill_shares = np.linspace(0, 1, 256)[:, None]
        tint = self._styles[card.robot].tint
        target = _EQUAL_LUMINANCE
        for _ in range(_N_CORRECTIONS):
            shades = fill_shares * with_luminance(tint, target) + (1 - fill_shares) * theme.NIGHT
            target *= _EQUAL_LUMINANCE / np.average(luminance(shades), weights=n_pixels)
        return with_luminance(tint, target)

    def _draw_in(self, card: TaskCard, fill: Colour, ink: Colour) -> Surface:
        px = self._places.px
        middle_y = self._places.message.height / 2
        image = theme.box(self._places.message.size, px(8), fill)

        put(image, theme.disc(px(72), ink), center=(px(52), middle_y))
        put(image, text(self._styles[card.robot].letter, px(44), fill, bold=True), center=(px(52), middle_y))

        name = text(robot_name(card.robot, self._texts), px(30), ink, bold=True, fit=px(250))
        put(image, name, bottomleft=(px(104), middle_y + px(3)))
        words = self._texts["warning"] if card.warning else task_words(card, self._texts)
        put(image, text(words, px(21), ink, fit=px(250)), topleft=(px(104), middle_y + px(5)))

        icon = theme.icon("warning" if card.warning else task_icon(card), px(68), ink)
        if card.landmark:
            put(image, icon, center=(px(400), middle_y))
            number = text(str(card.landmark), px(66), ink, bold=True, fit=px(72))
            put(image, number, center=(px(470), middle_y))
        else:
            put(image, icon, center=(px(440), middle_y))
        return image
