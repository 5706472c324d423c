"""When a live run pauses, and when it goes on."""

from mmi.events.kinds import Paused, Resumed
from mmi.run.state_machine import Run

_LONGEST_WAIT_S = 3.0


class Pausing:
    """A pause waits for a gap between trials, so that it spoils none, but not for ever.

    A full disk pauses the run too. If a person plays, it then goes on only when the experimenter says so.
    """

    def __init__(self, run: Run, is_attended: bool) -> None:
        self.is_paused = False
        self._run = run
        self._is_attended = is_attended
        self._is_asked_for = False
        self._settled_s = 0.0  # when the run was last as it should be

    def update(self, is_toggled: bool, is_disk_full: bool, now_s: float) -> Paused | Resumed | None:
        """Pause or resume if it is time to, and return the event for that. Call it once a frame."""
        if is_toggled:
            self._is_asked_for = not self._is_asked_for
        if is_disk_full and self._is_attended:
            self._is_asked_for = True
        should_pause = self._is_asked_for or is_disk_full
        if should_pause == self.is_paused:
            self._settled_s = now_s
            return None
        if self.is_paused:
            self.is_paused = False
            return Resumed()
        is_overdue = now_s > self._settled_s + _LONGEST_WAIT_S and not self._run.view().message
        if not (self._run.is_between_trials or is_overdue):
            return None
        self.is_paused = True
        return Paused(reason="disk_full" if is_disk_full else "asked")
