"""The radio link from the operator to the robots, which can be slow."""

from collections import deque
from dataclasses import dataclass

from mmi.core.commands import Command


@dataclass(frozen=True)
class SentCommand:
    """A command on its way, which reaches `robot` at the tick `due`."""

    due: int
    robot: str
    command: Command


class Uplink:
    """Delays each command by `delay` ticks. Commands arrive in the order sent, also when that shrinks."""

    def __init__(self) -> None:
        self.delay = 0
        self._under_way: deque[SentCommand] = deque()

    @property
    def next_due(self) -> int | None:
        """The tick at which the next command arrives, if one is on its way."""
        return self._under_way[0].due if self._under_way else None

    def send(self, robot: str, command: Command, now: int) -> None:
        """Put a command on its way."""
        self._under_way.append(SentCommand(now + self.delay, robot, command))

    def take_arrived(self, now: int) -> SentCommand | None:
        """Take the next command that has arrived, if there is one."""
        if self._under_way and self._under_way[0].due <= now:
            return self._under_way.popleft()
        return None
