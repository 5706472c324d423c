"""A pointer from an LSL stream: x and y from 0 to 1 across all screens, and optionally a button."""

import threading
from collections import deque

import numpy as np

from brainpace.lab.processes.children import drain
from brainpace_common.errors import InputError
from ebr.acquisition.lsl.discovery import Stream, find_one
from ebr.acquisition.lsl.subscription import Subscription
from mmi.views.inputs import Pointer

_FIND_S = 5.0


class Tracker:
    """Reads the stream in a thread. Non-finite samples, as during a blink, do not move the pointer."""

    def __init__(self, name: str) -> None:
        stream = find_one(f'pointer stream "{name}"', lambda s: s.is_called(name), _FIND_S, "--pointer NAME")
        if stream.is_text or stream.n_channels not in (2, 3):
            raise InputError(
                f"the pointer stream {stream} must have 2 or 3 numbers a sample: x, y and a button"
            )

        def is_compatible(other: Stream) -> bool:
            return other.is_called(name) and not other.is_text and other.n_channels == stream.n_channels

        self.name = name
        self._is_down = False
        self._x = 0.5
        self._y = 0.5
        self._samples: deque[list[float]] = deque(maxlen=5000)
        self._subscription = Subscription(is_compatible, stream)
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._listen, daemon=True)
        self._thread.start()

    @property
    def problem(self) -> str | None:
        """A message if the stream has disappeared, or else None."""
        return None if self._subscription.connection else f'the pointer stream "{self.name}" is gone'

    def at(self, size: tuple[int, int]) -> tuple[float, float]:
        """Return the pointer's position, in pixels of a canvas of this size."""
        return self._x * (size[0] - 1), self._y * (size[1] - 1)

    def poll(self, size: tuple[int, int]) -> list[Pointer]:
        """Return the moves and presses since the last call. Of consecutive moves, only the last is kept."""
        found: list[Pointer] = []
        for x, y, *button in drain(self._samples):
            self._x = min(max(x, 0), 1)
            self._y = min(max(y, 0), 1)
            if found and found[-1].kind == "move":
                found.pop()
            found.append(Pointer("move", self.at(size)))
            if button and (button[0] > 0.5) != self._is_down:
                self._is_down = not self._is_down
                found.append(Pointer("down" if self._is_down else "up", self.at(size)))
        return found

    def close(self) -> None:
        """Stop listening."""
        self._stopping.set()
        self._thread.join()

    def _listen(self) -> None:
        while not self._stopping.is_set():
            samples, _ = self._subscription.pull(0.05)
            self._samples.extend(samples[np.isfinite(samples).all(axis=1)].tolist())
