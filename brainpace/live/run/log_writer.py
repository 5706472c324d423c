"""Write a live run's events and snapshots in a thread, so that the frame loop never waits for the disk."""

import contextlib
import queue
import threading
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from brainpace.session.log import RunLog
from brainpace_common.files import GrowingFile
from mmi.core.view import View
from mmi.events.kinds import Event

_SYNC_EVERY_S = 5.0
_RETRY_EVERY_S = 0.2


class LogWriter:
    """Writes the log, and syncs it and the `others` to disk every few seconds, in case of a power cut.

    `announce` is called with each event after it is written, so a marker that was sent is always on disk.
    """

    def __init__(self, log: RunLog, announce: Callable[[Event], None], others: Sequence[GrowingFile]) -> None:
        self.disk_error: str | None = None
        self._log = log
        self._announce = announce
        self._files = [*log.files, *others]
        self._jobs: queue.SimpleQueue[Callable[[], None] | None] = queue.SimpleQueue()
        self._closing = threading.Event()
        self._writing = threading.Thread(target=self._write, daemon=True)
        self._syncing = threading.Thread(target=self._sync, daemon=True)
        self._writing.start()
        self._syncing.start()

    @property
    def is_working(self) -> bool:
        """Whether the writing thread is still running."""
        return self._writing.is_alive()

    def add_events(self, events: Sequence[Event]) -> None:
        """Queue events."""
        self._jobs.put(partial(self._write_events, events))

    def add_snapshot(self, t: float, view: View, **screen: Any) -> None:
        """Queue a snapshot."""
        self._jobs.put(partial(self._log.write_snapshot, t, view, **screen))

    def close(self) -> None:
        """Write what is queued, and end the threads."""
        self._closing.set()
        self._jobs.put(None)
        self._writing.join()
        self._syncing.join()

    def _write_events(self, events: Sequence[Event]) -> None:
        try:
            self._log.write_events(events)
        finally:
            for event in events:
                self._announce(event)

    def _write(self) -> None:
        while True:
            try:
                with contextlib.suppress(queue.Empty):
                    job = self._jobs.get(timeout=_RETRY_EVERY_S)
                    if job is None:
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
