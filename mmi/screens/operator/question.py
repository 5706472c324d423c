"""Drawing of a probe's question, and the clicks and keys that answer it."""

import math
from collections.abc import Mapping

from pygame import Rect, Surface

from mmi.core.commands import Command
from mmi.core.questions import Answer, Question
from mmi.screens.drawing import theme
from mmi.screens.drawing.robot_styles import RobotStyles
from mmi.screens.drawing.sprites import Sprite, hit_test
from mmi.screens.drawing.theme import put, text
from mmi.screens.operator.arrangement import Screens
from mmi.screens.operator.cards import robot_name

# In layout units. The panel is as wide as the middle panel above it.
_WIDTH = 544
_PADDING = 14
_GAP = 6
_MARGIN = 14
_BADGE = 30
_ENDS_HEIGHT = 22
# The text uses the largest of these sizes that fits.
_TEXT_SIZES = range(17, 7, -1)
_MAX_TEXT_HEIGHT = 84
# During a freeze, the panel is enlarged by up to this factor.
_FROZEN_SCALE = 1.35
_MAX_WORDS_IN_A_ROW = 3
_DIGITS = range(10)
# Nobody reads a question faster than this. An earlier press was aimed at what the panel has covered, or is
# the second half of a double click.
_SETTLE_S = 0.4


class QuestionView:
    """A question's panel, at the bottom of the middle screen, or at its centre if the run `is_frozen`.

    `rect` is the panel's rectangle on the canvas, and `targets` holds the rectangles of the choices.
    """

    def __init__(
        self,
        question: Question,
        is_frozen: bool,
        screens: Screens,
        styles: RobotStyles,
        texts: Mapping[str, str],
    ) -> None:
        self._question = question
        self._styles = styles
        self._texts = texts
        self._keys = _number_keys(question.choices)
        px = self._px = theme.scaler(_frozen_unit(screens) if is_frozen else screens.unit)

        heading = self._draw_heading()
        buttons = self._place_buttons(top=px(_PADDING) + heading.height + px(12))
        height = buttons[-1].bottom + px(_PADDING)
        if question.ends:
            height += px(_ENDS_HEIGHT)
        image = theme.box((px(_WIDTH), height), px(12), theme.PANEL, theme.DIM)
        put(image, heading, topleft=(px(_PADDING), px(_PADDING)))
        for index, rect in enumerate(buttons):
            image.blit(self._draw_button(index, rect.size), rect)
        if question.ends:
            low, high = (text(self._translate(end), px(14), theme.DIM, fit=px(250)) for end in question.ends)
            y = buttons[0].bottom + px(8)
            put(image, low, topleft=(buttons[0].left, y))
            put(image, high, topright=(buttons[-1].right, y))

        middle = Rect(screens.middle)
        self.rect = image.get_rect(center=middle.center)
        if not is_frozen:
            self.rect.bottom = middle.bottom - screens.foot_px - px(_MARGIN)
        self.targets = [rect.move(self.rect.topleft) for rect in buttons]
        self.sprite: Sprite = image, self.rect.x, self.rect.y

    def choice_of_key(self, name: str) -> int | None:
        """Return the index of the choice that a key selects, if any. Keypad keys are named like `[1]`."""
        digit = name.removeprefix("[").removesuffix("]")
        return self._keys.index(digit) if digit in self._keys else None

    def _translate(self, key: str) -> str:
        return self._texts.get(key, key)

    def _draw_heading(self) -> Surface:
        """Draw the question's text, preceded by the badge of the robot that it concerns, if any."""
        px = self._px
        robot = self._question.robot
        words = self._translate(self._question.text)
        width = px(_WIDTH - 2 * _PADDING)
        indent = 0
        if robot:
            words = words.replace("{robot}", robot_name(robot, self._texts))
            indent = px(_BADGE + 10)
        lines = theme.fitted_paragraph(words, map(px, _TEXT_SIZES), width - indent, px(_MAX_TEXT_HEIGHT))
        height = max(lines.height, px(_BADGE)) if robot else lines.height
        heading = theme.box((width, height), 0, theme.PANEL)
        put(heading, lines, midleft=(indent, height / 2))
        if robot:
            style = self._styles[robot]
            put(heading, theme.badge(style.letter, style.tint, px(_BADGE)), midleft=(0, height / 2))
        return heading

    def _place_buttons(self, top: int) -> list[Rect]:
        """Place numbers and robots in one row, and worded choices in as many rows as they need."""
        px = self._px
        choices = self._question.choices
        is_robots = self._question.about == "last_robot"
        n_rows = 1
        if not is_robots and isinstance(choices[0], str):
            n_rows = math.ceil(len(choices) / _MAX_WORDS_IN_A_ROW)
        n_columns = math.ceil(len(choices) / n_rows)
        step = (_WIDTH - 2 * _PADDING + _GAP) / n_columns
        height = 56 if is_robots else 40
        rects = []
        for index in range(len(choices)):
            row, column = divmod(index, n_columns)
            y = top + row * px(height + _GAP)
            rects.append(Rect(px(_PADDING + column * step), y, px(step - _GAP), px(height)))
        return rects

    def _draw_button(self, index: int, size: tuple[int, int]) -> Surface:
        """Draw a choice. Unless it is a number, its key is shown in a corner."""
        px = self._px
        width, height = size
        choice = self._question.choices[index]
        image = theme.box(size, px(7), theme.RAISED)
        if isinstance(choice, int):
            number = text(str(choice), min(px(18), 0.55 * width), fit=width - px(2))
            put(image, number, center=(width / 2, height / 2))
            return image
        if self._question.about == "last_robot":
            style = self._styles[choice]
            put(image, theme.badge(style.letter, style.tint, px(_BADGE)), center=(width / 2, px(21)))
            name = text(robot_name(choice, self._texts), px(12), fit=width - px(6))
            put(image, name, center=(width / 2, px(45)))
        else:
            key = f"place_{choice}" if self._question.about == "robot_place" else choice
            words = text(self._translate(key), px(16), fit=width - px(28))
            put(image, words, center=(width / 2, height / 2))
        if self._keys:
            put(image, text(self._keys[index], px(10), theme.DIM), topleft=(px(5), px(3)))
        return image


