"""Play a block's script on a run's ticks."""

from mmi.blocks.interface import Script, Step
from mmi.core.clock import seconds, ticks
from mmi.core.view import Stimulus
from mmi.emitter import Emitter
from mmi.events.kinds import CommandGiven, StepAnswered


class BlockPlayer:
    """Begins each step when it is due, and logs the first response to each."""

    def __init__(self, script: Script, emitter: Emitter) -> None:
        self._script = script
        self._emitter = emitter
        self._n_begun = 0
        self._is_answered = False
        self._is_over = False

    @property
    def stimulus(self) -> Stimulus:
        """What the screens show. Before the run starts, that is the first step's stimulus."""
        show_s = self._step.show_s
        is_hidden = show_s is not None and self._emitter.now > self._onset + ticks(show_s)
        return Stimulus() if is_hidden else self._step.stimulus

    @property
    def awaits_response(self) -> bool:
        """Whether the current step asks for a key that has not been pressed yet."""
        return not self._is_over and not self._is_answered and self._step.stimulus.correct_key is not None

    @property
    def next_due(self) -> int | None:
        """The tick at which the next step begins, if one is left."""
        is_left = not self._is_over and self._n_begun < len(self._script.steps)
        return self._script.onsets[self._n_begun] if is_left else None

    def begin_due_steps(self, is_last_tick: bool) -> None:
        """Begin the steps that are due. None begins after the run's last tick."""
        while self.next_due is not None and self.next_due <= self._emitter.now:
            self._n_begun += 1
            self._emitter.emit(self._script.block.event_for(self._step))
            self._is_answered = False
        self._is_over |= is_last_tick

    def press(self, key: str | None) -> None:
        """Log a key press, unless the block does not use that key."""
        if self._is_over or not self._n_begun or key not in self._script.block.response_keys:
            return
        self._emitter.emit(CommandGiven(action="press", key=key))
        if not self._is_answered:
            self._is_answered = True
            is_correct = key == self._step.stimulus.correct_key
            rt_s = seconds(self._emitter.now - self._onset)
            self._emitter.emit(StepAnswered(name=self._step.name, key=key, rt_s=rt_s, is_correct=is_correct))

    @property
    def _step(self) -> Step:
        return self._script.steps[max(self._n_begun - 1, 0)]

    @property
    def _onset(self) -> int:
        return self._script.onsets[max(self._n_begun - 1, 0)]
