"""Who gives a live run's commands: a person, the virtual operator, or in the demo whoever wants to."""

import math

from brainpace.simulation.operator.behaviour import VirtualOperator
from brainpace.simulation.perception import Activity, Perception
from mmi.core.clock import seconds
from mmi.core.commands import Command
from mmi.events.kinds import Event, OperatorChanged
from mmi.run.state_machine import Run
from mmi.views.inputs import Input, Key

# A person is taken to be moving, and engaged, for about this long after a click.
_MOVING_FOR_S = 1.0
_ENGAGED_FOR_S = 6.0


class HumanPlayer:
    """A person. What they perceive is a guess from their last click, and only drives synthetic EEG."""

    def __init__(self, run: Run) -> None:
        self._run = run
        self._last_click_s = -math.inf

    def watch(self, inputs: list[Input], clicks: list[Command]) -> list[Event]:
        """See a frame's input, and return an event if the operator changes by it."""
        return []

    def act(self, clicks: list[Command]) -> list[Command]:
        """The commands for this tick, given what was clicked since the last."""
        if clicks:
            self._last_click_s = self._now_s
        return clicks

    def see_message(self) -> Perception:
        """How the message or decoy that has just appeared is met."""
        view = self._run.view()
        if view.stimulus:
            return Perception.of_step(view.stimulus)
        card = view.message
        return Perception(noticed=True, engagement=self._engagement, is_decoy=bool(card and card.is_decoy))

    def activity(self) -> Activity:
        """What the operator is doing now."""
        if stimulus := self._run.view().stimulus:
            return Activity.of_step(stimulus)
        return Activity(self._engagement, is_moving=self._now_s - self._last_click_s < _MOVING_FOR_S)

    def banner(self) -> str | None:
        """A line at the foot of the screens. A participant gets none."""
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
        """The commands of whoever plays."""
        return super().act(clicks) if self._is_human else self._operator.act(self._now_s)

    def see_message(self) -> Perception:
        """The perception of whoever plays. The virtual operator learns of its task here."""
        return super().see_message() if self._is_human else self._operator.see_message(self._now_s)

    def activity(self) -> Activity:
        """The activity of whoever plays."""
        return super().activity() if self._is_human else self._operator.activity(self._now_s)

    @property
    def mean_load(self) -> float:
        """The virtual operator's load over the run so far, which its questionnaires follow."""
        return self._operator.load.mean


class DemoPlayer(VirtualPlayer):
    """The demo's viewer is no participant. They may take over."""

    def watch(self, inputs: list[Input], clicks: list[Command]) -> list[Event]:
        """A click takes over, and Space hands back."""
        was_human = self._is_human
        if Key("space") in inputs:
            self._is_human = False
        elif clicks:
            self._is_human = True
        if self._is_human == was_human:
            return []
        return [OperatorChanged(kind="human" if self._is_human else "virtual")]

    def banner(self) -> str:
        """Who plays, and how to change that."""
        if self._is_human:
            return "You play. Space hands back."
        return "A virtual operator plays. Click to take over."
