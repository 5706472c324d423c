"""The experimenter's side: shortcuts, the console process, Ctrl-C and the terminal."""

import signal
import threading
import time
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass, field
from typing import Any

from brainpace.lab.children import KeptChild, Message
from mmi.inputs import Closed, Input, Key

_SHORTCUTS = {"ctrl+return": "start", "ctrl+p": "pause", "ctrl+x": "abort", "ctrl+q": "quit"}
_STATUS_EVERY_S = 0.2


class Stopped(Exception):
    """The visit ends here. The argument is the reason that a run's log gets."""


@dataclass
class Frame:
    """What came in during one frame. Requests are `start`, `pause` and `abort`."""

    inputs: list[Input] = field(default_factory=list)
    requests: set[str] = field(default_factory=set)
    notes: list[str] = field(default_factory=list)


class Desk:
    """`status` is what the console shows. It is sent whole, so a restarted console has missed nothing."""

    def __init__(self, say: Callable[[str], None]) -> None:
        self.say = say
        self.status: dict[str, Any] = {}
        self._console: KeptChild | None = None
        self._sent_s = 0.0
        self._interrupted = False
        self._undo = ExitStack()
        if threading.current_thread() is threading.main_thread():
            for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK"):
                if number := getattr(signal, name, None):
                    self._undo.callback(signal.signal, number, signal.signal(number, self._interrupt))

    @property
    def has_console(self) -> bool:
        return self._console is not None

    def open_console(self, job: Message) -> KeptChild:
        self._console = KeptChild("console", job)
        return self._console

    def poll(self, inputs: list[Input], live_status: Callable[[], dict[str, Any]]) -> Frame:
        frame = Frame(
            inputs, {_SHORTCUTS[i.name] for i in inputs if isinstance(i, Key) and i.name in _SHORTCUTS}
        )
        if self._console:
            for message in self._console.child.receive():
                frame.requests |= {message["request"]} if "request" in message else set()
                frame.notes += [message["note"]] if "note" in message else []
                if "error" in message:
                    self.say(f"The console failed: {message['error']}")
            if time.monotonic() - self._sent_s > _STATUS_EVERY_S:
                self._sent_s = time.monotonic()
                self._console.child.send(self.status | live_status())
        if self._interrupted:
            raise Stopped("interrupted")
        if Closed() in inputs or "quit" in frame.requests:
            raise Stopped("closed")
        return frame

    def close(self) -> None:
        self._undo.close()

    def _interrupt(self, number: int, frame: object) -> None:
        self._interrupted = True
