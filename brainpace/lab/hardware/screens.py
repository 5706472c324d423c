"""All that the participant sees, hears and touches, at the pace of the frames."""

import time
from collections.abc import Callable
from typing import Any

from ebr.acquisition.lsl.library import now_s
from mmi.core.commands import Command
from mmi.core.settings import MessageSettings
from mmi.core.view import Stimulus, View
from mmi.views.demo import LoopView
from mmi.views.inputs import Input, Page
from robots.layout import Layout


class HeadlessScreens:
    """The screens of `--headless`: frames pass, and nothing is shown. `RealScreens` overrides each method."""

    def __init__(self) -> None:
        self.period_s = 1 / 60
        self._due_s = now_s()

    def describe(self) -> dict[str, Any] | None:
        """The windows and their vsync, as a run stores them."""
        return None

    def wait_for_frame(self) -> None:
        """Sleep until the next frame is due."""
        self._due_s = max(self._due_s + self.period_s, now_s())
        time.sleep(max(0.0, self._due_s - now_s()))

    def poll(self) -> list[Input]:
        """What the participant has done since the last call."""
        return []

    def set_scene(self, layout: Layout, messages: MessageSettings, view: View) -> None:
        """Prepare a run's map. That takes a moment, so call it before the run."""

    def add_loop_panel(self, loop_at: Callable[[float], LoopView]) -> None:
        """For the demo only: show the loop below the map. `loop_at` gives it for an LSL time."""

    def commands(self, inputs: list[Input], view: View) -> list[Command]:
        """The commands that these inputs give during a run."""
        return []

    def show_run(self, view: View, banner: str | None = None) -> float:
        """Show a frame of a run. Returns the LSL time just after the flip."""
        return now_s()

    def show_page(self, page: Page) -> None:
        """Show a frame with an instruction, a break or a question."""

    def show_stimulus(self, stimulus: Stimulus) -> float:
        """Show a frame of a block outside a run. Returns the LSL time just after the flip."""
        return now_s()

    def clicked(self, inputs: list[Input]) -> str | int | None:
        """The button or choice of the last page that was clicked."""
        return None

    def open_sound(self) -> None:
        """Get ready to play tones. Raises InputError if there are screens, and no sound."""

    def play_tone(self, is_high: bool, duration_s: float = 0.1) -> None:
        """Start a tone, without waiting for it."""

    def viewpoint(self) -> dict[str, Any]:
        """What a snapshot needs beside the view: the camera, the pointer and the screens."""
        return {}

    def close(self) -> None:
        """Close the windows."""
