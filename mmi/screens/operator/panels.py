"""The panels: tasks on the left, the message and robot buttons in the middle, commands on the right."""

from collections.abc import Mapping
from functools import lru_cache

from pygame import Rect, Surface

from mmi.core.view import TaskCard, View
from mmi.screens.drawing import theme
from mmi.screens.drawing.robot_styles import RobotStyle, RobotStyles
from mmi.screens.drawing.sprites import Sprite
from mmi.screens.drawing.theme import put, text
from mmi.screens.operator.arrangement import Arrangement, CommandButton
from mmi.screens.operator.cards import Cards, robot_name, task_icon, task_words

# Cache sizes for each kind of image. Large images take half a megabyte each, and are rarely reused.
_SMALL_CACHE_SIZE = 24
_LARGE_CACHE_SIZE = 2

# Style of the grey button that lists missed tasks, which is shown among the robots' buttons.
_UNKNOWN_STYLE = RobotStyle("?", theme.DIM)
# Added before truncating the energy, so that a robot that can still drive does not show 0%.
_ROUND_UP_PCT = 0.999


def is_offered(action: CommandButton, view: View) -> bool:
    """Return whether a command button is enabled. This never reveals a task that the operator has missed."""
    if view.selected is None:
        return False
    robot = view.robot(view.selected.name)
    if not robot.working:
        return False
    if action == "recharge":
        return view.selected.at_lander
    if action == "undo":
        return bool(robot.waypoints)
    return True


def _button_face(action: CommandButton, view: View) -> tuple[str, str]:
    """Return a command button's text key and icon. A stage's own button replaces Send."""
    stage = view.selected.task.stage if view.selected and view.selected.task else None
    if action == "send" and stage and stage.button and stage.button not in ("send", "recharge"):
        return stage.button, stage.icon
    return f"button_{action}", action


def can_take_back(view: View) -> bool:
    """Return whether the selected robot is on autopilot. Otherwise the take-back button is hidden."""
    return view.selected is not None and view.robot(view.selected.name).has_autopilot


