"""The message queue with its repeats and warnings, and the timing of the decoys between messages."""

import random
from dataclasses import dataclass

from mmi.core.clock import ticks
from mmi.core.settings import MessageSettings
from mmi.events.kinds import MessageKind


class Decoys:
    """Schedules the decoys of a run. All times are in ticks.

    A decoy follows the last onset after a guard interval plus an exponentially distributed wait. That
    distribution is memoryless, so the time since the last card does not predict whether the next is a decoy.
    """

    def __init__(self, settings: MessageSettings, rng: random.Random) -> None:
        self._guard = ticks(settings.decoy_guard_s)
        self._mean_wait_s = settings.decoy_every_s - settings.decoy_guard_s
        self._rng = rng
        self._guarded_until = 0
        self._due = self._draw_due(0)

    @property
    def next_due(self) -> int:
        """The tick before which no decoy starts."""
        return self._due

    def is_due(self, now: int, next_message: int) -> bool:
        """Whether a decoy starts now, given the soonest tick at which a message can come."""
        return now >= self._due and now + self._guard <= next_message

    def holds_back_messages(self, now: int) -> bool:
        """Whether the last decoy is too recent for a message. That happens only after the ISI has fallen."""
        return now < self._guarded_until

    def note_message(self, now: int) -> None:
        """Count the time to the next decoy from a message that has just appeared."""
        self._due = self._draw_due(now)

    def start(self, now: int, robots: list[str]) -> str:
        """Begin a decoy, and choose which of these robots it shows."""
        self._guarded_until = now + self._guard
        self._due = self._draw_due(now)
        return self._rng.choice(robots)

    def _draw_due(self, onset: int) -> int:
        wait_s = self._mean_wait_s * self._rng.expovariate(1)
        return onset + self._guard + ticks(wait_s)


@dataclass(frozen=True)
class Message:
    """A message in the queue, which it joined at the tick `queued`."""

    task_id: int
    kind: MessageKind
    queued: int


class Scheduler:
    """A FIFO queue of messages, with repeats, warnings and ageing. Times are ticks."""

    def __init__(self, settings: MessageSettings) -> None:
        self._settings = settings
        self.queue: list[Message] = []
        self._timers: dict[tuple[int, MessageKind], int] = {}  # when each repeat and warning is queued
        self._latest: Message | None = None
        self._gap_start = 0
        self._jitter_s = 0.0

    def add(self, task_id: int, now: int) -> None:
        """Queue a new task's first message."""
        self.queue.append(Message(task_id, "first", now))

    def start_repeat_timer(self, shown: Message, now: int) -> None:
        """Queue the message again unless it is answered within `repeat_after_s`.

        Without this repeat, the robot of a missed task would never become free again.
        """
        due = now + ticks(self._settings.repeat_after_s)
        self._timers[shown.task_id, "repeat"] = due
        if self._settings.isi_from == "response":
            self._gap_start = due  # until a response brings it forward

    def start_warning_timer(self, task_id: int, now: int) -> None:
        """Queue a warning unless the robot arrives within `warn_after_s`."""
        self._timers[task_id, "warning"] = now + ticks(self._settings.warn_after_s)

    def answered(self, task_id: int, now: int) -> None:
        """Record a response, which cancels the message's repeat even if that is already queued."""
        self.drop(task_id, "repeat")
        is_latest = self._latest is not None and self._latest.task_id == task_id
        if self._settings.isi_from == "response" and is_latest:
            self._gap_start = now

    def drop(self, task_id: int, *kinds: MessageKind) -> None:
        """Cancel a task's future messages of these kinds."""
        self.queue = [
            message for message in self.queue if message.task_id != task_id or message.kind not in kinds
        ]
        for kind in kinds:
            self._timers.pop((task_id, kind), None)

    def queue_overdue(self, now: int) -> None:
        """Queue the repeats and warnings whose time has come."""
        if not self._timers:
            return
        for (task_id, kind), due in list(self._timers.items()):
            if now >= due:
                del self._timers[task_id, kind]
                self.queue.append(Message(task_id, kind, now))

    def is_due(self, now: int, isi_s: float) -> bool:
        """Whether the gap after the last message is over. A change of the ISI applies to the current gap."""
        return now >= self.gap_end(isi_s)

    def gap_end(self, isi_s: float) -> int:
        """Return the tick at which the current gap ends if the ISI stays as it is."""
        if self._latest is None:
            return ticks(self._settings.first_after_s)
        return self._gap_start + ticks(isi_s + self._jitter_s)

    def timers(self) -> list[int]:
        """Return the ticks at which repeats and warnings will be queued."""
        return list(self._timers.values())

    def soonest(self, now: int, isi_s: float) -> int:
        """Return the earliest tick at which a message can be due, even if a response came now."""
        if self._latest is None:
            return ticks(self._settings.first_after_s)
        return min(self._gap_start, now) + ticks(isi_s + self._jitter_s)

    def show_next(self, now: int, jitter_s: float) -> Message:
        """Take the message that has waited longest, and start the gap after it."""
        message = min(self.queue, key=self._waiting_since)
        self.queue.remove(message)
        self._latest = message
        self._gap_start = now
        self._jitter_s = jitter_s
        if message.kind == "warning":
            self.start_warning_timer(message.task_id, now)
        else:
            self.start_repeat_timer(message, now)
        return message

    def _waiting_since(self, message: Message) -> int:
        """A warning counts as older than it is. It therefore goes first, but delays no message forever."""
        if message.kind == "warning":
            return message.queued - ticks(self._settings.warning_head_start_s)
        return message.queued
