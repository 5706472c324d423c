"""The one owner of the console's status."""

from collections.abc import Iterable
from dataclasses import replace
from typing import TypeVar

from brainpace_common.warnings import Finding, ResultWarning
from mmi.core.view import View
from mmi.events.kinds import Event, MessageShown, StateRead, VerdictGiven
from mmi.run.state_machine import Run
from mmi.views.console import ConsoleStatus, DetectorEvidence, ReaderTrace, RequestName, RunProgress

Value = TypeVar("Value")

_HISTORY = 120  # values in each plot


class StatusBoard:
    """The visit and its runs say here what is happening, and `status` follows."""

    def __init__(self) -> None:
        self._status = ConsoleStatus()

    @property
    def status(self) -> ConsoleStatus:
        """What the console should show now. In a blind visit, that is only how far the run is."""
        run = self._status.run
        if run and self._status.is_blind:
            shown = RunProgress(
                0.0, n_done=run.n_done, n_tasks=run.n_tasks, left_s=run.left_s, block=run.block
            )
            return replace(self._status, run=shown)
        return self._status

    def begin_visit(self, participant: str, is_blind: bool = False) -> None:
        """Name the participant, and say whether their group is to be kept from the experimenter."""
        self._status = replace(self._status, participant=participant, is_blind=is_blind)

    def set_phase(self, phase: str, allowed: Iterable[RequestName] = ()) -> None:
        """Say what is going on, and which buttons are on."""
        self._status = replace(self._status, phase=phase, allowed=tuple(allowed))

    def set_problems(self, problems: Iterable[str]) -> None:
        """List what is wrong at this moment."""
        self._status = replace(self._status, problems=tuple(problems))

    def set_findings(self, findings: Iterable[Finding]) -> None:
        """List the results of the checks before a run."""
        self._status = replace(self._status, findings=tuple(findings))

    def set_models(self, evidence: DetectorEvidence | None, warnings: Iterable[ResultWarning]) -> None:
        """Give the evidence of the next run's detector, and the warnings of all its models."""
        self._status = replace(self._status, evidence=evidence, warnings=tuple(warnings))

    def warn(self, warning: ResultWarning) -> None:
        """Add a warning that the run itself gives, in place of an earlier one on its topic."""
        others = [other for other in self._status.warnings if other.topic != warning.topic]
        self._status = replace(self._status, warnings=(*others, warning))

    def begin_run(self, number: int, progress: RunProgress) -> None:
        """Put empty plots in the evidence's place. Only the warnings and the detector's finding stay."""
        self.set_findings(finding for finding in self._status.findings if finding.topic == "detector")
        self.set_paused(number, is_paused=False)
        self._status = replace(self._status, evidence=None, run=progress)

    def set_paused(self, number: int, is_paused: bool) -> None:
        """Say whether this run is paused or going on."""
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
        """Say what the participant has before them, and how long the run still lasts."""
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
        """Switch the run's buttons off. Its plots stay, and a block has none."""
        if self._status.run and self._status.run.block:
            self._status = replace(self._status, run=None)
        elif self._status.run:
            over = replace(self._status.run, left_s=None, question=None, is_frozen=False, on_autopilot=())
            self._status = replace(self._status, run=over)
        self._status = replace(self._status, allowed=(), is_paused=False, problems=())


def _extended(values: tuple[Value, ...], value: Value) -> tuple[Value, ...]:
    return (*values, value)[-_HISTORY:]
