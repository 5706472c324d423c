"""Draw a probe's question, and decide which clicks and keys answer it."""

import math
from collections.abc import Mapping

from pygame import Rect, Surface

from mmi.core.commands import Command
from mmi.core.questions import Answer, Question
from mmi.screens.drawing import theme
from mmi.screens.drawing.robot_styles import Looks
from mmi.screens.drawing.sprites import Sprite
from mmi.screens.drawing.theme import put, text
from mmi.screens.operator.arrangement import Screens
from mmi.screens.operator.cards import robot_name

# In units. The panel is as wide as the middle panel above it.
_WIDTH = 544
_PADDING = 14
_GAP = 6
_MARGIN = 14
_BADGE = 30
_ENDS_HEIGHT = 22
# The text takes the largest of these sizes at which it has room.
_TEXT_SIZES = range(17, 7, -1)
_MAX_TEXT_HEIGHT = 84
# Alone on the screens, the panel is up to this much larger.
_FROZEN_SCALE = 1.35
_MAX_WORDS_IN_A_ROW = 3
_DIGITS = range(10)
# No one reads a question in less. An earlier press was aimed at what was there before, or is the second half
# of a double click.
_SETTLE_S = 0.4


class QuestionView:
    """A question's panel: at the foot of the middle screen, or in its centre if the run `is_frozen`.

    `rect` is the panel's place on the canvas, and `targets` has that of each choice.
    """

    def __init__(
        self, question: Question, is_frozen: bool, screens: Screens, looks: Looks, texts: Mapping[str, str]
    ) -> None:
        self._question = question
        self._looks = looks
        self._texts = texts
        self._keys = _number_keys(question.choices)
        self._unit = _frozen_unit(screens) if is_frozen else screens.unit
        px = self._px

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
            self._add_ends(image, question.ends, buttons)

        middle = Rect(screens.middle)
        self.rect = image.get_rect(center=middle.center)
        if not is_frozen:
            self.rect.bottom = middle.bottom - screens.foot_px - px(_MARGIN)
        self.targets = [rect.move(self.rect.topleft) for rect in buttons]
        self.sprite: Sprite = image, self.rect.x, self.rect.y

    def choice_at(self, at: tuple[float, float]) -> int | None:
        """The index of the choice at a pixel, if there is one."""
        return next((index for index, rect in enumerate(self.targets) if rect.collidepoint(at)), None)

    def choice_of_key(self, name: str) -> int | None:
        """The index of the choice that a key stands for. The keypad's have names such as `[1]`."""
        digit = name.removeprefix("[").removesuffix("]")
        return self._keys.index(digit) if digit in self._keys else None

    def _px(self, units: float) -> int:
        return max(1, round(units * self._unit))

    def _translate(self, key: str) -> str:
        return self._texts.get(key, key)

    def _draw_heading(self) -> Surface:
        """The question's text, after the sign of the robot that it is about."""
        px = self._px
        robot = self._question.robot
        words = self._translate(self._question.text)
        width = px(_WIDTH - 2 * _PADDING)
        indent = 0
        if robot:
            words = words.replace("{robot}", robot_name(robot, self._texts))
            indent = px(_BADGE + 10)
        for size in _TEXT_SIZES:
            lines = theme.paragraph(words, px(size), width - indent)
            if lines.height <= px(_MAX_TEXT_HEIGHT):
                break
        height = max(lines.height, px(_BADGE)) if robot else lines.height
        heading = theme.box((width, height), 0, theme.PANEL)
        put(heading, lines, midleft=(indent, height / 2))
        if robot:
            look = self._looks[robot]
            put(heading, theme.badge(look.letter, look.tint, px(_BADGE)), midleft=(0, height / 2))
        return heading

    def _place_buttons(self, top: int) -> list[Rect]:
        """Numbers and robots stand in one row. Words need more room, and get as many rows as it takes."""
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
        """A choice that is no number has its key in a corner."""
        px = self._px
        width, height = size
        choice = self._question.choices[index]
        image = theme.box(size, px(7), theme.RAISED)
        if isinstance(choice, int):
            number = text(str(choice), min(px(18), 0.55 * width), fit=width - px(2))
            put(image, number, center=(width / 2, height / 2))
            return image
        if self._question.about == "last_robot":
            look = self._looks[choice]
            put(image, theme.badge(look.letter, look.tint, px(_BADGE)), center=(width / 2, px(21)))
            name = text(robot_name(choice, self._texts), px(12), fit=width - px(6))
            put(image, name, center=(width / 2, px(45)))
        else:
            key = f"place_{choice}" if self._question.about == "robot_place" else choice
            words = text(self._translate(key), px(16), fit=width - px(28))
            put(image, words, center=(width / 2, height / 2))
        if self._keys:
            put(image, text(self._keys[index], px(10), theme.DIM), topleft=(px(5), px(3)))
        return image

    def _add_ends(self, image: Surface, ends: tuple[str, str], buttons: list[Rect]) -> None:
        px = self._px
        low, high = (text(self._translate(end), px(14), theme.DIM, fit=px(250)) for end in ends)
        y = buttons[0].bottom + px(8)
        put(image, low, topleft=(buttons[0].left, y))
        put(image, high, topright=(buttons[-1].right, y))


def _number_keys(choices: tuple[Answer, ...]) -> list[str]:
    """Each choice's key: a number's own digit, or else its place from 1. Empty unless all have one."""
    numbers = [choice if isinstance(choice, int) else place for place, choice in enumerate(choices, 1)]
    if all(number in _DIGITS for number in numbers):
        return [str(number) for number in numbers]
    return []


def _frozen_unit(screens: Screens) -> float:
    """In one window, the panel may spread beyond the middle screen."""
    room = screens.canvas if screens.is_one_window else Rect(screens.middle)
    return min(_FROZEN_SCALE * screens.unit, room.width / (_WIDTH + _MARGIN))


class Answering:
    """Takes one answer for each question. For a moment after one comes or goes, its place takes no press."""

    def __init__(self) -> None:
        self._panel: QuestionView | None = None
        self._last_place = Rect(0, 0, 0, 0)
        self._settled_s = -math.inf

    def follow(self, panel: QuestionView | None, now_s: float) -> None:
        """Take note of the question that is on the screens now."""
        if panel is self._panel:
            return
        if self._panel:
            self._last_place = self._panel.rect
        self._panel = panel
        self._settled_s = now_s + _SETTLE_S

    def covers(self, at: tuple[float, float], now_s: float) -> bool:
        """Whether a press at this pixel belongs to a question, and not to what lies behind it."""
        if self._panel and self._panel.rect.collidepoint(at):
            return True
        return now_s < self._settled_s and self._last_place.collidepoint(at)

    def click(self, at: tuple[float, float], now_s: float) -> Command | None:
        """The answer that a press of the main button gives, if any."""
        return self._answer(self._panel.choice_at(at), now_s) if self._panel else None

    def press_key(self, name: str, now_s: float) -> Command | None:
        """The answer that a key gives, if any."""
        return self._answer(self._panel.choice_of_key(name), now_s) if self._panel else None

    def _answer(self, choice: int | None, now_s: float) -> Command | None:
        if choice is None or now_s < self._settled_s:
            return None
        self._settled_s = now_s + _SETTLE_S
        return Command("answer", choice=choice)
