"""Draw a page, and say what a click on it means."""

import math

from pygame import Rect

from mmi.screens.drawing import theme
from mmi.screens.drawing.sprites import Sprite
from mmi.screens.drawing.theme import put, text
from mmi.screens.operator.arrangement import Screens
from mmi.views.inputs import Page

# The room that the card needs with its margins, in units.
_ROOM_WIDTH = 840
_ROOM_HEIGHT = 700
# In one window the card may spread beyond the middle screen, over the window's width divided by this.
_WINDOW_PER_CARD = 1.6
# The body takes the largest of these sizes at which it fits.
_BODY_SIZES = range(20, 7, -1)
# A scale with more steps has no room for their labels.
_MAX_LABELLED_STEPS = 12
_MAX_OPTIONS_IN_ONE_COLUMN = 6


class PageView:
    """A page, drawn as a card on the middle screen.

    `sprites` is the whole frame. `targets` maps each enabled button's action, and each choice's index, to its
    place on the canvas.
    """

    def __init__(self, page: Page, screens: Screens) -> None:
        self.page = page
        self.screens = screens
        self.targets: dict[str | int, Rect] = {}
        self._unit = _page_unit(screens)
        px = self._px
        self._card = theme.box((px(820), px(600)), px(16), theme.PANEL, theme.LINE)
        self._corner = self._card.get_rect(center=Rect(screens.middle).center).topleft

        y = self._draw_title() + px(22)
        y = self._draw_body(y) + px(26)
        if page.ends:
            self._draw_scale(page.ends, max(y, px(280)))
        elif page.choices:
            self._draw_options(y)
        elif page.entry is not None:
            self._draw_entry(page.entry, y)
        self._draw_foot()
        self.sprites: list[Sprite] = [*theme.backdrop(screens.canvas.size), (self._card, *self._corner)]

    def hit(self, at: tuple[float, float]) -> str | int | None:
        """The action of the button, or the index of the choice, at a pixel. None if there is neither."""
        for target, rect in self.targets.items():
            if rect.collidepoint(at):
                return target
        return None

    def _px(self, units: float) -> int:
        return max(1, round(units * self._unit))

    def _draw_title(self) -> int:
        """Draw the title, and return its lower edge."""
        px = self._px
        title = text(self.page.title, px(30), bold=True, fit=px(724))
        return put(self._card, title, topleft=(px(48), px(44))).bottom

    def _draw_body(self, y: int) -> int:
        """Draw the text from `y` down, and return its lower edge."""
        px = self._px
        has_answer = bool(self.page.choices) or self.page.entry is not None
        room = px(130) if has_answer else px(400)
        for size in _BODY_SIZES:
            body = theme.paragraph(self.page.body, px(size), px(724))
            if body.height <= room:
                break
        return put(self._card, body, topleft=(px(48), y)).bottom

    def _draw_scale(self, ends: tuple[str, str], y: int) -> None:
        px = self._px
        n_steps = len(self.page.choices)
        for index, choice in enumerate(self.page.choices):
            rect = Rect(px(48 + 728 * index / n_steps), y, px(728 / n_steps - 4), px(64))
            label = choice if n_steps <= _MAX_LABELLED_STEPS else ""
            self._draw_button(index, label, rect, lit=index == self.page.chosen)
        low, high = ends
        put(self._card, text(low, px(17), theme.DIM, fit=px(350)), topleft=(px(48), y + px(76)))
        put(self._card, text(high, px(17), theme.DIM, fit=px(350)), topright=(px(772), y + px(76)))

    def _draw_options(self, y: int) -> None:
        px = self._px
        n_options = len(self.page.choices)
        n_columns = 1 if n_options <= _MAX_OPTIONS_IN_ONE_COLUMN else 2
        n_rows = math.ceil(n_options / n_columns)
        step = min(px(58), (px(504) - y) // n_rows)
        for index, label in enumerate(self.page.choices):
            column, row = divmod(index, n_rows)
            rect = Rect(px(48 + 366 * column), y + step * row, px(732 / n_columns - 8), step - px(6))
            self._draw_button(index, label, rect, lit=index == self.page.chosen)

    def _draw_entry(self, entry: str, y: int) -> None:
        """The field to type in. Of a text that is too long for it, the end shows."""
        px = self._px
        field = theme.box((px(724), px(200)), px(8), theme.WELL, theme.DIM)
        put(self._card, field, topleft=(px(48), y))
        typed = theme.paragraph(entry + "▏", px(17), px(696))
        hidden_px = max(typed.height - px(176), 0)
        shown = Rect(0, hidden_px, px(696), px(176))
        self._card.blit(typed, (px(48) + px(14), y + px(12)), shown)

    def _draw_foot(self) -> None:
        """The progress on the left and the buttons on the right, of which the last stands out."""
        px = self._px
        put(self._card, text(self.page.progress, px(15), theme.DIM), midleft=(px(48), px(540)))
        for from_right, (action, label, enabled) in enumerate(reversed(self.page.buttons)):
            rect = Rect(px(592 - 196 * from_right), px(514), px(180), px(52))
            target = action if enabled else None
            self._draw_button(target, label, rect, lit=enabled and from_right == 0)

    def _draw_button(self, target: str | int | None, label: str, rect: Rect, lit: bool) -> None:
        """Draw a button at `rect` on the card, and add it to `targets`. One without a target is disabled."""
        if lit:
            fill = theme.TEXT
            ink = theme.NIGHT
        else:
            fill = theme.RAISED
            ink = theme.LINE if target is None else theme.TEXT
        image = theme.box(rect.size, self._px(7), fill)
        size = min(self._px(18), rect.height * 0.7)
        put(image, text(label, size, ink, fit=rect.width - self._px(6)), center=image.get_rect().center)
        self._card.blit(image, rect)
        if target is not None:
            self.targets[target] = rect.move(self._corner)


def _page_unit(screens: Screens) -> float:
    """The pixels in one unit of a page: the most at which the card still fits."""
    middle = Rect(screens.middle)
    width_px: float = middle.width
    if screens.is_one_window:
        width_px = max(width_px, screens.canvas.width / _WINDOW_PER_CARD)
    return min(middle.height / _ROOM_HEIGHT, width_px / _ROOM_WIDTH)
