"""Which clicks and keys answer a probe, and which must reach nothing at all."""

import math

from pygame import Rect

from mmi.commands import Command
from mmi.screens.question import QuestionView

# No one reads a question in less. An earlier press was aimed at what was there before, or is the second half
# of a double click.
_SETTLE_S = 0.4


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
