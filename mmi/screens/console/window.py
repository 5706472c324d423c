"""The console's window, and the handling of the experimenter's input."""

import math
import time

from pygame import Rect

from mmi.screens.backend.display import Display
from mmi.screens.backend.monitors import parse_screen_map
from mmi.screens.console.page import Editing, Signals, buttons, draw_page
from mmi.screens.drawing.sprites import hit_test
from mmi.views.console import MARKED_BAD, SHORTCUTS, ChannelMark, ConsoleStatus, Note, Request, RequestName
from mmi.views.inputs import Closed, Input, Key, Pointer, Typed

_SIZE = (1280, 760)
_CONFIRM_S = 4.0
_MAX_NOTE_LENGTH = 500
_TRACES_PER_STEP = 4


class ConsoleWindow:
    """Shows the status and reads requests and notes. A request that would end a run must be repeated."""

    def __init__(self, screen: str | None) -> None:
        self._display = Display(parse_screen_map(screen), "Brainpace console", _SIZE, for_participant=False)
        self._note = ""
        self._first_trace = 0
        self._channel_places: list[tuple[str, Rect]] = []
        self._asked: RequestName | None = None
        self._asked_s = -math.inf

    def poll(self, status: ConsoleStatus) -> list[Request | Note | ChannelMark]:
        """Return the experimenter's requests, notes and channel marks since the last call."""
        messages: list[Request | Note | ChannelMark] = []
        for given in self._display.poll():
            name = self._request_in(given)
            if name and self._is_granted(name, status):
                messages.append(Request(name))
            if isinstance(given, Pointer):
                self._first_trace -= round(_TRACES_PER_STEP * given.steps)
                # A click on a channel toggles its mark as bad. Of overlapping electrodes, the last is on top.
                if given.kind == "down" and (channel := hit_test(reversed(self._channel_places), given.at)):
                    is_bad = status.signal.quality.get(channel) != MARKED_BAD
                    messages.append(ChannelMark(channel, is_bad))
            elif note := self._edit_note(given):
                messages.append(note)
        return messages

    def show(self, status: ConsoleStatus, signals: Signals) -> None:
        """Draw one frame."""
        editing = Editing(self._note, self._first_trace, self._asked_once())
        page = draw_page(self._display.screens.canvas.size, status, signals, editing)
        self._channel_places = page.channel_places
        if signals.names:  # scrolling stops at the ends, so continue from the first trace that was drawn
            top_channel, _ = page.channel_places[0]
            self._first_trace = signals.names.index(top_channel)
        self._display.show([(page.image, 0, 0)])

    def _request_in(self, given: Input) -> RequestName | None:
        if isinstance(given, Closed):
            return "quit"
        if isinstance(given, Key):
            return SHORTCUTS.get(given.name)
        if isinstance(given, Pointer) and given.kind == "down":
            return hit_test(buttons(self._display.screens.canvas.width).items(), given.at)
        return None

    def _is_granted(self, name: RequestName, status: ConsoleStatus) -> bool:
        """Return whether to pass a request on. One that would end a run is passed on only when repeated."""
        ends_run = name in ("abort", "quit") and "abort" in status.allowed
        if ends_run and self._asked_once() != name:
            self._asked = name
            self._asked_s = time.monotonic()
            return False
        if name != "quit" and name not in status.allowed:
            return False
        self._asked = None
        return True

    def _asked_once(self) -> RequestName | None:
        return self._asked if time.monotonic() - self._asked_s < _CONFIRM_S else None

    def _edit_note(self, given: Input) -> Note | None:
        """Apply an input to the note being typed, and return the note when Enter completes it."""
        if isinstance(given, Typed):
            self._note = (self._note + given.text)[:_MAX_NOTE_LENGTH]
        elif given == Key("backspace"):
            self._note = self._note[:-1]
        elif given == Key("return") and self._note.strip():
            note = Note(self._note.strip())
            self._note = ""
            return note
        return None
