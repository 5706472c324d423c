"""A scenario: every number of a study."""

from statistics import fmean
from typing import Self

from pydantic import Field, field_validator, model_validator

from brainpace.study.questionnaires.model import Item, Questionnaire
from brainpace.study.scenario.checks import decoy_problems, name_problems, order_problems, pacing_problems
from brainpace.study.scenario.latin_square import williams_orders
from brainpace.study.scenario.runs import MOST_RUNS, RunNumbers, RunSettings
from brainpace.study.scenario.virtual import VirtualSettings
from brainpace.study.scenario.visit import VisitSettings
from brainpace_common.settings import Settings, key
from ebr.settings import DetectorSettings
from mmi.isi_settings import FixedIsi, YokedIsi
from mmi.pacing import Pacing
from mmi.plan import Plan
from mmi.run import Run
from mmi.settings import MessageSettings, TaskSettings
from robots.settings import WorldSettings
from robots.survey import map_problems
from robots.world import World

FORMAT_VERSION = 1

_TONE_COUNT = Questionnaire(
    name="tones", title="tlx_title", items=(Item(id="high_tones", text="tones_count"),)
)


class Scenario(Settings):
    """A whole study: its world, tasks, runs, detector and questionnaires."""

    format_version: int = key(FORMAT_VERSION, "The version of this language.", ge=1)
    name: str = key("unnamed", "Stored with each session.", max_length=200)
    world: WorldSettings = key(WorldSettings(), "The map and the robots.")
    tasks: TaskSettings = key(TaskSettings(), "What the operator is asked to do.")
    messages: MessageSettings = key(MessageSettings(), "When messages show, and how they look.")
    runs: tuple[RunSettings, ...] = key(..., "Run 1, run 2 and so on.", min_length=1, max_length=MOST_RUNS)
    counterbalance: RunNumbers = key((), "These runs swap places by a balanced Latin square.")
    orders: tuple[RunNumbers, ...] = key(
        (), "Or every order, written out. Participants take them in turn.", max_length=1000
    )
    detector: DetectorSettings = key(DetectorSettings(), "The P300 detector.")
    visit: VisitSettings = Field(
        default_factory=VisitSettings, description="What a human operator reads and answers."
    )
    virtual: VirtualSettings = key(VirtualSettings(), "The virtual operator and the synthetic EEG.")

    @field_validator("format_version")
    @classmethod
    def _readable(cls, version: int) -> int:
        if version > FORMAT_VERSION:
            raise ValueError(
                f"is {version}, and this Brainpace reads up to {FORMAT_VERSION}; upgrade Brainpace"
            )
        return version

    @model_validator(mode="after")
    def _can_be_played(self) -> Self:
        problems = [
            *map_problems(self.world),
            *pacing_problems(self.runs, self.messages, self.detector),
            *decoy_problems(self.runs, self.messages),
            *name_problems(self.runs, self.tasks, self.world),
            *order_problems(self.runs, self.counterbalance, self.orders, played=self.all_orders()),
        ]
        if problems:
            raise ValueError("\n".join(problems))
        return self

    def run(self, number: int) -> RunSettings:
        """The settings of one run. Runs are numbered from 1."""
        return self.runs[number - 1]

    def asked_after(self, number: int) -> tuple[Questionnaire, ...]:
        """The questionnaires that follow a run. After one with tones, their count is asked first."""
        if self.run(number).tones:
            return (_TONE_COUNT, *self.visit.after_run)
        return self.visit.after_run

    def all_orders(self) -> tuple[tuple[int, ...], ...]:
        """The orders of the runs that participants take in turn. There is at least one."""
        return self.orders or williams_orders(len(self.runs), self.counterbalance)

    def expected_s(self, number: int) -> float:
        """A run's rough length, if its ISI stays where it starts and no message is repeated."""
        isi = self.run(number).isi
        if isinstance(isi, YokedIsi):
            if isi.run:
                return self.expected_s(isi.run)
            isi_s = fmean(isi.isis_s)
        elif isinstance(isi, FixedIsi):
            isi_s = isi.isi_s
        else:
            isi_s = isi.start_s
        return self.messages.first_after_s + self.tasks.per_run * isi_s

    def start_run(self, number: int, pacing: Pacing, seed: int) -> Run:
        """A run at its first tick, in a fresh world."""
        run = self.run(number)
        script = run.script or self.tasks.script
        plan = Plan(
            tasks=self.tasks.model_copy(update={"script": script}),
            messages=self.messages,
            jitter_s=run.isi.jitter_s if isinstance(run.isi, FixedIsi) else 0.0,
            is_judged=run.is_judged,
            incidents=run.events,
            has_tones=run.tones,
        )
        return Run(World(self.world), plan, pacing, seed)
