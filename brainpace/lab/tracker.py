"""A pointer from an LSL stream: x and y from 0 to 1 across all screens, and optionally a button."""

import threading
from collections import deque

import numpy as np

from brainpace_common.errors import InputError
from ebr.lsl.discovery import find_one
from ebr.lsl.subscription import Subscription
from mmi.inputs import Pointer


class Tracker:
    """Samples that are no numbers, as in a blink, leave the pointer where it is."""

    def __init__(self, name: str) -> None:
        stream = find_one(f'pointer stream "{name}"', lambda s: s.is_called(name), 5.0, "--pointer NAME")
        if stream.is_text or stream.n_channels not in (2, 3):
            raise InputError(
                f"the pointer stream {stream} must have 2 or 3 numbers a sample: x, y and a button"
            )
        self.name, self._is_down = name, False
        self._share = (0.5, 0.5)
        self._samples: deque[list[float]] = deque(maxlen=5000)
        self._subscription = Subscription(
            lambda s: s.is_called(name) and not s.is_text and s.n_channels == stream.n_channels, stream
        )
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._listen, daemon=True)
        self._thread.start()

    @property
    def problem(self) -> str | None:
        return None if self._subscription.connection else f'the pointer stream "{self.name}" is gone'

    def at(self, size: tuple[int, int]) -> tuple[float, float]:
        return self._share[0] * (size[0] - 1), self._share[1] * (size[1] - 1)

    def poll(self, size: tuple[int, int]) -> list[Pointer]:
        found: list[Pointer] = []
        while self._samples:
            x, y, *button = self._samples.popleft()
            self._share = min(max(x, 0), 1), min(max(y, 0), 1)
            if found and found[-1].kind == "move":
                found.pop()
            found.append(Pointer("move", self.at(size)))
            if button and (button[0] > 0.5) != self._is_down:
                self._is_down = not self._is_down
                found.append(Pointer("down" if self._is_down else "up", self.at(size)))
        return found

    def close(self) -> None:
        self._stopping.set()
        self._thread.join()

    def _listen(self) -> None:
        while not self._stopping.is_set():
            samples = self._subscription.pull(0.05)[0]
            self._samples.extend(samples[np.isfinite(samples).all(axis=1)].tolist())
