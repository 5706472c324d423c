"""The experimenter's controls: shortcuts, the console and Ctrl-C."""

import signal
import threading
import time
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass, field

from brainpace.lab.processes.children import ChildProcess, SupervisedProcess
from brainpace.lab.processes.messages import Failure
from mmi.views.console import SHORTCUTS, ChannelMark, ConsoleStatus, Note, Request, RequestName
from mmi.views.inputs import Closed, Input, Key

_STATUS_EVERY_S = 0.2
_HUNG_AFTER_S = 6.0


class Stopped(Exception):
    """The visit ends early. The argument is the reason, which is written to the log."""


@dataclass
class Frame:
    """The participant's inputs and the experimenter's actions during one frame."""

    inputs: list[Input] = field(default_factory=list)
    requests: set[RequestName] = field(default_factory=set)
    notes: list[str] = field(default_factory=list)
    marks: list[ChannelMark] = field(default_factory=list)


class Controls:
    """Collects the experimenter's requests. Until it is closed, Ctrl-C ends the visit cleanly."""

    def __init__(self, say: Callable[[str], None]) -> None:
        self._say = say
        self.console: SupervisedProcess | None = None
        self._status_sent_s = 0.0
        self._is_interrupted = False
        self._polled_s = time.monotonic()
        self._undo = ExitStack()
        if threading.current_thread() is threading.main_thread():
            for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK"):
                if number := getattr(signal, name, None):  # no system has them all
                    previous_handler = signal.signal(number, self._interrupt)
                    self._undo.callback(signal.signal, number, previous_handler)

    def poll(self, inputs: list[Input], status: Callable[[], ConsoleStatus]) -> Frame:
        """Add the experimenter's requests to a frame's inputs. Raises Stopped if the visit must end."""
        self._polled_s = time.monotonic()
        frame = Frame(inputs)
        for given in inputs:
            if isinstance(given, Key) and given.name in SHORTCUTS:
                frame.requests.add(SHORTCUTS[given.name])
        if self.console:
            self._read_console(self.console.child, frame)
            if time.monotonic() - self._status_sent_s > _STATUS_EVERY_S:
                self._status_sent_s = time.monotonic()
                self.console.child.send(status())
        if self._is_interrupted:
            raise Stopped("interrupted")
        if Closed() in inputs or "quit" in frame.requests:
            raise Stopped("closed")
        return frame

    def close(self) -> None:
        """Restore the previous signal handlers."""
        self._undo.close()

    def _read_console(self, console: ChildProcess, frame: Frame) -> None:
        for message in console.receive():
            if isinstance(message, Request):
                frame.requests.add(message.name)
            elif isinstance(message, Note):
                frame.notes.append(message.text)
            elif isinstance(message, ChannelMark):
                frame.marks.append(message)
            elif isinstance(message, Failure):
                self._say(f"The console failed: {message.error}")

    def _interrupt(self, number: int, frame: object) -> None:
        """End the visit at the next frame, or raise KeyboardInterrupt if the frame loop hangs."""
        self._is_interrupted = True
        if time.monotonic() > self._polled_s + _HUNG_AFTER_S:
            self._polled_s = time.monotonic()  # so that a second Ctrl-C cannot interrupt the clean-up
            raise KeyboardInterrupt
