"""Drawing and hit-testing of pages, such as instructions and questionnaire items."""

import math

from pygame import Rect

from mmi.screens.drawing import theme
from mmi.screens.drawing.sprites import Sprite, hit_test
from mmi.screens.drawing.theme import put, text
from mmi.screens.operator.arrangement import Screens
from mmi.views.inputs import Page

# The space that the card needs, including its margins, in layout units.
_ROOM_WIDTH = 840
_ROOM_HEIGHT = 700
# In a single window the card may extend beyond the middle screen, up to the window's width divided by this.
_WINDOW_PER_CARD = 1.6
# The body text uses the largest of these sizes that fits.
_BODY_SIZES = range(20, 7, -1)
# A scale with more steps has no room for their labels.
_MAX_LABELLED_STEPS = 12
_MAX_OPTIONS_IN_ONE_COLUMN = 6


class PageView:
    """A page, drawn as a card on the middle screen.

    `sprites` is the whole frame. `targets` maps each enabled button's action, and each choice's index, to its
    rectangle on the canvas.
    """

    def __init__(self, page: Page, screens: Screens) -> None:
        self.page = page
        self.screens = screens
        self.targets: dict[str | int, Rect] = {}
        px = self._px = theme.scaler(_page_unit(screens))
        self._card = theme.box((px(820), px(600)), px(16), theme.PANEL, theme.LINE)
        self._corner = self._card.get_rect(center=Rect(screens.middle).center).topleft

        title = text(page.title, px(30), bold=True, fit=px(724))
        y = put(self._card, title, topleft=(px(48), px(44))).bottom + px(22)
        body_height = px(130) if page.choices or page.entry is not None else px(400)
        body = theme.fitted_paragraph(page.body, map(px, _BODY_SIZES), px(724), body_height)
        y = put(self._card, body, topleft=(px(48), y)).bottom + px(26)
        if page.ends:
            self._draw_scale(page.ends, max(y, px(280)))
        elif page.choices:
            self._draw_options(y)
        elif page.entry is not None:
            self._draw_entry(page.entry, y)
        self._draw_footer()
        self.sprites: list[Sprite] = [*theme.backdrop(screens.canvas.size), (self._card, *self._corner)]

    def hit(self, at: tuple[float, float]) -> str | int | None:
        """Return the action of the button or the index of the choice at a pixel, or None."""
        return hit_test(self.targets.items(), at)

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
        """Draw the text field. If the text is too long for it, its end is shown."""
        px = self._px
        field = theme.box((px(724), px(200)), px(8), theme.WELL, theme.DIM)
        put(self._card, field, topleft=(px(48), y))
        typed = theme.paragraph(entry + "▏", px(17), px(696))
        hidden_px = max(typed.height - px(176), 0)
        shown = Rect(0, hidden_px, px(696), px(176))
        self._card.blit(typed, (px(48) + px(14), y + px(12)), shown)

    def _draw_footer(self) -> None:
        """Draw the progress on the left and the buttons on the right, with the last button highlighted."""
        px = self._px
        put(self._card, text(self.page.progress, px(15), theme.DIM), midleft=(px(48), px(540)))
        for from_right, (action, label, enabled) in enumerate(reversed(self.page.buttons)):
            rect = Rect(px(592 - 196 * from_right), px(514), px(180), px(52))
            target = action if enabled else None
            self._draw_button(target, label, rect, lit=enabled and from_right == 0)

    def _draw_button(self, target: str | int | None, label: str, rect: Rect, lit: bool) -> None:
        """Draw a button at `rect` on the card and add it to `targets`. It is disabled if `target` is None."""
        fill, ink = (theme.TEXT, theme.NIGHT) if lit else (theme.RAISED, theme.TEXT)
        if target is None:
            ink = theme.LINE
        image = theme.box(rect.size, self._px(7), fill)
        size = min(self._px(18), rect.height * 0.7)
        put(image, text(label, size, ink, fit=rect.width - self._px(6)), center=image.get_rect().center)
        self._card.blit(image, rect)
        if target is not None:
            self.targets[target] = rect.move(self._corner)


def _page_unit(screens: Screens) -> float:
    """Return the pixels per layout unit of a page: the largest scale at which the card fits."""
    middle = Rect(screens.middle)
    width_px: float = middle.width
    if screens.is_one_window:
        width_px = max(width_px, screens.canvas.width / _WINDOW_PER_CARD)
    return min(middle.height / _ROOM_HEIGHT, width_px / _ROOM_WIDTH)
