"""Show and hide the message or decoy on the middle screen."""

import random

from mmi.core.clock import ticks
from mmi.core.view import TaskCard
from mmi.emitter import Emitter
from mmi.events.kinds import DecoyHidden, DecoyShown, MessageHidden, MessageShown
from mmi.messages.scheduler import Decoys, Scheduler
from mmi.messages.verdicts import AwaitedVerdicts
from mmi.run.plan import Plan
from mmi.tasks.board import TaskBoard


class Presenter:
    """Shows one card at a time. `card` is the current card, and `last_onset` is the latest card's tick."""

    def __init__(
        self,
        plan: Plan,
        scheduler: Scheduler,
        tasks: TaskBoard,
        verdicts: AwaitedVerdicts,
        emitter: Emitter,
        jitter_rng: random.Random,
        decoys: Decoys | None,
    ) -> None:
        self.card: TaskCard | None = None
        self.last_onset = 0
        self.last_robot: str | None = None  # of a message
        self._task_id = 0
        self._plan = plan
        self._scheduler = scheduler
        self._tasks = tasks
        self._verdicts = verdicts
        self._emitter = emitter
        self._jitter_rng = jitter_rng
        self._decoys = decoys

    @property
    def awaits_response(self) -> bool:
        """Whether the latest message has had no response."""
        return self._tasks.is_unanswered(self._task_id)

    def show_if_due(self, is_held: bool) -> None:
        """Show the next message once the ISI is over, or a decoy before then. Nothing is shown if `is_held`.

        If no message is queued, a new task is drawn for it.
        """
        now = self._emitter.now
        self._scheduler.queue_overdue(now)
        decoys = self._decoys
        if self.card or is_held or (decoys and decoys.holds_back_messages(now)):
            return
        isi_s = self._emitter.pacing.isi_s
        if self._scheduler.is_due(now, isi_s):
            if self._scheduler.queue or self._draw_task():
                self._show_next(now)
        elif decoys and decoys.is_due(now, self._scheduler.soonest(now, isi_s)):
            self._show_decoy(decoys, now)

    def ticks_due(self) -> list[int]:
        """Return the ticks at which it may have to act next, unless an event comes first."""
        scheduler = self._scheduler
        due = scheduler.timers()
        if self.card:
            return [*due, self.last_onset + ticks(self._plan.messages.show_s)]
        isi_s = self._emitter.pacing.isi_s
        if scheduler.queue or self._tasks.has_free_robot:
            due.append(scheduler.gap_end(isi_s))
        if self._decoys:
            # A decoy that does not fit before the next message fits at no later tick either.
            start = max(self._decoys.next_due, self._emitter.now)
            if self._decoys.is_due(start, scheduler.soonest(start, isi_s)):
                due.append(start)
        return due

    def hide_if_due(self) -> None:
        """Take the card away once it has shown for `show_s`."""
        if self.card and self._emitter.now >= self.last_onset + ticks(self._plan.messages.show_s):
            self.hide()

    def hide(self) -> None:
        """Take the card away now, if one shows."""
        if self.card is None:
            return
        if self.card.is_decoy:
            self._emitter.emit(DecoyHidden())
        else:
            self._emitter.emit(MessageHidden(task_id=self._task_id))
        self.card = None

    def _show_decoy(self, decoys: Decoys, now: int) -> None:
        robot = decoys.start(now, self._tasks.robots_for_decoy())
        self.card = TaskCard.decoy(robot)
        self.last_onset = now
        self._emitter.emit(DecoyShown(robot=robot))

    def _draw_task(self) -> bool:
        if self._plan.one_at_a_time and self._tasks.open:
            return False
        return self._tasks.draw_task()

    def _show_next(self, now: int) -> None:
        jitter_s = self._jitter_rng.uniform(-1, 1) * self._plan.jitter_s
        message = self._scheduler.show_next(now, jitter_s)
        task = self._tasks.with_id(message.task_id)
        if message.kind == "first":
            task.first_shown = now
            if self._plan.has_detector:
                self._verdicts.expect(task.task_id)
        self.card = self._tasks.card(task, warning=message.kind == "warning")
        self.last_onset = now
        self._task_id = task.task_id
        self.last_robot = task.robot
        if self._decoys:
            self._decoys.note_message(now)
        shown = MessageShown(
            task_id=task.task_id,
            robot=task.robot,
            task=task.kind,
            landmark=task.landmark,
            kind=message.kind,
            isi_s=self._emitter.pacing.isi_s,
        )
        self._emitter.emit(shown)
