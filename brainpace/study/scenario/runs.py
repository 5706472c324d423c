"""The entries of the scenario's `runs` list."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from brainpace.study.questionnaires.model import Questionnaire
from brainpace.study.scenario.timed_events import MAX_EVENTS, TimedEventSettings
from brainpace.study.scenario.visit import MAX_QUESTIONNAIRES, between_runs
from brainpace_common.settings import Settings, is_empty, key
from ebr.signals.registry import READERS
from mmi.autopilot.settings import AutopilotSettings
from mmi.blocks.built_in import Rest
from mmi.blocks.interface import BlockInfo
from mmi.blocks.registry import NamedBlock
from mmi.core.settings import DAY_S, MAX_TASKS, MessageSettings, ScriptedTask, TaskSettings
from mmi.pacing.registry import Isi
from mmi.pacing.scheduled import NoIsi, RestIsi
from robots.settings import WorldSettings

MAX_RUNS = 100
MAX_READERS = 3  # one of each kind

# A factor becomes a column of tables.
FactorName = Annotated[str, Field(pattern=r"^[^\W\d_]\w{0,39}$")]
Level = Annotated[str, Field(min_length=1, max_length=40)]
RunNumbers = Annotated[tuple[int, ...], Field(max_length=MAX_RUNS)]


class ReaderSettings(Settings):
    """A state reader that runs live, and where its model comes from."""

    name: Literal["task-load", "workload", "movement"] = key(..., "The state reader.")
    model: str | None = key(None, "A file that `brainpace state NAME train` wrote.")
    low: RunNumbers = key((), "Or earlier runs of low load to train it on,")
    high: RunNumbers = key((), "and runs of high load.")
    mains_hz: float = key(50.0, "For training `workload`: its notch filter.", ge=40, le=70)

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.model:
            is_valid = not self.low and not self.high
        else:
            has_both = bool(self.low and self.high)
            is_valid = has_both and set(self.low).isdisjoint(self.high) and READERS[self.name].trains_on_runs
        if not is_valid:
            raise ValueError(
                "needs either a model, or different runs for low and high; movement needs a model"
            )
        return self


class RunSettings(Settings):
    """One run: how it is paced, what trains its detector, and what else happens in it."""

    isi: Isi = key(..., "The pacing rule, chosen by its `mode`.", discriminator="mode")
    train_on: RunNumbers = key((), "The earlier runs that train this run's detector.")
    start_from: str | None = key(None, "A pretrained model file that the detector starts from.")
    label: str | None = key(
        None, "Names the run wherever its number can. Reports pool runs by it.", min_length=1, max_length=40
    )
    script: tuple[ScriptedTask, ...] = key(
        (), "Instead of `tasks.script`, for this run.", max_length=MAX_TASKS
    )
    events: tuple[TimedEventSettings, ...] = key((), "What happens at set times.", max_length=MAX_EVENTS)
    readers: tuple[ReaderSettings, ...] = key((), "The state readers that run live.", max_length=MAX_READERS)
    tones: bool = key(
        False, "A second task: a tone sounds every second, and the high ones (20%) are counted."
    )
    factors: dict[FactorName, Level] = key(
        {}, "Its level of each factor, such as `{pacing: fixed}`.", max_length=8
    )
    duration_s: float | None = key(None, "End by the clock, and not by `tasks.per_run`.", ge=2, le=DAY_S)
    rest: Rest | None = key(None, "Makes it a rest, which needs `duration_s` and no `isi`.")
    block: NamedBlock | None = key(
        None, "Plays a block in place of tasks, with no `isi`.", exclude_if=is_empty
    )
    autopilot: AutopilotSettings = key(AutopilotSettings(), "Drives the tasks that have been acknowledged.")
    world: WorldSettings | None = key(None, "Keys of `world` that differ in this run.")
    tasks: TaskSettings | None = key(None, "Keys of `tasks` that differ in this run.")
    messages: MessageSettings | None = key(None, "Keys of `messages` that differ in this run.")
    after_run: tuple[Questionnaire, ...] | None = key(
        None,
        "Instead of `visit.after_run`. Left out, a rest or a block has none.",
        max_length=MAX_QUESTIONNAIRES,
    )

    @model_validator(mode="before")
    @classmethod
    def _blocks_have_no_isi(cls, given: Any) -> Any:
        for name, isi in (("rest", RestIsi()), ("block", NoIsi())):
            if isinstance(given, dict) and given.get(name) is not None:
                return {"isi": isi} | given
        return given

    @field_validator("after_run")
    @classmethod
    def _can_be_asked(cls, asked: tuple[Questionnaire, ...] | None) -> tuple[Questionnaire, ...] | None:
        return asked and between_runs(asked)

    @property
    def condition(self) -> str:
        """Its label, or else a name such as `ISI-25`. `Scenario.condition` keeps unlike runs apart."""
        if self.label:
            return self.label
        if self.factors:
            return ", ".join(f"{factor} {level}" for factor, level in self.factors.items())
        return self.block_info.condition if self.block_info else self.isi.condition

    @property
    def played_block(self) -> Rest | NamedBlock | None:
        """The block that takes the place of its tasks, if any."""
        return self.rest or self.block

    @property
    def block_info(self) -> BlockInfo | None:
        """The description of that block."""
        return self.played_block.describe(self.duration_s) if self.played_block else None

    @property
    def has_tasks(self) -> bool:
        """Whether it has tasks and messages, rather than a block."""
        return self.played_block is None

    @property
    def has_tones(self) -> bool:
        """Whether it needs a loudspeaker."""
        return self.block_info.has_tones if self.block_info else self.tones

    @property
    def has_detector(self) -> bool:
        """Whether a detector gives verdicts in it."""
        return bool(self.train_on or self.start_from)

    @property
    def needs(self) -> tuple[int, ...]:
        """The runs that must come first: those that it trains on, and the one that it is yoked to."""
        numbers = list(self.train_on)
        if self.isi.own_run:
            numbers.append(self.isi.own_run)
        for reader in self.readers:
            numbers.extend(reader.low)
            numbers.extend(reader.high)
        return tuple(numbers)

    @model_validator(mode="after")
    def _has_what_its_pacing_needs(self) -> Self:
        names = [reader.name for reader in self.readers]
        if len(set(names)) < len(names):
            raise ValueError("readers names one twice; keep one")
        if (reader := self.isi.needs_reader) and reader not in names:
            raise ValueError(f"is paced by {self.isi.mode}, so it needs a {reader} entry under readers")
        if self.isi.needs_detector and not self.has_detector:
            raise ValueError(f"is {self.isi.mode}, so it needs train_on: the runs that train its detector")
        if self.autopilot.when == "overloaded" and self.autopilot.by == "p300" and not self.has_detector:
            raise ValueError("has an autopilot that goes by the P300, so it needs train_on")
        if (
            self.autopilot.when == "overloaded"
            and self.autopilot.by == "task-load"
            and "task-load" not in names
        ):
            raise ValueError(
                "has an autopilot that goes by task load, so it needs a task-load entry under readers"
            )
        if len(set(self.train_on)) < len(self.train_on):
            raise ValueError("train_on names a run twice; name it once")
        return self

    @model_validator(mode="after")
    def _has_tasks_or_a_block(self) -> Self:
        if self.has_tasks:
            if isinstance(self.isi, NoIsi):
                raise ValueError(
                    f"isi.mode is {self.isi.mode}; write rest: {{eyes: open}} in the place of isi"
                )
            return self
        if self.rest and self.duration_s is None:
            raise ValueError("is a rest, so it needs duration_s")
        unused = {
            "block": self.rest and self.block,
            "isi": not isinstance(self.isi, NoIsi),
            "train_on": self.has_detector,
            "script": self.script,
            "tones": self.tones,
            "autopilot": self.autopilot.when != "never",
            "tasks": self.tasks,
            "events other than markers": any(event.event != "marker" for event in self.events),
        }
        what = "rest" if self.rest else "block"
        for name, is_given in unused.items():
            if is_given:
                raise ValueError(f"is a {what}, so it cannot have {name}; remove one or the other")
        return self
