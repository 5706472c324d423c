"""The interface of a measure: a number per participant and condition that reports and sweeps compare."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

from brainpace.session.events import first_messages, of_kind
from brainpace.study.scenario.model import Scenario
from mmi.events.kinds import KINDS, Event, MessageShown, RunEnded


@dataclass(frozen=True)
class RunLog:
    """The events of one run. A plug-in should use only `of_type`."""

    events: Sequence[Event]
    scenario: Scenario
    number: int

    def of_type(self, event_type: str) -> list[Any]:
        """Return the events of one type, such as "response", in order.

        Their attributes are the fields in events.jsonl, such as `t` and `rt_s`. See docs/sessions.md.
        """
        if event_type not in KINDS:
            raise ValueError(f"there is no type of event {event_type!r}; see docs/sessions.md")
        return of_kind(self.events, KINDS[event_type])

    @cached_property
    def first_messages(self) -> list[MessageShown]:
        """The first message of each task, up to the number of tasks that the run asks for."""
        return first_messages(self.events)[: self.scenario.tasks_of(self.number).per_run]

    @property
    def end(self) -> str | None:
        """Why the run ended, or None if the log is truncated."""
        return next((end.reason for end in of_kind(self.events, RunEnded)), None)


@dataclass(frozen=True)
class Measure:
    """The definition of a measure for tables, the codebook, reports and sweeps.

    Attributes:
        name: Its column in erp.csv if its topic is "erp", and otherwise in runs.csv.
        label: Its name in figures and headings.
        topic: The section of the report that shows it.
        unit: Its unit, if it has one.
        is_usual: Whether it is among the main results, unless `analysis.measures` names others.
        description: Its definition for the codebook, where the label is not enough.
        compute: Computes it from a run's events, or returns None if the run has no value. A measure that
            comes from the EEG or a questionnaire has no such function.
        needs_tasks: Whether it has no value in a run with a block, such as a rest.
        matched: The column that is tested in its place, where the number of epochs biases it.
        item: The questionnaire and the item that give it.
    """

    name: str
    label: str
    topic: Literal["behaviour", "erp", "detector", "answers"] = "behaviour"
    unit: str = ""
    is_usual: bool = False
    description: str = ""
    compute: Callable[[RunLog], float | None] | None = None
    needs_tasks: bool = False
    matched: str | None = None
    item: tuple[str, str] | None = None

    @property
    def heading(self) -> str:
        """The label followed by the unit."""
        return f"{self.label} ({self.unit})" if self.unit else self.label

    def value(self, log: RunLog) -> float | None:
        """Return the value in a run, or None if there is none or the measure is not computed from events."""
        applies = log.scenario.run(log.number).has_tasks or not self.needs_tasks
        return self.compute(log) if self.compute and applies else None
