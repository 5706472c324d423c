"""The layout of the three screens. Sizes are in layout units, which scale with the screens."""

from dataclasses import dataclass
from typing import Literal

from pygame import Rect

from mmi.core.settings import MessagePlace
from mmi.screens.drawing.theme import scaler

# (x, y, width, height), in pixels on the canvas.
Box = tuple[int, int, int, int]
CommandButton = Literal["send", "recharge", "undo"]

# Fractions of a shared window's width. The middle screen gets more, because its panel is the widest.
SIDE_SHARE = 0.29
MIDDLE_SHARE = 0.42

# The space that each screen needs, in layout units.
_SIDE_WIDTH = 380
_MIDDLE_WIDTH = 560
_MIDDLE_HEIGHT = 760
_MIN_UNIT_PX = 0.3

_COMMAND_BUTTONS: tuple[CommandButton, ...] = ("send", "recharge", "undo")


@dataclass(frozen=True)
class Screens:
    """The rectangles of the three screens on the canvas. `foot_px` is kept free below the map."""

    left: Box
    middle: Box
    right: Box
    is_one_window: bool = False
    foot_px: int = 0

    @classmethod
    def thirds(cls, width: int, height: int) -> "Screens":
        """Return three screens side by side in one window of this size."""
        side = round(width * SIDE_SHARE)
        middle = (side, 0, width - 2 * side, height)
        return cls((0, 0, side, height), middle, (width - side, 0, side, height), is_one_window=True)

    @property
    def canvas(self) -> Rect:
        """The rectangle that spans all three screens."""
        return Rect(self.left).unionall([self.middle, self.right])

    @property
    def unit(self) -> float:
        """The pixels per layout unit: the largest scale at which every panel fits on its screen."""
        middle = Rect(self.middle)
        fitting_px = min(
            Rect(self.left).width / _SIDE_WIDTH,
            middle.width / _MIDDLE_WIDTH,
            Rect(self.right).width / _SIDE_WIDTH,
            middle.height / _MIDDLE_HEIGHT,
        )
        return max(_MIN_UNIT_PX, fitting_px)


class Arrangement:
    """The rectangles of the panels and their buttons, in pixels on the canvas.

    `left`, `middle` and `right` are the panels. The side panels lie at the inner edges of their screens, near
    the message. `field` is the area below the panels, into which the map is fitted.
    `robot_buttons` is indexed by robot name, and by None for the button that lists missed tasks.
    `take_back` is a button only while the selected robot is on autopilot.
    `message` is in the middle panel, or else over the map in the centre of the middle screen.
    `px` converts layout units to pixels.
    """

    def __init__(
        self, screens: Screens, robots: list[str], unknown_button: bool, place: MessagePlace
    ) -> None:
        self.screens = screens
        px = self.px = scaler(screens.unit)
        left_screen = Rect(screens.left)
        middle_screen = Rect(screens.middle)
        right_screen = Rect(screens.right)

        self.left = Rect(left_screen.right - px(362), px(14), px(352), px(190))
        self.middle = Rect(middle_screen.centerx - px(272), px(14), px(544), px(190))
        self.right = Rect(right_screen.x + px(10), px(14), px(352), px(190))

        self.message = Rect(self.middle.x + px(12), self.middle.y + px(12), px(520), px(100))
        if place == "top":
            buttons_y = self.message.bottom + px(10)
        else:
            buttons_y = self.message.y
            self.middle.height = px(80)
            self.message.centery = middle_screen.centery
        self.robot_buttons = self._place_robot_buttons(robots, unknown_button, buttons_y)
        self.commands = {
            action: Rect(self.right.x + px(12 + 112 * column), self.right.y + px(122), px(104), px(56))
            for column, action in enumerate(_COMMAND_BUTTONS)
        }
        self.take_back = Rect(self.right.x + px(208), self.right.y + px(9), px(132), px(34))
        self.banner = Rect(middle_screen.centerx - px(440), middle_screen.bottom - px(58), px(880), px(46))

        bottom = min(left_screen.bottom, middle_screen.bottom, right_screen.bottom) - screens.foot_px
        field_height = max(bottom - self.left.bottom, 1)
        self.field = Rect(0, self.left.bottom, screens.canvas.width, field_height)

    def task_rows(self, n: int) -> list[Rect]:
        """Return the rectangles of `n` task rows, which shrink if there are more than five."""
        px = self.px
        step = 146 / max(n, 5)
        x = self.left.x + px(12)
        return [Rect(x, self.left.y + px(36 + row * step), px(328), px(step - 3)) for row in range(n)]

    def _place_robot_buttons(self, robots: list[str], unknown_button: bool, y: int) -> dict[str | None, Rect]:
        """Place the buttons in one row that is as wide as the message."""
        names: list[str | None] = [*robots, None] if unknown_button else [*robots]
        gap = self.px(8)
        step = (self.message.width + gap) / len(names)
        buttons = {}
        for column, name in enumerate(names):
            x = self.message.x + round(column * step)
            buttons[name] = Rect(x, y, round(step) - gap, self.px(56))
        return buttons
