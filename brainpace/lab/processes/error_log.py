"""The log of a visit's errors, with the tracebacks of every thread and child process."""

import contextlib
import io
import logging
import sys
import threading
from collections.abc import Callable
from pathlib import Path

from brainpace.version import __version__
from brainpace_common.errors import LOGGER, describe

_FORMAT = "%(asctime)s %(levelname)s [%(threadName)s] %(message)s"


class ErrorLog:
    """Collects log messages, and any exception that ends a thread, until it is closed.

    The log is kept in memory until the session has a folder. If none is made, it is printed in the terminal.
    """

    def __init__(self, say: Callable[[str], None]) -> None:
        self._say = say
        self._buffer = io.StringIO()
        self._handler: logging.StreamHandler[io.TextIOBase] = logging.StreamHandler(self._buffer)
        self._handler.setFormatter(logging.Formatter(_FORMAT))
        self._previous_hook = threading.excepthook
        LOGGER.addHandler(self._handler)
        threading.excepthook = self._log_thread_error

    def write_to(self, path: Path) -> None:
        """Write what has been logged, and all that follows, into a file."""
        file = path.open("a", encoding="utf-8", errors="backslashreplace")
        file.write(f"Errors and diagnostic output of Brainpace {__version__}\n")
        self._handler.acquire()
        try:
            file.write(self._buffer.getvalue())
            self._handler.setStream(file)
            self._handler.flush()
        finally:
            self._handler.release()

    def close(self) -> None:
        """Stop collecting."""
        threading.excepthook = self._previous_hook
        LOGGER.removeHandler(self._handler)
        if self._handler.stream is self._buffer:
            print(self._buffer.getvalue(), end="", file=sys.stderr)
            return
        with contextlib.suppress(OSError):  # a full disk has been reported already
            self._handler.stream.close()

    def _log_thread_error(self, failure: threading.ExceptHookArgs) -> None:
        LOGGER.error("A thread has ended with an error", exc_info=failure.exc_value)
        if failure.exc_value:
            self._say(f"Error in a background thread: {describe(failure.exc_value)}")
