"""Whether the operator is overloaded, for an autopilot that helps only then."""

from statistics import fmean

from mmi.autopilot.settings import AutopilotSettings
from mmi.events.kinds import Event, MessageShown, Response, StateRead, VerdictGiven


class Overload:
    """Each task gives one outcome, as for a staircase. `in_a_row` identical outcomes set `is_overloaded`."""

    def __init__(self, settings: AutopilotSettings) -> None:
        self.is_overloaded = False
        self._settings = settings
        self._n_against = 0
        self._counted: set[int] = set()
        self._readings: list[float] = []

    def observe(self, event: Event) -> None:
        """Update the state with any event."""
        match self._settings.by, event:
            case "p300", VerdictGiven(detected=detected):
                self._count(None if detected is None else not detected)
            case "behaviour", Response(task_id=task_id, rt_s=rt_s):
                self._count_once(task_id, rt_s > self._settings.quick_s)
            case "behaviour", MessageShown(kind="repeat", task_id=task_id):
                self._count_once(task_id, is_sign=True)
            case "task-load", StateRead(reader="task-load", value=float(value)):
                self._readings.append(value)
            case "task-load", MessageShown(kind="first"):
                self._count(fmean(self._readings) >= 0.5 if self._readings else None)
                self._readings = []

    def _count_once(self, task_id: int, is_sign: bool) -> None:
        if task_id not in self._counted:
            self._counted.add(task_id)
            self._count(is_sign)

    def _count(self, is_sign: bool | None) -> None:
        """An unknown outcome (None) holds the state and restarts the count."""
        is_against = is_sign is not None and is_sign != self.is_overloaded
        self._n_against = self._n_against + 1 if is_against else 0
        if self._n_against == self._settings.in_a_row:
            self.is_overloaded = not self.is_overloaded
            self._n_against = 0
