"""Decide when decoys appear. A decoy is a card that looks like a message, and needs no answer."""

import random

from mmi.core.clock import ticks
from mmi.core.settings import MessageSettings


class Decoys:
    """Schedules the decoys of a run. All times are in ticks.

    A decoy follows the last onset after a guard interval plus an exponentially distributed wait. That
    distribution is memoryless, so the time since the last card does not predict whether the next is a decoy.
    """

    def __init__(self, settings: MessageSettings, rng: random.Random) -> None:
        self._guard = ticks(settings.decoy_guard_s)
        self._mean_wait_s = settings.decoy_every_s - settings.decoy_guard_s
        self._rng = rng
        self._guarded_until = 0
        self._due = self._draw_due(0)

    @property
    def next_due(self) -> int:
        """The tick before which no decoy starts."""
        return self._due

    def is_due(self, now: int, next_message: int) -> bool:
        """Whether a decoy starts now, given the soonest tick at which a message can come."""
        return now >= self._due and now + self._guard <= next_message

    def holds_back_messages(self, now: int) -> bool:
        """Whether the last decoy is too recent for a message. That happens only after the ISI has fallen."""
        return now < self._guarded_until

    def note_message(self, now: int) -> None:
        """Count the time to the next decoy from a message that has just appeared."""
        self._due = self._draw_due(now)

    def start(self, now: int, robots: list[str]) -> str:
        """Begin a decoy, and choose which of these robots it shows."""
        self._guarded_until = now + self._guard
        self._due = self._draw_due(now)
        return self._rng.choice(robots)

    def _draw_due(self, onset: int) -> int:
        wait_s = self._mean_wait_s * self._rng.expovariate(1)
        return onset + self._guard + ticks(wait_s)
