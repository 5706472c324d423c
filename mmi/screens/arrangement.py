"""Where things are on the three screens. Sizes are in units that follow the middle screen's size."""

from dataclasses import dataclass

from pygame import Rect

Box = tuple[int, int, int, int]


@dataclass(frozen=True)
class Screens:
    """The left, middle and right screens' places on the canvas."""

    left: Box
    middle: Box
    right: Box
    is_one_window: bool = False

    @classmethod
    def thirds(cls, width: int, height: int) -> "Screens":
        """In one window. The middle gets more room, as its panel is the widest."""
        side = round(width * 0.29)
        return cls(
            (0, 0, side, height), (side, 0, width - 2 * side, height), (width - side, 0, side, height), True
        )

    @property
    def canvas(self) -> Rect:
        return Rect(self.left).unionall([self.middle, self.right])

    @property
    def unit(self) -> float:
        widths = self.left[2] / 380, self.middle[2] / 560, self.right[2] / 380
        return max(0.3, min(*widths, self.middle[3] / 760))


class Arrangement:
    """The side panels keep to the inner edges of their screens, near the message."""

    def __init__(self, screens: Screens, robots: list[str], unknown_button: bool) -> None:
        self.screens, self.unit = screens, screens.unit
        left, middle, right = Rect(screens.left), Rect(screens.middle), Rect(screens.right)
        px = self.px
        self.middle = Rect(middle.centerx - px(272), px(14), px(544), px(190))
        self.message = Rect(self.middle.x + px(12), self.middle.y + px(12), px(520), px(100))
        names: list[str | None] = [*robots, *([None] if unknown_button else [])]
        step = (self.message.width + px(8)) / len(names)
        self.robot_buttons = {
            name: Rect(
                self.message.x + round(i * step), self.message.bottom + px(10), round(step) - px(8), px(56)
            )
            for i, name in enumerate(names)
        }
        self.left = Rect(left.right - px(362), px(14), px(352), px(190))
        self.right = Rect(right.x + px(10), px(14), px(352), px(190))
        self.commands = {
            action: Rect(self.right.x + px(12 + 112 * i), self.right.y + px(122), px(104), px(56))
            for i, action in enumerate(("send", "recharge", "undo"))
        }
        canvas = screens.canvas
        bottom = min(left.bottom, middle.bottom, right.bottom)
        self.field = Rect(0, self.middle.bottom, canvas.width, max(bottom - self.middle.bottom, 1))
        self.banner = Rect(middle.centerx - px(440), middle.bottom - px(58), px(880), px(46))

    def px(self, units: float) -> int:
        return max(1, round(units * self.unit))

    def task_rows(self, n: int) -> list[Rect]:
        """The list's rows, which close up when there are more than five."""
        step = 146 / max(n, 5)
        x, y = self.left.x + self.px(12), self.left.y
        return [Rect(x, y + self.px(36 + i * step), self.px(328), self.px(step - 3)) for i in range(n)]
