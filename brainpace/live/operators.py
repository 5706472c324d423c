"""Who gives the commands: a person, the virtual operator, or in the demo whoever wants to."""

import math

from brainpace.virtual.operator import VirtualOperator
from brainpace.virtual.perception import Activity, Perception
from mmi.clock import seconds
from mmi.commands import Command, Event
from mmi.inputs import Input, Key
from mmi.run import Run

_ENGAGED_FOR_S = 6.0


class Pilot:
    """A person. Their `Perception` is a guess from their last click, and only drives synthetic EEG."""

    def __init__(self, run: Run) -> None:
        self._run = run
        self._last_click_s = -math.inf

    def watch(self, inputs: list[Input], clicks: list[Command]) -> list[Event]:
        """Call once a frame."""
        return []

    def act(self, clicks: list[Command]) -> list[Command]:
        """Call once a tick."""
        if clicks:
            self._last_click_s = seconds(self._run.tick)
        return clicks

    def see_message(self) -> Perception:
        return Perception(True, math.exp((self._last_click_s - seconds(self._run.tick)) / _ENGAGED_FOR_S))

    def activity(self) -> Activity:
        return Activity(Pilot.see_message(self).engagement, seconds(self._run.tick) - self._last_click_s < 1)

    def banner(self, last_verdict: Event | None) -> str | None:
        return None


class VirtualPilot(Pilot):
    def __init__(self, run: Run, operator: VirtualOperator) -> None:
        super().__init__(run)
        self._operator = operator
        self._is_human = False

    def act(self, clicks: list[Command]) -> list[Command]:
        return super().act(clicks) if self._is_human else self._operator.act(seconds(self._run.tick))

    def see_message(self) -> Perception:
        return (
            super().see_message() if self._is_human else self._operator.see_message(seconds(self._run.tick))
        )

    def activity(self) -> Activity:
        return super().activity() if self._is_human else self._operator.activity(seconds(self._run.tick))


class DemoPilot(VirtualPilot):
    """The viewer is no participant, and may see the verdicts and the ISI."""

    def watch(self, inputs: list[Input], clicks: list[Command]) -> list[Event]:
        was_human = self._is_human
        self._is_human = (was_human or bool(clicks)) and Key("space") not in inputs
        if self._is_human == was_human:
            return []
        return [{"type": "operator", "kind": "human" if self._is_human else "virtual"}]

    def banner(self, last_verdict: Event | None) -> str:
        words = {True: "P300", False: "no P300", None: "unknown"}
        verdict = words[last_verdict["detected"]] if last_verdict else "none yet"
        who = (
            "You play; Space hands back" if self._is_human else "A virtual operator plays; click to take over"
        )
        return f"Simulated EEG  ·  ISI {self._run.pacing.isi_s:g} s  ·  last verdict: {verdict}  ·  {who}"
