"""What a measure is: a number for each participant and condition, which reports and sweeps compare."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

from brainpace.session.events import first_messages, of_kind
from brainpace.study.scenario.model import Scenario
from mmi.events.kinds import Event, MessageShown, RunEnded


@dataclass(frozen=True)
class RunLog:
    """The events of one run, with the scenario and the run's number in it."""

    events: Sequence[Event]
    scenario: Scenario
    number: int

    @property
    def first_messages(self) -> list[MessageShown]:
        """The first message of each task, up to the number of tasks that the run asks for."""
        return first_messages(self.events)[: self.scenario.tasks_of(self.number).per_run]

    @property
    def end(self) -> str | None:
        """Why the run ended. It is None if the log was cut off."""
        return next((end.reason for end in of_kind(self.events, RunEnded)), None)


@dataclass(frozen=True)
class Measure:
    """One measure, as tables, the codebook, reports and sweeps know it.

    Attributes:
        name: Its column in erp.csv if its topic is "erp", and otherwise in runs.csv.
        label: Its name in figures and headings.
        topic: The section of the report that shows it.
        unit: Its unit, if it has one.
        is_usual: Whether it is among the main results, unless `analysis.measures` names others.
        description: Its definition for the codebook, where the label is not enough.
        compute: Computes it from a run's events, or returns None if the run has no value. A measure that
            comes from the EEG or a questionnaire has no such function.
        matched: The column that is tested in its place, where the number of epochs biases it.
        item: The questionnaire and the item that give it.
    """

    name: str
    label: str
    topic: Literal["behaviour", "erp", "detector", "answers"]
    unit: str = ""
    is_usual: bool = False
    description: str = ""
    compute: Callable[[RunLog], float | None] | None = None
    matched: str | None = None
    item: tuple[str, str] | None = None

    @property
    def heading(self) -> str:
        """Its label with its unit."""
        return f"{self.label} ({self.unit})" if self.unit else self.label