class Panels:
    """Draws the three panels. The images are cached, so unchanged elements are not drawn again."""

    def __init__(
        self, places: Arrangement, styles: RobotStyles, texts: Mapping[str, str], equal_luminance: bool
    ) -> None:
        self._places = places
        self._styles = styles
        self._texts = texts
        self._px = places.px
        self._backgrounds = self._draw_backgrounds()
        self._empty_place = theme.box(places.message.size, self._px(8), theme.WELL)
        self._take_back_button = self._draw_take_back_button()

        cache_small = lru_cache(maxsize=_SMALL_CACHE_SIZE)
        self._task_row = cache_small(self._draw_task_row)
        self._robot_button = cache_small(self._draw_robot_button)
        self._command_button = cache_small(self._draw_command_button)
        cache_large = lru_cache(maxsize=_LARGE_CACHE_SIZE)
        self._message = cache_large(Cards(places, styles, texts, equal_luminance).draw)
        self._status = cache_large(self._draw_status)
        self._banner = cache_large(self._draw_banner)

    def sprites(self, view: View, banner: str | None) -> list[Sprite]:
        """Return the panels for a view, and the banner if there is one."""
        places = self._places
        selected = view.selected.name if view.selected else None
        sprites = list(self._backgrounds)
        if view.message:
            sprites.append(_placed(self._message(view.message), places.message))
        elif places.middle.contains(places.message):
            sprites.append(_placed(self._empty_place, places.message))
        for card, rect in zip(view.tasks, places.task_rows(len(view.tasks)), strict=True):
            sprites.append(_placed(self._task_row(card, rect.size, card.robot == selected), rect))
        for name, rect in places.robot_buttons.items():
            is_selected = name is not None and name == selected
            working = name is None or view.robot(name).working
            sprites.append(_placed(self._robot_button(name, is_selected, working), rect))
            if name and view.robot(name).has_autopilot:
                sign = theme.autopilot_sign(2 * self._px(10))
                sprites.append((sign, rect.right - sign.width - self._px(2), rect.y + self._px(2)))
        sprites.append(_placed(self._status_of_selected(view), places.right))
        for action, rect in places.commands.items():
            button = self._command_button(action, *_button_face(action, view), is_offered(action, view))
            sprites.append(_placed(button, rect))
        if can_take_back(view):
            sprites.append(_placed(self._take_back_button, places.take_back))
        if banner:
            sprites.append(_placed(self._banner(banner), places.banner))
        return sprites

    def _status_of_selected(self, view: View) -> Surface:
        if view.selected is None:
            return self._status(None, 0, None, False)
        energy_pct = int(view.selected.energy_pct + _ROUND_UP_PCT)
        return self._status(view.selected.name, energy_pct, view.selected.task, can_take_back(view))

    def _add_caption(self, image: Surface, key: str) -> None:
        px = self._px
        caption = text(self._texts[key].upper(), px(12), theme.DIM, bold=True, fit=px(320))
        put(image, caption, topleft=(px(14), px(13)))

    def _draw_backgrounds(self) -> list[Sprite]:
        """Draw the three empty panels."""
        sprites = []
        for rect in (self._places.left, self._places.middle, self._places.right):
            image = theme.box(rect.size, self._px(12), theme.PANEL, theme.LINE)
            if rect is self._places.left:
                self._add_caption(image, "tasks")
            sprites.append(_placed(image, rect))
        return sprites

    def _draw_task_row(self, card: TaskCard, size: tuple[int, int], is_selected: bool) -> Surface:
        px = self._px
        width, height = size
        style = self._styles[card.robot]
        text_size = min(px(14), height * 0.7)
        edge = theme.DIM if is_selected else None
        image = theme.box(size, px(6), theme.RAISED, edge)

        put(image, theme.badge(style.letter, style.tint, round(height * 0.78)), center=(px(16), height / 2))
        name = text(robot_name(card.robot, self._texts), text_size, bold=True, fit=px(84))
        put(image, name, midleft=(px(34), height / 2))
        put(image, theme.icon(task_icon(card), round(height * 0.66)), center=(px(136), height / 2))
        words = text(task_words(card, self._texts), text_size, fit=width - px(160))
        put(image, words, midleft=(px(154), height / 2))
        return image

    def _draw_robot_button(self, name: str | None, is_selected: bool, working: bool) -> Surface:
        """Draw a robot's button, or the button that lists missed tasks if `name` is None."""
        px = self._px
        width, height = self._places.robot_buttons[name].size
        style = self._styles[name] if name else _UNKNOWN_STYLE
        label = robot_name(name, self._texts) if name else self._texts["unknown_robot"]
        tint = style.tint_when(working)
        if is_selected:
            image = theme.box((width, height), px(8), theme.mix(theme.RAISED, tint, 0.2), theme.TEXT, px(2))
        else:
            image = theme.box((width, height), px(8), theme.RAISED, None, px(2))
        put(image, theme.badge(style.letter, tint, min(px(30), width - 2)), center=(width / 2, px(21)))
        put(image, text(label, px(12), fit=width - px(6)), center=(width / 2, px(45)))
        return image

    def _draw_status(
        self, name: str | None, energy_pct: int, card: TaskCard | None, has_button: bool
    ) -> Surface:
        """Draw the top of the right panel: the robot's task and energy, or a hint if `name` is None."""
        px = self._px
        transparent = (*theme.PANEL, 0)
        image = theme.box((px(352), px(118)), 0, transparent)
        if name is None:
            self._add_caption(image, "robot")
            hint = text(self._texts["none_selected"], px(15), theme.DIM, fit=px(320))
            put(image, hint, center=(px(176), px(68)))
            return image
        style = self._styles[name]
        put(image, theme.badge(style.letter, style.tint, px(52)), center=(px(40), px(41)))
        name_width = px(124) if has_button else px(256)
        title = text(robot_name(name, self._texts), px(22), bold=True, fit=name_width)
        put(image, title, midleft=(px(78), px(28)))
        if card:
            put(image, theme.icon(task_icon(card), px(19)), midleft=(px(78), px(55)))
            put(image, text(task_words(card, self._texts), px(15), fit=px(232)), midleft=(px(103), px(55)))
        else:
            put(image, text(self._texts["no_task"], px(15), theme.DIM, fit=px(232)), midleft=(px(78), px(55)))
        put(image, text(self._texts["energy"], px(13), theme.DIM, fit=px(58)), midleft=(px(14), px(95)))
        bar = put(image, theme.box((px(206), px(10)), px(5), theme.WELL), midleft=(px(78), px(95)))
        if energy_pct:
            filled = theme.box((bar.width * energy_pct / 100, bar.height), px(5), style.tint)
            put(image, filled, topleft=bar.topleft)
        put(image, text(f"{energy_pct}%", px(15), bold=True), midright=(px(340), px(95)))
        return image

    def _draw_command_button(self, action: CommandButton, key: str, icon: str, offered: bool) -> Surface:
        px = self._px
        width, height = self._places.commands[action].size
        ink = theme.TEXT if offered else theme.LINE
        fill = theme.RAISED if offered else theme.WELL
        image = theme.box((width, height), px(8), fill)
        put(image, theme.icon(icon, px(24), ink), center=(width / 2, px(21)))
        label = text(self._texts.get(key, key), px(12), ink, fit=width - px(8))
        put(image, label, center=(width / 2, px(45)))
        return image

    def _draw_take_back_button(self) -> Surface:
        px = self._px
        width, height = self._places.take_back.size
        image = theme.box((width, height), px(8), theme.RAISED, theme.DIM)
        put(image, theme.icon("autopilot", px(20)), center=(px(19), height / 2))
        label = text(self._texts["autopilot_take_back"], px(14), fit=width - px(42))
        put(image, label, center=((width + px(28)) / 2, height / 2))
        return image

    def _draw_banner(self, words: str) -> Surface:
        px = self._px
        rect = self._places.banner
        image = theme.box(rect.size, px(10), theme.PANEL, theme.LINE)
        put(image, text(words, px(16), fit=rect.width - px(28)), center=image.get_rect().center)
        return image


def _placed(image: Surface, rect: Rect) -> Sprite:
    return image, rect.x, rect.y
