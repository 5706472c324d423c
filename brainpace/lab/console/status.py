"""The status that the console shows."""

from collections.abc import Iterable
from dataclasses import replace
from typing import TypeVar

from brainpace_common.warnings import CheckResult, ResultWarning
from mmi.core.view import View
from mmi.events.kinds import Event, MessageShown, StateRead, VerdictGiven
from mmi.run.state_machine import Run
from mmi.views.console import ConsoleStatus, DetectorEvidence, ReaderTrace, RequestName, RunProgress

Value = TypeVar("Value")

_HISTORY = 120  # values in each plot


class StatusBoard:
    """Holds the console's status, which the visit and its runs update."""

    def __init__(self) -> None:
        self._status = ConsoleStatus()

    @property
    def status(self) -> ConsoleStatus:
        """The status to show. In a blind visit, a run is reduced to its progress."""
        run = self._status.run
        if run and self._status.is_blind:
            shown = RunProgress(
                0.0, n_done=run.n_done, n_tasks=run.n_tasks, left_s=run.left_s, block=run.block
            )
            return replace(self._status, run=shown)
        return self._status

    def begin_visit(self, participant: str, is_blind: bool = False) -> None:
        """Set the participant, and whether their group is hidden from the experimenter."""
        self._status = replace(self._status, participant=participant, is_blind=is_blind)

    def set_phase(self, phase: str, allowed: Iterable[RequestName] = ()) -> None:
        """Set the description of the current phase, and the buttons that are enabled."""
        self._status = replace(self._status, phase=phase, allowed=tuple(allowed))

    def set_problems(self, problems: Iterable[str]) -> None:
        """Set the current problems."""
        self._status = replace(self._status, problems=tuple(problems))

    def set_findings(self, findings: Iterable[CheckResult]) -> None:
        """Set the results of the checks before a run."""
        self._status = replace(self._status, findings=tuple(findings))

    def set_models(self, evidence: DetectorEvidence | None, warnings: Iterable[ResultWarning]) -> None:
        """Set the evidence for the next run's detector, and the warnings of all its models."""
        self._status = replace(self._status, evidence=evidence, warnings=tuple(warnings))

    def warn(self, warning: ResultWarning) -> None:
        """Add a warning that arises during a run. It replaces any earlier warning on the same topic."""
        others = [other for other in self._status.warnings if other.topic != warning.topic]
        self._status = replace(self._status, warnings=(*others, warning))

    def begin_run(self, number: int, progress: RunProgress) -> None:
        """Replace the evidence by empty plots. Only the warnings and the detector's finding are kept."""
        self.set_findings(finding for finding in self._status.findings if finding.topic == "detector")
        self.set_paused(number, is_paused=False)
        self._status = replace(self._status, evidence=None, run=progress)

    def set_paused(self, number: int, is_paused: bool) -> None:
        """Set whether the run is paused."""
        self.set_phase(f"Run {number}, paused" if is_paused else f"Run {number}", ("pause", "abort"))
        self._status = replace(self._status, is_paused=is_paused)

    def follow(self, event: Event, zero_s: float, run: Run) -> None:
        """Add a run's event to the plots. `zero_s` is the LSL time of the run's time 0."""
        progress = self._status.run
        assert progress, "begin_run comes first"
        if isinstance(event, MessageShown) and event.kind == "first":
            progress = replace(
                progress,
                onsets_s=_extended(progress.onsets_s, zero_s + event.t),
                isis_s=_extended(progress.isis_s, event.isi_s),
            )
        elif isinstance(event, VerdictGiven):
            progress = replace(progress, scores=_extended(progress.scores, event.score))
        elif isinstance(event, StateRead):
            earlier = progress.readers.get(event.reader, ReaderTrace())
            trace = ReaderTrace(_extended(earlier.values, event.value), event.alarm)
            progress = replace(progress, readers={**progress.readers, event.reader: trace})
        progress = replace(progress, n_done=run.n_done, isi_s=run.pacing.isi_s)
        self._status = replace(self._status, run=progress)

    def follow_screens(self, view: View, left_s: float | None) -> None:
        """Record what the participant's screens show, and the time left in the run."""
        assert self._status.run, "begin_run comes first"
        progress = replace(
            self._status.run,
            left_s=left_s,
            question=view.question.item if view.question else None,
            is_frozen=view.is_frozen,
            on_autopilot=tuple(robot.name for robot in view.robots if robot.has_autopilot),
        )
        self._status = replace(self._status, run=progress)

    def end_run(self) -> None:
        """Disable the run's buttons. Its plots are kept, except for a block, which has none."""
        kept = None
        if (run := self._status.run) and not run.block:
            kept = replace(run, left_s=None, question=None, is_frozen=False, on_autopilot=())
        self._status = replace(self._status, run=kept, allowed=(), is_paused=False, problems=())


def _extended(values: tuple[Value, ...], value: Value) -> tuple[Value, ...]:
    return (*values, value)[-_HISTORY:]
