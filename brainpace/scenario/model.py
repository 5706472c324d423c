"""A scenario: every number of a study."""

from typing import Annotated, Self

from pydantic import Field, field_validator, model_validator

from brainpace.questionnaires.files import shipped
from brainpace.questionnaires.model import Questionnaire
from brainpace.virtual.settings import VirtualSettings
from ebr.errors import InputError
from ebr.settings import DetectorSettings
from mmi.pacing import start_pacing
from mmi.run import Run
from mmi.settings import AdaptiveIsi, FixedIsi, MessageSettings, TaskSettings
from robots.layout import generate_layout
from robots.settings import Settings, WorldSettings
from robots.world import World

FORMAT_VERSION = 1


class RunSettings(Settings):
    isi: Annotated[FixedIsi | AdaptiveIsi, Field(discriminator="mode")]
    train_on: tuple[int, ...] = ()
    label: str | None = Field(default=None, min_length=1, max_length=40)

    @property
    def condition(self) -> str:
        """Reports pool the runs that share it."""
        return self.label or (f"ISI-{self.isi.isi_s:g}" if isinstance(self.isi, FixedIsi) else self.isi.mode)

    @property
    def adaptive(self) -> bool:
        return isinstance(self.isi, AdaptiveIsi)

    @model_validator(mode="after")
    def _trained_if_adaptive(self) -> Self:
        if self.adaptive and not self.train_on:
            raise ValueError("is adaptive, so it needs train_on: the runs that train its detector")
        if self.train_on and not self.adaptive:
            raise ValueError("train_on has no effect with a fixed ISI; remove it")
        if len(set(self.train_on)) < len(self.train_on):
            raise ValueError("train_on names a run twice")
        return self


class VisitSettings(Settings):
    instructions: bool = True
    practice: bool = True
    before: tuple[Questionnaire, ...] = Field(
        default_factory=lambda: (shipped("computer_use"),), max_length=20
    )
    after_run: tuple[Questionnaire, ...] = Field(default_factory=lambda: (shipped("tlx"),), max_length=20)

    @field_validator("before", "after_run")
    @classmethod
    def _named_once(cls, questionnaires: tuple[Questionnaire, ...]) -> tuple[Questionnaire, ...]:
        if len({questionnaire.name.casefold() for questionnaire in questionnaires}) < len(questionnaires):
            raise ValueError("has two questionnaires of one name; keep one, or rename one")
        return questionnaires


class Scenario(Settings):
    format_version: int = Field(default=FORMAT_VERSION, ge=1)
    name: str = "unnamed"
    world: WorldSettings = WorldSettings()
    tasks: TaskSettings = TaskSettings()
    messages: MessageSettings = MessageSettings()
    runs: tuple[RunSettings, ...] = Field(min_length=1, max_length=100)
    detector: DetectorSettings = DetectorSettings()
    visit: VisitSettings = Field(default_factory=VisitSettings)
    virtual: VirtualSettings = VirtualSettings()

    @field_validator("format_version")
    @classmethod
    def _readable(cls, version: int) -> int:
        if version > FORMAT_VERSION:
            raise ValueError(
                f"is {version}, and this Brainpace reads up to {FORMAT_VERSION}; upgrade Brainpace"
            )
        return version

    @field_validator("world")
    @classmethod
    def _has_room(cls, world: WorldSettings) -> WorldSettings:
        generate_layout(world)
        return world

    @model_validator(mode="after")
    def _runs_can_be_played(self) -> Self:
        problems = []
        for i, run in enumerate(self.runs):
            if run.isi.shortest_s <= self.messages.show_s:
                problems.append(
                    f"runs[{i}].isi can fall to {run.isi.shortest_s:g} s, "
                    f"which must be longer than messages.show_s ({self.messages.show_s:g})"
                )
            problems += [
                f"runs[{i}].train_on names run {n}, which does not come before run {i + 1}"
                for n in run.train_on
                if not 1 <= n <= i
            ]
        if self.messages.verdict_timeout_s < self.detector.window_s + 0.5:
            problems.append("messages.verdict_timeout_s must be at least 0.5 s longer than detector.window_s")
        if problems:
            raise ValueError("\n".join(problems))
        return self

    def run(self, number: int) -> RunSettings:
        return self.runs[number - 1]

    def expected_s(self, number: int) -> float:
        """A run's rough length, if its ISI stays where it starts."""
        return self.messages.first_after_s + self.tasks.per_run * start_pacing(self.run(number).isi).isi_s

    def start_run(self, number: int, seed: int) -> Run:
        return Run(World(self.world), self.tasks, self.messages, self.run(number).isi, seed)

    def choose_runs(self, text: str | None, recorded: frozenset[int] = frozenset()) -> list[int]:
        """The runs of a `--runs` option such as `1-6` or `1,2,5`. Those `recorded` can be trained on."""
        chosen: set[int] = set()
        for part in (f"1-{len(self.runs)}" if text is None else text).split(","):
            ends = [end.strip() for end in part.split("-")]
            if len(ends) > 2 or not all(end.isdecimal() and len(end) < 9 for end in ends):
                raise InputError(f'--runs "{text}" is not a list of runs; write it like 1-6 or 1,2,5')
            if not 1 <= int(ends[0]) <= int(ends[-1]) <= len(self.runs):
                raise InputError(f"--runs {part.strip()}: the scenario has runs 1 to {len(self.runs)}")
            chosen.update(range(int(ends[0]), int(ends[-1]) + 1))
        for number in sorted(chosen - recorded):
            if missing := sorted(set(self.run(number).train_on) - chosen - recorded):
                names = ",".join(map(str, missing))
                raise InputError(f"run {number} trains its detector on runs {names}; add them to --runs")
        return sorted(chosen)
