"""Detect equipment faults during a run, and their recovery."""

from collections import Counter, deque
from collections.abc import Collection

from brainpace.lab.equipment import Equipment
from brainpace.live.run.outputs import RunOutputs
from brainpace_common.warnings import ResultWarning
from ebr.preprocessing.chain import JUMP_FAULT
from mmi.events.kinds import DriftNoticed, Event, Fault, FaultOver, VerdictGiven

_N_RECENT = 10
_MIN_REJECTED = 3  # of the recent epochs, for a fault
_N_USABLE_TO_RECOVER = 3  # consecutive epochs


class RejectedEpochs:
    """Keeps the reasons why the epochs of recent first messages were rejected."""

    def __init__(self) -> None:
        self._causes: deque[str | None] = deque(maxlen=_N_RECENT)

    def add(self, cause: str | None) -> None:
        """Count an epoch. `cause` is None if the epoch was usable."""
        self._causes.append(cause)

    @property
    def problem(self) -> str | None:
        """A description of the fault and its commonest cause while many epochs are rejected, or None."""
        rejected = [cause for cause in self._causes if cause]
        is_recovered = not any(list(self._causes)[-_N_USABLE_TO_RECOVER:])
        if len(rejected) < _MIN_REJECTED or is_recovered:
            return None
        cause, _ = Counter(rejected).most_common(1)[0]
        if cause == JUMP_FAULT:
            cause += ", so samples are being lost; check the radio link or the cable"
        return f"many messages have no usable EEG: {cause}"


class FaultMonitor:
    """Reports each fault and recovery as an event, in the terminal and on the console."""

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
        """Record whether a message's epoch could be classified."""
        self._rejected_epochs.add(verdict.reason if verdict.detected is None else None)

    def poll(self) -> list[Event]:
        """Return the faults, recoveries, EEG gaps and ignored verdicts since the last call."""
        if self._outputs.epoch_check:
            for cause in self._outputs.epoch_check.take_rejections(self._equipment.bad_channels):
                self._rejected_epochs.add(cause)
        before = self._problems
        self._problems = self._current_problems()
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
        """Report drift as a warning, as no data are lost. It stays on the console until the run ends."""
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

    def _current_problems(self) -> dict[str, str]:
        problems = self._equipment.problems()
        if self._outputs.ebr and (ebr_problem := self._outputs.ebr.problem):
            problems["ebr"] = ebr_problem
        if disk_error := self._outputs.recording.disk_error or self._outputs.log_writer.disk_error:
            problems["disk"] = f"cannot write: {disk_error}"
        if rejections := self._rejected_epochs.problem:
            problems["windows"] = rejections
        if in_use := self._equipment.bad_channels.intersection(self._model_channels):
            names = ", ".join(sorted(in_use))
            problems["marked"] = f"marked bad, but in this run's models: {names}; Abort trains them again"
        return problems
