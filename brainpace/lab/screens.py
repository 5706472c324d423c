"""All that the participant sees and touches, at the pace of the frames. It may have no display at all."""

import time
from typing import Any

from ebr.lsl.library import now_s
from mmi.commands import Command
from mmi.inputs import Input
from mmi.pages import Page
from mmi.view import View
from robots.layout import Layout


class Stage:
    """Without screens: frames pass, and nothing is shown."""

    def __init__(self) -> None:
        self.period_s = 1 / 60
        self._due_s = now_s()

    def describe(self) -> dict[str, Any] | None:
        return None

    def wait_for_frame(self) -> None:
        self._due_s = max(self._due_s + self.period_s, now_s())
        time.sleep(max(0.0, self._due_s - now_s()))

    def poll(self) -> list[Input]:
        return []

    def set_scene(self, layout: Layout, view: View) -> None:
        """Call before a run, as preparing the map takes a moment."""

    def commands(self, inputs: list[Input], view: View) -> list[Command]:
        return []

    def show_run(self, view: View, banner: str | None = None) -> float:
        """Returns the LSL time just after the flip."""
        return now_s()

    def show_page(self, page: Page) -> None:
        pass

    def clicked(self, inputs: list[Input]) -> str | int | None:
        """The button or choice of the last page that was clicked."""
        return None

    def open_sound(self) -> None:
        """Raises InputError if there are screens, and no sound."""

    def sound(self, is_high: bool, duration_s: float = 0.1) -> None:
        pass

    def viewpoint(self) -> dict[str, Any]:
        """What a snapshot needs beside the view."""
        return {}

    def close(self) -> None:
        pass
