"""The staircases: on the P300 (Kirchner et al. 2016), on reaction times, and on task load."""

from dataclasses import dataclass, replace
from typing import ClassVar, Literal

from typing_extensions import override

from brainpace_common.settings import key
from mmi.core.settings import HOUR_S
from mmi.events.kinds import Event, MessageShown, Response, StateRead, VerdictGiven
from mmi.pacing.interface import AdaptiveRule, Pacing, PacingContext


class StaircaseRule(AdaptiveRule):
    """The keys of every staircase."""

    step_s: float = key(5.0, "The size of a step.", gt=0)
    in_a_row: int = key(2, "How many consecutive identical outcomes make a step.", ge=1)

    @override
    def describe(self) -> str:
        outcomes = f"{self.in_a_row} consecutive identical outcomes" if self.in_a_row > 1 else "each outcome"
        return f"{super().describe()}, with a step of {self.step_s:g} s after {outcomes}"

    @override
    def why_constant(self, n_tasks: int) -> str | None:
        reason = super().why_constant(n_tasks)
        if not reason and self.in_a_row > n_tasks > 0:
            return f"the ISI cannot move, as the run is over before {self.in_a_row} outcomes; lower in_a_row"
        return reason


class AdaptiveIsi(StaircaseRule):
    """The paper's staircase, on P300 verdicts."""

    basis: ClassVar[str] = "a staircase on the P300"
    needs_detector: ClassVar[bool] = True
    mode: Literal["adaptive"] = "adaptive"

    @override
    def start(self, context: PacingContext) -> Pacing:
        return Staircase(self, self.start_s)


@dataclass(frozen=True)
class Staircase:
    """Shorten the ISI after consecutive P300s, lengthen it after consecutive absences."""

    rule: StaircaseRule
    isi_s: float
    last: bool | None = None
    count: int = 0

    def observe(self, event: Event) -> "Staircase":
        """Count each verdict."""
        if isinstance(event, VerdictGiven):
            return self.after(event.detected)
        return self

    def after(self, detected: bool | None) -> "Staircase":
        """Return the staircase after one verdict. None (unknown) keeps the ISI and restarts the count."""
        rule = self.rule
        if detected is None:
            return Staircase(rule, self.isi_s)
        count = self.count + 1 if detected == self.last else 1
        if count < rule.in_a_row:
            return replace(self, last=detected, count=count)
        step_s = -rule.step_s if detected else rule.step_s
        return Staircase(rule, rule.limited(self.isi_s + step_s))


class BehaviourIsi(StaircaseRule):
    """The same staircase on reaction times and misses, without EEG."""

    basis: ClassVar[str] = "a staircase on reaction times"
    mode: Literal["behaviour"] = "behaviour"
    quick_s: float = key(3.0, "A response within this counts as a P300 would.", gt=0, le=HOUR_S)

    @override
    def start(self, context: PacingContext) -> Pacing:
        return BehaviourPacing(self, Staircase(self, self.start_s))


@dataclass(frozen=True)
class BehaviourPacing:
    """The staircase without EEG: a quick response counts as a P300, a slow one or a repeat as an absence."""

    rule: BehaviourIsi
    stairs: Staircase
    counted: frozenset[int] = frozenset()

    @property
    def isi_s(self) -> float:
        """The ISI in force."""
        return self.stairs.isi_s

    def observe(self, event: Event) -> "BehaviourPacing":
        """Count each task once, at its response or its repeat, whichever comes first."""
        if isinstance(event, Response):
            return self._count(event.task_id, is_quick=event.rt_s <= self.rule.quick_s)
        if isinstance(event, MessageShown) and event.kind == "repeat":
            return self._count(event.task_id, is_quick=False)
        return self

    def _count(self, task_id: int, is_quick: bool) -> "BehaviourPacing":
        if task_id in self.counted:
            return self
        return BehaviourPacing(self.rule, self.stairs.after(is_quick), self.counted | {task_id})


class LoadIsi(StaircaseRule):
    """The same staircase on the run's `task-load` reader: low load counts as a P300 would."""

    basis: ClassVar[str] = "a staircase on task load"
    needs_reader: ClassVar[str] = "task-load"
    mode: Literal["load"] = "load"
    with_p300: bool = key(False, "Step only where the reader and the P300 verdict agree.")

    @override
    def start(self, context: PacingContext) -> Pacing:
        return LoadPacing(self, Staircase(self, self.start_s))

    @property
    @override
    def needs_detector(self) -> bool:
        return self.with_p300


@dataclass(frozen=True)
class LoadPacing:
    """The staircase on the task-load reader. `readings` are its probabilities of high load."""

    rule: LoadIsi
    stairs: Staircase
    readings: tuple[float, ...] = ()

    @property
    def isi_s(self) -> float:
        """The ISI in force."""
        return self.stairs.isi_s

    def observe(self, event: Event) -> "LoadPacing":
        """Gather readings, and decide once a task: at its verdict with `with_p300`, else at its message."""
        if isinstance(event, StateRead) and event.reader == "task-load" and event.value is not None:
            return replace(self, readings=(*self.readings, event.value))
        if self.rule.with_p300 and isinstance(event, VerdictGiven):
            agrees = event.detected == self._is_low
            return LoadPacing(self.rule, self.stairs.after(self._is_low if agrees else None))
        if not self.rule.with_p300 and event.is_first_message:
            return LoadPacing(self.rule, self.stairs.after(self._is_low))
        return self

    @property
    def _is_low(self) -> bool | None:
        """Whether the mean reading since the last decision is below a half. None without readings."""
        if not self.readings:
            return None
        return sum(self.readings) < len(self.readings) / 2
