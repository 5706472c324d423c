"""The panels: tasks on the left, the message and robot buttons in the middle, commands on the right."""

from collections.abc import Mapping
from functools import lru_cache

from pygame import Rect, Surface

from mmi.screens import theme
from mmi.screens.arrangement import Arrangement
from mmi.screens.sprites import Sprite
from mmi.screens.theme import put, text
from mmi.screens.traffic import Looks
from mmi.view import TaskCard, View


def is_offered(action: str, view: View) -> bool:
    """Whether a command button can be pressed. It never gives away a task that was not read."""
    panel = view.selected
    if panel is None or not view.robot(panel.name).working:
        return False
    return {"send": True, "recharge": panel.at_lander, "undo": bool(view.robot(panel.name).waypoints)}[action]


class Panels:
    """Each piece is drawn once and kept, so an unchanged panel costs nothing."""

    def __init__(self, places: Arrangement, looks: Looks, texts: Mapping[str, str]) -> None:
        self._places, self._looks, self._texts, self._px = places, looks, texts, places.px
        # The large pieces take half a megabyte each, and seldom come back.
        small, large = lru_cache(maxsize=24), lru_cache(maxsize=2)
        self._row, self._command = small(self._draw_row), small(self._draw_command)
        self._robot_button, self._message = small(self._draw_robot_button), large(self._draw_message)
        self._status, self._banner = large(self._draw_status), large(self._draw_banner)
        self._backs = [
            (self._draw_back(rect), *rect.topleft) for rect in (places.left, places.middle, places.right)
        ]
        put(self._backs[0][0], self._caption("tasks"), topleft=(self._px(14), self._px(13)))

    def sprites(self, view: View, banner: str | None) -> list[Sprite]:
        places, panel = self._places, view.selected
        selected = panel.name if panel else None
        pieces = [(self._message(view.message), places.message)]
        for card, rect in zip(view.tasks, places.task_rows(len(view.tasks)), strict=True):
            pieces.append((self._row(card, rect.size, card.robot == selected), rect))
        for name, rect in places.robot_buttons.items():
            working = name is None or view.robot(name).working
            pieces.append((self._robot_button(name, name is not None and name == selected, working), rect))
        status = (panel.name, int(panel.energy_pct + 0.999), panel.task) if panel else (None, 0, None)
        pieces.append((self._status(*status), places.right))
        pieces += [
            (self._command(name, is_offered(name, view)), rect) for name, rect in places.commands.items()
        ]
        pieces += [(self._banner(banner), places.banner)] if banner else []
        return [*self._backs, *((image, rect.x, rect.y) for image, rect in pieces)]

    def _name(self, robot: str) -> str:
        return self._texts.get(f"robot_{robot}", robot)

    def _task_words(self, card: TaskCard) -> str:
        return self._texts[f"task_{card.task}"].replace("{n}", str(card.landmark))

    def _caption(self, key: str) -> Surface:
        return text(self._texts[key].upper(), self._px(12), theme.DIM, bold=True, fit=self._px(320))

    def _draw_back(self, rect: Rect) -> Surface:
        return theme.box(rect.size, self._px(12), theme.PANEL, theme.LINE)

    def _draw_message(self, card: TaskCard | None) -> Surface:
        """The stimulus: always the same size, filled with the robot's colour."""
        px, size = self._px, self._places.message.size
        if card is None:
            return theme.box(size, px(8), theme.WELL)
        letter, tint = self._looks[card.robot]
        ink, middle = theme.ink_on(tint), size[1] / 2
        image = theme.box(size, px(8), tint)
        put(image, theme.disc(px(72), ink), center=(px(52), middle))
        put(image, text(letter, px(44), tint, bold=True), center=(px(52), middle))
        note = self._texts["warning"] if card.warning else self._task_words(card)
        put(
            image,
            text(self._name(card.robot), px(30), ink, True, px(250)),
            bottomleft=(px(104), middle + px(3)),
        )
        put(image, text(note, px(21), ink, fit=px(250)), topleft=(px(104), middle + px(5)))
        symbol = theme.icon("warning" if card.warning else card.task, px(68), ink)
        put(image, symbol, center=(px(400 if card.landmark else 440), middle))
        if card.landmark:
            put(image, text(str(card.landmark), px(66), ink, True, px(72)), center=(px(470), middle))
        return image

    def _draw_row(self, card: TaskCard, size: tuple[int, int], is_selected: bool) -> Surface:
        px, (width, height) = self._px, size
        image = theme.box(size, px(6), theme.RAISED, theme.DIM if is_selected else None)
        words = min(px(14), height * 0.7)
        put(image, theme.badge(*self._looks[card.robot], round(height * 0.78)), center=(px(16), height / 2))
        put(image, text(self._name(card.robot), words, bold=True, fit=px(84)), midleft=(px(34), height / 2))
        put(image, theme.icon(card.task, round(height * 0.66)), center=(px(136), height / 2))
        put(image, text(self._task_words(card), words, fit=width - px(160)), midleft=(px(154), height / 2))
        return image

    def _draw_robot_button(self, name: str | None, is_selected: bool, working: bool) -> Surface:
        px, (width, height) = self._px, self._places.robot_buttons[name].size
        letter, tint = self._looks[name] if name else ("?", theme.DIM)
        tint = tint if working else theme.mix(tint, theme.RAISED, 0.75)
        fill = theme.mix(theme.RAISED, tint, 0.2 * is_selected)
        image = theme.box((width, height), px(8), fill, theme.TEXT if is_selected else None, px(2))
        put(image, theme.badge(letter, tint, min(px(30), width - 2)), center=(width / 2, px(21)))
        label = self._name(name) if name else self._texts["unknown_robot"]
        put(image, text(label, px(12), fit=width - px(6)), center=(width / 2, px(45)))
        return image

    def _draw_status(self, name: str | None, energy_pct: int, card: TaskCard | None) -> Surface:
        px = self._px
        image = theme.box((px(352), px(118)), 0, (*theme.PANEL, 0))
        if name is None:
            put(image, self._caption("robot"), topleft=(px(14), px(13)))
            put(
                image,
                text(self._texts["none_selected"], px(15), theme.DIM, fit=px(320)),
                center=(px(176), px(68)),
            )
            return image
        letter, tint = self._looks[name]
        put(image, theme.badge(letter, tint, px(52)), center=(px(40), px(41)))
        put(image, text(self._name(name), px(22), bold=True, fit=px(256)), midleft=(px(78), px(28)))
        if card:
            put(image, theme.icon(card.task, px(19)), midleft=(px(78), px(55)))
        words = self._task_words(card) if card else self._texts["no_task"]
        ink, x = (theme.TEXT, px(103)) if card else (theme.DIM, px(78))
        put(image, text(words, px(15), ink, fit=px(232)), midleft=(x, px(55)))
        put(image, text(self._texts["energy"], px(13), theme.DIM, fit=px(58)), midleft=(px(14), px(95)))
        bar = put(image, theme.box((px(206), px(10)), px(5), theme.WELL), midleft=(px(78), px(95)))
        if energy_pct:
            put(
                image, theme.box((bar.width * energy_pct / 100, bar.height), px(5), tint), topleft=bar.topleft
            )
        put(image, text(f"{energy_pct}%", px(15), bold=True), midright=(px(340), px(95)))
        return image

    def _draw_command(self, action: str, offered: bool) -> Surface:
        px, size = self._px, self._places.commands[action].size
        ink = theme.TEXT if offered else theme.LINE
        image = theme.box(size, px(8), theme.RAISED if offered else theme.WELL)
        put(image, theme.icon(action, px(24), ink), center=(size[0] / 2, px(21)))
        label = text(self._texts[f"button_{action}"], px(12), ink, fit=size[0] - px(8))
        put(image, label, center=(size[0] / 2, px(45)))
        return image

    def _draw_banner(self, words: str) -> Surface:
        size = self._places.banner.size
        image = theme.box(size, self._px(10), theme.PANEL, theme.LINE)
        put(image, text(words, self._px(16), fit=size[0] - self._px(28)), center=image.get_rect().center)
        return image
