"""Write a live run's events and snapshots in a thread, so that the frame loop never waits for the disk."""

import contextlib
import queue
import threading
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from brainpace.session.log import RunLog
from brainpace_common.files import GrowingFile
from mmi.commands import Event
from mmi.view import View

_SYNC_EVERY_S = 5.0


class Journal:
    """`announce` gets each event after it was written, so a marker that others saw is always on disk."""

    def __init__(self, log: RunLog, announce: Callable[[Event], None], others: Sequence[GrowingFile]) -> None:
        self.disk_error: str | None = None
        self._log, self._announce, self._files = log, announce, [*log.files, *others]
        self._jobs: queue.SimpleQueue[Callable[[], None] | None] = queue.SimpleQueue()
        self._closing = threading.Event()
        self._threads = [threading.Thread(target=work, daemon=True) for work in (self._write, self._sync)]
        for thread in self._threads:
            thread.start()

    @property
    def is_working(self) -> bool:
        return self._threads[0].is_alive()

    def events(self, events: Sequence[Event]) -> None:
        self._jobs.put(partial(self._write_events, events))

    def snapshot(self, t: float, view: View, **screen: Any) -> None:
        self._jobs.put(partial(self._log.snapshot, t, view, **screen))

    def close(self) -> None:
        self._closing.set()
        self._jobs.put(None)
        for thread in self._threads:
            thread.join()

    def _write_events(self, events: Sequence[Event]) -> None:
        try:
            self._log.events(events)
        finally:
            for event in events:
                self._announce(event)

    def _write(self) -> None:
        while True:
            try:
                with contextlib.suppress(queue.Empty):
                    if (job := self._jobs.get(timeout=0.2)) is None:
                        return
                    job()
                for file in self._log.files:
                    file.flush()
                self.disk_error = None
            except OSError as error:
                self.disk_error = error.strerror or str(error)

    def _sync(self) -> None:
        while not self._closing.wait(_SYNC_EVERY_S):
            for file in self._files:
                with contextlib.suppress(OSError):  # the next write reports a bad disk
                    file.sync()
