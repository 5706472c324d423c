"""Markers as bytes on a serial port, for an amplifier's trigger box."""

import math
import re
import threading
import time
from collections import deque

import serial

from brainpace_common.errors import InputError

_COMMENT_BYTE = 9
_RESPONSE_BYTE = 8
# An answer to a probe has a stimulus code, but must not delay the next question in the same frame.
_ANSWER_BYTE = 6
_REOPEN_EVERY_S = 1.0
# A late trigger is reported for this long, so that it reaches the console as well as the log.
_REPORT_LATE_FOR_S = 2.0


class Triggers:
    """Sends markers without blocking. A box holds its last byte, so each marker is followed by a 0.

    A pulse lasts at least `pulse_s`. A thread ends it, so its length does not depend on the frame rate. Times
    come from `perf_counter`, because `monotonic` steps by 15.6 ms on Windows before Python 3.13.
    """

    def __init__(self, port: str, baud: int = 115_200, pulse_s: float = 0.008) -> None:
        self._pulse_s = pulse_s
        self._stimuli: deque[int] = deque()
        self._responses: deque[int] = deque()
        self._is_high = False
        self._last_byte = 0
        self._changed_s = -math.inf
        self._delayed_s = -math.inf
        self._failure: str | None = None
        self._is_closing = False
        self._lock = threading.Lock()
        self._has_work = threading.Event()
        try:
            self._port = serial.Serial(port, baud, write_timeout=0)
        except (OSError, ValueError, OverflowError) as error:
            raise InputError(f"the trigger port {port} cannot be opened at {baud} baud: {error}") from error
        self._write(0)  # some boxes start with their lines high
        self._timer = threading.Thread(target=self._time_pulses, daemon=True)
        self._timer.start()

    @property
    def problem(self) -> str | None:
        """The current problem with the triggers, or None."""
        if self._failure:
            return f"the trigger port failed: {self._failure}"
        if time.perf_counter() - self._delayed_s < _REPORT_LATE_FOR_S:
            return "a stimulus's trigger was late, as another pulse was under way; its LSL marker was not"
        return None

    def send(self, *markers: str) -> None:
        """Send a frame's markers, stimuli first: `S  n` as the byte n, a response as 8, and text as 9."""
        with self._lock:
            for marker in markers:
                byte = _byte_for(marker)
                if byte in (_ANSWER_BYTE, _RESPONSE_BYTE, _COMMENT_BYTE):
                    self._responses.append(byte)
                else:
                    self._stimuli.append(byte)
            if markers:
                self._advance()
                self._has_work.set()
                if self._stimuli:
                    self._delayed_s = time.perf_counter()

    def update(self) -> None:
        """Try to open a failed port again. Call it once a frame."""
        if self._failure and time.perf_counter() - self._changed_s > _REOPEN_EVERY_S:
            with self._lock:
                self._write(0)

    def close(self) -> None:
        """Let the pulses finish, which leaves the lines low, and close the port."""
        with self._lock:
            self._is_closing = True
            self._has_work.set()
        self._timer.join()
        self._port.close()

    def _time_pulses(self) -> None:
        while self._has_work.wait():
            with self._lock:
                self._advance()
                if not (self._is_high or self._stimuli or self._responses):
                    if self._is_closing:
                        return
                    self._has_work.clear()
                    continue
                due_s = self._changed_s + self._pulse_s
            # On Windows, `sleep` has a high-resolution timer, but an event's timeout does not.
            time.sleep(max(0.0, due_s - time.perf_counter()))

    def _advance(self) -> None:
        """End a pulse that has lasted long enough, and start the next one if it may start."""
        if self._is_high and self._has_held():
            self._write(0)
        if self._is_high:
            return
        # The lines stay low for `pulse_s`. A stimulus need not wait, unless it repeats the last code.
        if self._stimuli:
            if self._has_held() or self._stimuli[0] != self._last_byte:
                self._write(self._stimuli.popleft())
        elif self._responses and self._has_held():
            self._write(self._responses.popleft())

    def _has_held(self) -> bool:
        return time.perf_counter() - self._changed_s >= self._pulse_s

    def _write(self, value: int) -> None:
        try:
            if not self._port.is_open:
                self._port.open()
            self._port.write(bytes([value]))
        except OSError as error:
            self._port.close()
            self._failure = str(error)
            self._is_high = False
            self._stimuli.clear()
            self._responses.clear()
        else:
            self._failure = None
            self._is_high = value != 0
            self._last_byte = value or self._last_byte
        # After the write, so that a slow write cannot shorten the pulse.
        self._changed_s = time.perf_counter()


def _byte_for(marker: str) -> int:
    if stimulus := re.fullmatch(r"S *(\d+)", marker):
        return int(stimulus[1])
    return _RESPONSE_BYTE if re.fullmatch(r"R *\d+", marker) else _COMMENT_BYTE
