"""Draw a page, and say what a click on it means."""

import math

from pygame import Rect, Surface

from mmi.pages import Page
from mmi.screens import theme
from mmi.screens.arrangement import Screens
from mmi.screens.sprites import Sprite
from mmi.screens.theme import put, text


class PageView:
    """`targets` maps each button's action, and each choice's index, to its place on the canvas."""

    def __init__(self, page: Page, screens: Screens) -> None:
        self.page, self.screens = page, screens
        canvas, middle = screens.canvas, Rect(screens.middle)
        self._unit = min(
            middle.height / 700, max(middle.width, canvas.width / 1.6 * screens.is_one_window) / 840
        )
        px = self._px
        self._card = theme.box((px(820), px(600)), px(16), theme.PANEL, theme.LINE)
        self._corner = self._card.get_rect(center=middle.center).topleft
        self.targets: dict[str | int, Rect] = {}
        y = put(self._card, text(page.title, px(30), bold=True, fit=px(724)), topleft=(px(48), px(44))).bottom
        room = px(130) if page.choices or page.entry is not None else px(400)
        for size in range(20, 7, -1):
            if (body := theme.paragraph(page.body, px(size), px(724))).height <= room:
                break
        y = put(self._card, body, topleft=(px(48), y + px(22))).bottom + px(26)
        if page.ends:
            self._draw_scale(page.ends, max(y, px(280)))
        elif page.choices:
            self._draw_options(y)
        elif page.entry is not None:
            well = put(
                self._card, theme.box((px(724), px(200)), px(8), theme.WELL, theme.DIM), topleft=(px(48), y)
            )
            typed = theme.paragraph(page.entry + "▏", px(17), px(696))
            self._card.blit(
                typed, (well.x + px(14), y + px(12)), (0, max(typed.height - px(176), 0), px(696), px(176))
            )
        put(self._card, text(page.progress, px(15), theme.DIM), midleft=(px(48), px(540)))
        for k, (action, label, enabled) in enumerate(reversed(page.buttons)):
            rect = Rect(px(592 - 196 * k), px(514), px(180), px(52))
            self._draw_button(action if enabled else None, label, rect, lit=enabled and k == 0)
        self.sprites: list[Sprite] = [*theme.backdrop(canvas.size), (self._card, *self._corner)]

    def hit(self, at: tuple[float, float]) -> str | int | None:
        return next((target for target, rect in self.targets.items() if rect.collidepoint(at)), None)

    def _px(self, units: float) -> int:
        return max(1, round(units * self._unit))

    def _draw_button(self, target: str | int | None, label: str, rect: Rect, lit: bool) -> None:
        fill, ink = (
            (theme.TEXT, theme.NIGHT)
            if lit
            else (theme.RAISED, theme.TEXT if target is not None else theme.LINE)
        )
        image: Surface = theme.box(rect.size, self._px(7), fill)
        size = min(self._px(18), rect.height * 0.7)
        put(image, text(label, size, ink, fit=rect.width - self._px(6)), center=image.get_rect().center)
        self._card.blit(image, rect)
        if target is not None:
            self.targets[target] = rect.move(self._corner)

    def _draw_scale(self, ends: tuple[str, str], y: int) -> None:
        px, n = self._px, len(self.page.choices)
        for i, label in enumerate(self.page.choices):
            rect = Rect(px(48 + 728 * i / n), y, px(728 / n - 4), px(64))
            self._draw_button(i, label if n <= 12 else "", rect, lit=i == self.page.chosen)
        put(self._card, text(ends[0], px(17), theme.DIM, fit=px(350)), topleft=(px(48), y + px(76)))
        put(self._card, text(ends[1], px(17), theme.DIM, fit=px(350)), topright=(px(772), y + px(76)))

    def _draw_options(self, y: int) -> None:
        px, n = self._px, len(self.page.choices)
        columns = 1 if n <= 6 else 2
        rows = math.ceil(n / columns)
        step = min(px(58), (px(504) - y) // rows)
        for i, label in enumerate(self.page.choices):
            rect = Rect(
                px(48 + 366 * (i // rows)), y + step * (i % rows), px(732 / columns - 8), step - px(6)
            )
            self._draw_button(i, label, rect, lit=i == self.page.chosen)
