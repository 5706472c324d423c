"""Notice what goes wrong with the equipment during a run, and when it recovers."""

from brainpace.lab.equipment import Equipment
from brainpace.live.run_outputs import RunOutputs
from mmi.events import Event, Fault, FaultOver


class FaultMonitor:
    """Turns each change into an event, a line in the terminal and the console's list of problems."""

    def __init__(self, equipment: Equipment, outputs: RunOutputs) -> None:
        self._equipment = equipment
        self._outputs = outputs
        self._problems: dict[str, str] = {}

    @property
    def is_disk_full(self) -> bool:
        """Whether the last poll found that nothing can be written."""
        return "disk" in self._problems

    def poll(self) -> list[Event]:
        """The faults, recoveries, gaps in the EEG and ignored verdicts since the last call."""
        before = self._problems
        self._problems = self._present_problems()
        self._equipment.board.set_problems(self._problems.values())
        events: list[Event] = []
        for what, detail in self._problems.items():
            if detail != before.get(what):
                events.append(Fault(what=what, detail=detail))
                self._equipment.say(f"Fault: {detail}")
        for what in before:
            if what not in self._problems:
                events.append(FaultOver(what=what))
                self._equipment.say(f"Recovered: {what}")
        events += self._outputs.recording.take_gaps()
        if self._outputs.ebr:
            events += self._outputs.ebr.take_ignored()
        return events

    def _present_problems(self) -> dict[str, str]:
        problems = self._equipment.problems()
        if self._outputs.ebr and (ebr_problem := self._outputs.ebr.problem):
            problems["ebr"] = ebr_problem
        if disk_error := self._outputs.disk_error:
            problems["disk"] = f"cannot write: {disk_error}"
        return problems
