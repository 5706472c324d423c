"""Markers as bytes on a serial port, for an amplifier's trigger box."""

import math
import time
from collections import deque

import serial

from brainpace_common.errors import InputError

_RESPONSE_BYTE = 8
_PULSE_S = 0.008
_REOPEN_EVERY_S = 1.0


class Triggers:
    """A box holds its lines at the last byte, so each marker is followed by a 0. Nothing here waits."""

    def __init__(self, port: str) -> None:
        self.problem: str | None = None
        self._waiting: deque[int] = deque()
        self._is_high = False
        self._changed_s = -math.inf
        try:
            self._port = serial.Serial(port, 115_200, write_timeout=0)
        except (OSError, ValueError) as error:
            raise InputError(f"the trigger port {port} cannot be opened: {error}") from error

    def send(self, marker: str) -> None:
        """Send `S  n` as the byte n, at once. A response waits for a pulse that is under way."""
        if marker.startswith("S"):
            self._write(int(marker.removeprefix("S")))
        else:
            self._waiting.append(_RESPONSE_BYTE)
            self.update()

    def update(self) -> None:
        """End a pulse, start one that waits, or open a failed port again. Call it once a frame."""
        since_s = time.monotonic() - self._changed_s
        if self.problem:
            if since_s > _REOPEN_EVERY_S:
                self._waiting.clear()
                self._write(0)
        elif since_s > _PULSE_S:
            if self._is_high:
                self._write(0)
            elif self._waiting:
                self._write(self._waiting.popleft())

    def close(self) -> None:
        """Leave the lines low, and close the port."""
        if self._is_high:
            self._write(0)
        self._port.close()

    def _write(self, value: int) -> None:
        self._is_high = value != 0
        self._changed_s = time.monotonic()
        try:
            if not self._port.is_open:
                self._port.open()
            self._port.write(bytes([value]))
            self.problem = None
        except OSError as error:
            self._port.close()
            self.problem = f"the trigger port failed: {error}"
