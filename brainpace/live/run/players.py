"""The source of a live run's commands: a person, the virtual operator, or either in the demo."""

import math

from brainpace.simulation.operator.behaviour import VirtualOperator
from brainpace.simulation.perception import Activity, Perception
from mmi.core.clock import seconds
from mmi.core.commands import Command
from mmi.events.kinds import Event, OperatorChanged
from mmi.run.state_machine import Run
from mmi.views.inputs import Input, Key

# A person is assumed to be moving, and engaged, for about this long after a click.
_MOVING_FOR_S = 1.0
_ENGAGED_FOR_S = 6.0


class HumanPlayer:
    """A person. Their perception is estimated from their last click, and is used only for synthetic EEG."""

    def __init__(self, run: Run) -> None:
        self._run = run
        self._last_click_s = -math.inf

    def watch(self, inputs: list[Input], clicks: list[Command]) -> list[Event]:
        """Inspect a frame's input, and return an event if it changes who is playing."""
        return []

    def act(self, clicks: list[Command]) -> list[Command]:
        """Return the commands for this tick, given the clicks since the previous tick."""
        if clicks:
            self._last_click_s = self._now_s
        return clicks

    def see_message(self) -> Perception:
        """Return how the message, decoy or stimulus that has just appeared is perceived."""
        view = self._run.view()
        if view.stimulus:
            return Perception.from_stimulus(view.stimulus)
        card = view.message
        return Perception(noticed=True, engagement=self._engagement, is_decoy=bool(card and card.is_decoy))

    def activity(self) -> Activity:
        """Return what the operator is doing now."""
        if stimulus := self._run.view().stimulus:
            return Activity.from_stimulus(stimulus)
        return Activity(self._engagement, is_moving=self._now_s - self._last_click_s < _MOVING_FOR_S)

    def banner(self) -> str | None:
        """Return a line for the bottom of the screens. Participants are shown none."""
        return None

    @property
    def _now_s(self) -> float:
        return seconds(self._run.tick)

    @property
    def _engagement(self) -> float:
        return math.exp((self._last_click_s - self._now_s) / _ENGAGED_FOR_S)


class VirtualPlayer(HumanPlayer):
    """The virtual operator, unless a person has taken over."""

    def __init__(self, run: Run, operator: VirtualOperator) -> None:
        super().__init__(run)
        self._operator = operator
        self._is_human = False

    def act(self, clicks: list[Command]) -> list[Command]:
        """Return the commands of the current player."""
        return super().act(clicks) if self._is_human else self._operator.act(self._now_s)

    def see_message(self) -> Perception:
        """Return the current player's perception. The virtual operator learns of its task here."""
        return super().see_message() if self._is_human else self._operator.see_message(self._now_s)

    def activity(self) -> Activity:
        """Return the current player's activity."""
        return super().activity() if self._is_human else self._operator.activity(self._now_s)

    @property
    def mean_load(self) -> float:
        """The virtual operator's mean load so far, on which its questionnaire answers are based."""
        return self._operator.load.mean


class DemoPlayer(VirtualPlayer):
    """The virtual operator in the demo, where the viewer may take over."""

    def watch(self, inputs: list[Input], clicks: list[Command]) -> list[Event]:
        """Give control to the viewer on a click, and back to the virtual operator on Space."""
        was_human = self._is_human
        if Key("space") in inputs:
            self._is_human = False
        elif clicks:
            self._is_human = True
        if self._is_human == was_human:
            return []
        return [OperatorChanged(kind="human" if self._is_human else "virtual")]

    def banner(self) -> str:
        """Say who is playing, and how to change that."""
        if self._is_human:
            return "You play. Space hands back."
        return "A virtual operator plays. Click to take over."