def _number_keys(choices: tuple[Answer, ...]) -> list[str]:
    """Return each choice's key: its number, or else its position from 1. Empty unless all are digits."""
    numbers = [choice if isinstance(choice, int) else place for place, choice in enumerate(choices, 1)]
    return [str(number) for number in numbers] if all(number in _DIGITS for number in numbers) else []


def _frozen_unit(screens: Screens) -> float:
    """Return the panel's scale during a freeze. In one window, it may extend beyond the middle screen."""
    room = screens.canvas if screens.is_one_window else Rect(screens.middle)
    return min(_FROZEN_SCALE * screens.unit, room.width / (_WIDTH + _MARGIN))


class Answering:
    """Accepts one answer per question, and ignores presses just after a panel appears or disappears."""

    def __init__(self) -> None:
        self._panel: QuestionView | None = None
        self._last_place = Rect(0, 0, 0, 0)
        self._settled_s = -math.inf

    def follow(self, panel: QuestionView | None, now_s: float) -> None:
        """Record which question is on the screens now."""
        if panel is self._panel:
            return
        if self._panel:
            self._last_place = self._panel.rect
        self._panel = panel
        self._settled_s = now_s + _SETTLE_S

    def covers(self, at: tuple[float, float], now_s: float) -> bool:
        """Return whether a press at this pixel belongs to a question rather than to the map behind it."""
        if self._panel and self._panel.rect.collidepoint(at):
            return True
        return now_s < self._settled_s and self._last_place.collidepoint(at)

    def click(self, at: tuple[float, float], now_s: float) -> Command | None:
        """Return the answer that a press of the main button gives, if any."""
        return self._answer(hit_test(enumerate(self._panel.targets), at), now_s) if self._panel else None

    def press_key(self, name: str, now_s: float) -> Command | None:
        """Return the answer that a key gives, if any."""
        return self._answer(self._panel.choice_of_key(name), now_s) if self._panel else None

    def _answer(self, choice: int | None, now_s: float) -> Command | None:
        if choice is None or now_s < self._settled_s:
            return None
        self._settled_s = now_s + _SETTLE_S
        return Command("answer", choice=choice)
