"""Collect the events that the parts of a run produce."""

from dataclasses import replace

from mmi.core.clock import seconds
from mmi.events.kinds import Event, IsiChanged
from mmi.pacing.interface import Pacing


class Emitter:
    """Gives each event the current tick, passes it to the pacing rule, and holds it until it is collected.

    `tick` counts all ticks. The rules go by `now`, which stands still while the run is frozen.
    """

    def __init__(self, pacing: Pacing) -> None:
        self.tick = 0
        self.now = 0
        self.pacing = pacing
        self._events: list[Event] = []

    def emit(self, event: Event) -> None:
        """Add an event. If the pacing rule changes the ISI because of it, an `isi` event follows."""
        event = replace(event, t=seconds(self.tick), tick=self.tick)
        self._events.append(event)
        if not event.is_for_pacing:
            return
        isi_before_s = self.pacing.isi_s
        self.pacing = self.pacing.observe(event)
        if self.pacing.isi_s != isi_before_s:
            self.emit(IsiChanged(isi_s=self.pacing.isi_s))

    @property
    def so_far(self) -> tuple[Event, ...]:
        """The events that have not been collected yet."""
        return tuple(self._events)

    @property
    def has_events(self) -> bool:
        """Whether there is anything to collect."""
        return bool(self._events)

    def collect(self) -> list[Event]:
        """Take the events since the last call."""
        events = self._events
        self._events = []
        return events
