"""The verdicts that a run is waiting for. Each first message gets exactly one."""

from mmi.core.clock import ticks
from mmi.core.commands import Verdict
from mmi.emitter import Emitter
from mmi.events.kinds import VerdictGiven, VerdictIgnored

# The reasons of the "unknown" verdicts that the run gives by itself.
TIMED_OUT = "no verdict came in time"
RAN_OUT = "the run ended first"


class AwaitedVerdicts:
    """Accepts one verdict for each first message, and gives "unknown" if none comes in time."""

    def __init__(self, emitter: Emitter, timeout_s: float) -> None:
        self._emitter = emitter
        self._timeout = ticks(timeout_s)
        self._deadlines: dict[int, int] = {}  # task -> tick

    @property
    def is_waiting(self) -> bool:
        """Whether any verdict is still open."""
        return bool(self._deadlines)

    def expect(self, task_id: int) -> None:
        """Start waiting for the verdict on a message that has just appeared."""
        self._deadlines[task_id] = self._emitter.tick + self._timeout

    def accept(self, verdict: Verdict) -> None:
        """Log a verdict, unless its message already has one."""
        if verdict.task_id not in self._deadlines:
            self._emitter.emit(VerdictIgnored(task_id=verdict.task_id, reason="stale: no longer awaited"))
            return
        del self._deadlines[verdict.task_id]
        given = VerdictGiven(
            task_id=verdict.task_id,
            detected=verdict.detected,
            score=verdict.score,
            reason=verdict.reason or None,
            first_stamp=verdict.first_stamp,
            onset_stamp=verdict.onset_stamp,
            onset_sample=verdict.onset_sample,
        )
        self._emitter.emit(given)

    def time_out(self) -> None:
        """Give "unknown" for each verdict whose time is up."""
        for task_id, deadline in list(self._deadlines.items()):
            if self._emitter.tick >= deadline:
                self.accept(Verdict(task_id, None, reason=TIMED_OUT))

    def give_up(self) -> None:
        """Give "unknown" for all pending verdicts, because the run is ending."""
        for task_id in list(self._deadlines):
            self.accept(Verdict(task_id, None, reason=RAN_OUT))
