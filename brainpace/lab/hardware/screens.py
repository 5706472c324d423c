"""The interface to everything that the participant sees, hears and touches."""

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
    """The screens of `--headless`, which time frames but show nothing. `RealScreens` extends them."""

    def __init__(self) -> None:
        self.period_s = 1 / 60
        self._due_s = now_s()

    def describe(self) -> dict[str, Any] | None:
        """Describe the windows and their vsync in the form that a run stores."""
        return None

    def wait_for_frame(self) -> None:
        """Sleep until the next frame is due."""
        self._due_s = max(self._due_s + self.period_s, now_s())
        time.sleep(max(0.0, self._due_s - now_s()))

    def poll(self) -> list[Input]:
        """Return the participant's input since the last call."""
        return []

    def set_scene(self, layout: Layout, messages: MessageSettings, view: View) -> None:
        """Prepare a run's map. This is slow, so call it before the run."""

    def add_loop_panel(self, loop_at: Callable[[float], LoopView]) -> None:
        """Show the demo's panel below the map. `loop_at` returns its content for an LSL time."""

    def commands(self, inputs: list[Input], view: View) -> list[Command]:
        """Translate the input during a run into commands."""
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
        """Return the button or choice that was clicked on the current page."""
        return None

    def open_sound(self) -> None:
        """Prepare to play tones. Real screens raise InputError if there is no sound output."""

    def play_tone(self, is_high: bool, duration_s: float = 0.1) -> None:
        """Start a tone, without waiting for it."""

    def viewpoint(self) -> dict[str, Any]:
        """Return what a snapshot stores besides the view: the camera, the pointer and the screens."""
        return {}

    def close(self) -> None:
        """Close the windows."""
