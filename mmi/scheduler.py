"""The message queue: what shows next, and when."""

from dataclasses import dataclass
from typing import Literal

from mmi.clock import ticks
from mmi.settings import MessageSettings

MessageKind = Literal["first", "repeat", "warning"]


@dataclass(frozen=True)
class Message:
    task_id: int
    kind: MessageKind
    queued: int


class Scheduler:
    """A FIFO queue of messages, with repeats, warnings and ageing. Times are ticks."""

    def __init__(self, settings: MessageSettings) -> None:
        self._settings = settings
        self.queue: list[Message] = []
        self._timers: dict[tuple[int, MessageKind], int] = {}
        self._latest: Message | None = None
        self._gap_start = 0
        self._jitter_s = 0.0

    def add(self, task_id: int, now: int) -> None:
        self.queue.append(Message(task_id, "first", now))

    def answered(self, task_id: int, now: int) -> None:
        """A response stops the repeat, even one that is already queued."""
        self.drop(task_id, "repeat")
        if self._settings.isi_from == "response" and self._latest and self._latest.task_id == task_id:
            self._gap_start = now

    def sent_off(self, task_id: int, now: int) -> None:
        self._timers[task_id, "warning"] = now + ticks(self._settings.warn_after_s)

    def drop(self, task_id: int, *kinds: MessageKind) -> None:
        """Forget a task's coming messages of these kinds."""
        self.queue = [m for m in self.queue if not (m.task_id == task_id and m.kind in kinds)]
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
        """Whether the gap is over. The ISI is read anew each time, so a change applies at once."""
        if self._latest is None:
            return now >= ticks(self._settings.first_after_s)
        return now >= self._gap_start + ticks(isi_s + self._jitter_s)

    def show_next(self, now: int, jitter_s: float) -> Message:
        """Take the message that has waited longest. A warning counts as older than it is."""
        head_start = ticks(self._settings.warning_head_start_s)
        message = min(self.queue, key=lambda m: m.queued - (head_start if m.kind == "warning" else 0))
        self.queue.remove(message)
        self._latest, self._gap_start, self._jitter_s = message, now, jitter_s
        if message.kind == "warning":
            self.sent_off(message.task_id, now)
        else:
            timeout = self._timers[message.task_id, "repeat"] = now + ticks(self._settings.repeat_after_s)
            if self._settings.isi_from == "response":
                self._gap_start = timeout  # until a response brings it forward
        return message
