"""Probes are questions during a run. No card is shown from shortly before a probe until shortly after it."""

import random
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass

from mmi.core.clock import seconds, ticks
from mmi.core.questions import Answer, Question, Situation, pose
from mmi.emitter import Emitter
from mmi.events.kinds import Frozen, ProbeAnswered, ProbeShown, Unfrozen

# The operator gets this long to look back at the run, so that the next trial is like any other.
_AFTER_PROBE_S = 2.0


@dataclass(frozen=True)
class Probe:
    """A series of questions. With `freezes`, the screens are blank and the run stands still meanwhile."""

    questionnaire: str
    questions: tuple[Question, ...]
    freezes: bool
    answer_within_s: float


class Probes:
    """Asks the probes that fall due, in turn. `question` is the one that shows."""

    def __init__(self, emitter: Emitter, situation: Callable[[], Situation], rng: random.Random) -> None:
        self.question: Question | None = None
        self.is_frozen = False
        self._emitter = emitter
        self._situation = situation
        self._rng = rng
        self._due: deque[Probe] = deque()  # the first may be under way
        self._posed: deque[tuple[Question, Answer | None]] = deque()  # its open questions, with their truths
        self._n_begun = 0
        self._shown = 0
        self._quiet_until = 0

    @property
    def is_waiting(self) -> bool:
        """Whether a probe is due or under way."""
        return bool(self._due)

    @property
    def holds_back_cards(self) -> bool:
        """Whether a message or a decoy must wait."""
        return bool(self._due) or self._emitter.now < self._quiet_until

    def add(self, probe: Probe) -> bool:
        """Queue a probe. Returns False instead if the same probe is still due or being asked."""
        if probe in self._due:
            return False
        self._due.append(probe)
        return True

    def begin_if_due(self) -> None:
        """Show the first question of the next probe. Call it only between trials."""
        if self.question or not self._due:
            return
        probe = self._due[0]
        situation = self._situation()
        self._posed = deque(pose(question, situation, self._rng) for question in probe.questions)
        self._n_begun += 1
        if probe.freezes:
            self.is_frozen = True
            self._emitter.emit(Frozen())
        self._show()

    def answer(self, choice: int | None) -> None:
        """Accept a click on one of the choices. An invalid choice is ignored."""
        if self.question and choice is not None and 0 <= choice < len(self.question.choices):
            self._close(self.question.choices[choice])

    def time_out(self) -> None:
        """Leave a question unanswered once its time is up."""
        if self.question and self._emitter.tick >= self._shown + ticks(self._due[0].answer_within_s):
            self._close(None)

    def give_up(self) -> None:
        """Leave the current question unanswered, and ask no more."""
        if self.question:
            self._posed = deque([self._posed[0]])
            self._close(None)
        self._due.clear()

    def _show(self) -> None:
        self.question, _ = self._posed[0]
        self._shown = self._emitter.tick
        name = self._due[0].questionnaire
        self._emitter.emit(ProbeShown(probe_id=self._n_begun, questionnaire=name, item=self.question.item))

    def _close(self, answer: Answer | None) -> None:
        question, truth = self._posed.popleft()
        answered = ProbeAnswered(
            probe_id=self._n_begun,
            questionnaire=self._due[0].questionnaire,
            item=question.item,
            answer=answer,
            rt_s=None if answer is None else seconds(self._emitter.tick - self._shown),
            robot=question.robot,
            truth=truth,
            is_correct=None if truth is None else answer == truth,
        )
        self._emitter.emit(answered)
        if self._posed:
            self._show()
            return
        self.question = None
        self._due.popleft()
        self._quiet_until = self._emitter.now + ticks(_AFTER_PROBE_S)
        if self.is_frozen:
            self.is_frozen = False
            self._emitter.emit(Unfrozen())
