"""Notice what goes wrong with the equipment during a run, and when it recovers."""

from collections import Counter, deque
from collections.abc import Collection

from brainpace.lab.equipment import Equipment
from brainpace.live.run.outputs import RunOutputs
from brainpace_common.warnings import ResultWarning
from ebr.preprocessing.chain import JUMP_FAULT
from mmi.events.kinds import DriftNoticed, Event, Fault, FaultOver, VerdictGiven

_RECENT = 10
_MANY = 3
# The fault is over once this many in a row were usable again.
_SOUND_IN_A_ROW = 3


class RejectedEpochs:
    """Keeps the causes of the recent first messages' unusable windows."""

    def __init__(self) -> None:
        self._causes: deque[str | None] = deque(maxlen=_RECENT)

    def add(self, cause: str | None) -> None:
        """Count a window. `cause` is None if it was usable."""
        self._causes.append(cause)

    @property
    def problem(self) -> str | None:
        """The fault with its commonest cause, while many windows are being lost."""
        lost = [cause for cause in self._causes if cause]
        is_recovered = not any(list(self._causes)[-_SOUND_IN_A_ROW:])
        if len(lost) < _MANY or is_recovered:
            return None
        cause, _ = Counter(lost).most_common(1)[0]
        if cause == JUMP_FAULT:
            cause += ", so samples are being lost; check the radio link or the cable"
        return f"many messages have no usable EEG: {cause}"


class FaultMonitor:
    """Turns each change into an event, a line in the terminal and the console's list of problems."""

    def __init__(self, equipment: Equipment, outputs: RunOutputs, model_channels: Collection[str]) -> None:
        self._equipment = equipment
        self._outputs = outputs
        self._model_channels = model_channels
        self._problems: dict[str, str] = {}
        self._rejected_epochs = RejectedEpochs()
        self._drift: ResultWarning | None = None

    @property
    def is_disk_full(self) -> bool:
        """Whether the last poll found that nothing can be written."""
        return "disk" in self._problems

    def count_verdict(self, verdict: VerdictGiven) -> None:
        """Take note of whether a message's EEG could be judged."""
        self._rejected_epochs.add(verdict.reason if verdict.detected is None else None)

    def poll(self) -> list[Event]:
        """The faults, recoveries, gaps in the EEG and ignored verdicts since the last call."""
        if self._outputs.probe:
            for cause in self._outputs.probe.take_faults(self._equipment.bad_channels):
                self._rejected_epochs.add(cause)
        before = self._problems
        self._problems = self._present_problems()
        events = self._follow_drift()
        self._equipment.board.set_problems(self._problems.values())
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

    def _follow_drift(self) -> list[Event]:
        """Drift is no fault: it loses no data, and stays on the console to the end of the run."""
        text = self._outputs.ebr.drift if self._outputs.ebr else None
        if not text or (self._drift and self._drift.text == text):
            return []
        is_new = self._drift is None
        self._drift = ResultWarning("drift", text)
        self._equipment.board.warn(self._drift)
        if not is_new:
            return []
        self._equipment.say(str(self._drift))
        return [DriftNoticed(text=text)]

    def _present_problems(self) -> dict[str, str]:
        problems = self._equipment.problems()
        if self._outputs.ebr and (ebr_problem := self._outputs.ebr.problem):
            problems["ebr"] = ebr_problem
        if disk_error := self._outputs.disk_error:
            problems["disk"] = f"cannot write: {disk_error}"
        if lost := self._rejected_epochs.problem:
            problems["windows"] = lost
        if in_use := self._equipment.bad_channels.intersection(self._model_channels):
            names = ", ".join(sorted(in_use))
            problems["marked"] = f"marked bad, but in this run's models: {names}; Abort trains them again"
        return problems
