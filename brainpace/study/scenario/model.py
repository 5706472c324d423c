"""A scenario: every number of a study."""

from collections.abc import Iterator
from statistics import fmean
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from brainpace.study.questionnaires.files import shipped
from brainpace.study.questionnaires.model import Questionnaire
from brainpace.study.scenario.latin_square import williams_orders
from brainpace.study.scenario.virtual import VirtualSettings
from brainpace_common.settings import Settings, key
from ebr.settings import DetectorSettings
from mmi.incidents import Incident
from mmi.isi_settings import FixedIsi, Isi, YokedIsi
from mmi.pacing import Pacing
from mmi.plan import Plan
from mmi.run import Run
from mmi.settings import MOST_TASKS, MessageSettings, ScriptedTask, TaskSettings
from robots.settings import WorldSettings
from robots.survey import map_problems
from robots.world import World

FORMAT_VERSION = 1
MOST_RUNS = 100

_Runs = Annotated[tuple[int, ...], Field(max_length=MOST_RUNS)]


class ReaderSettings(Settings):
    name: Literal["task-load", "workload", "movement"] = key(..., "The state reader.")
    model: str | None = key(None, "A file that `brainpace state NAME train` wrote.")
    low: _Runs = key((), "Or earlier runs of low load to train it on,")
    high: _Runs = key((), "and runs of high load.")
    mains_hz: float = key(50.0, "For training `workload`: its notch filter.", ge=40, le=70)

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        can_train = self.low and self.high and self.name != "movement" and not set(self.low) & set(self.high)
        if not (not (self.low or self.high) if self.model else can_train):
            raise ValueError(
                "needs either a model, or different runs for low and high; movement needs a model"
            )
        return self


class RunSettings(Settings):
    isi: Isi = key(..., "The pacing rule, chosen by its `mode`.", discriminator="mode")
    train_on: _Runs = key((), "The earlier runs that train this run's detector.")
    start_from: str | None = key(None, "A model file, as of other people, that the detector starts from.")
    label: str | None = key(
        None, "Reports pool runs by it. Left out, it follows `isi`.", min_length=1, max_length=40
    )
    script: tuple[ScriptedTask, ...] = key(
        (), "Instead of `tasks.script`, for this run.", max_length=MOST_TASKS
    )
    events: tuple[Incident, ...] = key((), "What happens at set times.", max_length=1000)
    readers: tuple[ReaderSettings, ...] = key((), "The state readers that run live.", max_length=3)
    tones: bool = key(False, "A second task: count the high tones, a fifth of one a second.")

    @property
    def condition(self) -> str:
        return self.label or (f"ISI-{self.isi.isi_s:g}" if isinstance(self.isi, FixedIsi) else self.isi.mode)

    @property
    def is_judged(self) -> bool:
        """Whether a detector gives verdicts in it."""
        return bool(self.train_on or self.start_from)

    @property
    def needs(self) -> tuple[int, ...]:
        """The runs that must come first."""
        yoke = [self.isi.run] if isinstance(self.isi, YokedIsi) and self.isi.run else []
        return (*self.train_on, *yoke, *(n for reader in self.readers for n in (*reader.low, *reader.high)))

    @model_validator(mode="after")
    def _judged_if_it_must_be(self) -> Self:
        names = [reader.name for reader in self.readers]
        if len(set(names)) < len(names):
            raise ValueError("readers names one twice; keep one")
        if self.isi.mode == "load" and "task-load" not in names:
            raise ValueError("is paced by load, so it needs a task-load entry under readers")
        if (
            self.isi.mode in ("adaptive", "evidence") or getattr(self.isi, "with_p300", False)
        ) and not self.is_judged:
            raise ValueError(f"is {self.isi.mode}, so it needs train_on: the runs that train its detector")
        if len(set(self.train_on)) < len(self.train_on):
            raise ValueError("train_on names a run twice; name it once")
        return self


class VisitSettings(Settings):
    instructions: bool = key(True, "Show the instructions.")
    practice: bool = key(True, "Guide through one of each task.")
    before: tuple[Questionnaire, ...] = Field(
        default_factory=lambda: (shipped("computer_use"),),
        description="Opening questionnaires: shipped names, files or written out. Default: `computer_use`.",
        max_length=20,
    )
    after_run: tuple[Questionnaire, ...] = Field(
        default_factory=lambda: (shipped("tlx"),),
        description="Those after each run. Default: `tlx`.",
        max_length=20,
    )

    @field_validator("before", "after_run")
    @classmethod
    def _named_once(cls, questionnaires: tuple[Questionnaire, ...]) -> tuple[Questionnaire, ...]:
        if len({questionnaire.name.casefold() for questionnaire in questionnaires}) < len(questionnaires):
            raise ValueError("has two questionnaires of one name; keep one, or rename one")
        return questionnaires


class Scenario(Settings):
    format_version: int = key(FORMAT_VERSION, "The version of this language.", ge=1)
    name: str = key("unnamed", "Stored with each session.", max_length=200)
    world: WorldSettings = key(WorldSettings(), "The map and the robots.")
    tasks: TaskSettings = key(TaskSettings(), "What the operator is asked to do.")
    messages: MessageSettings = key(MessageSettings(), "The scheduler's timings.")
    runs: tuple[RunSettings, ...] = key(..., "Run 1, run 2 and so on.", min_length=1, max_length=MOST_RUNS)
    counterbalance: _Runs = key((), "These runs swap places by a balanced Latin square.")
    orders: tuple[_Runs, ...] = key(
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
            *self._timing_problems(),
            *self._name_problems(),
            *self._order_problems(),
        ]
        if problems:
            raise ValueError("\n".join(problems))
        return self

    def _timing_problems(self) -> Iterator[str]:
        for i, run in enumerate(self.runs):
            if run.isi.shortest_s <= self.messages.show_s:
                show = f"messages.show_s ({self.messages.show_s:g})"
                yield f"runs[{i}].isi can fall to {run.isi.shortest_s:g} s; keep it longer than {show}"
            if run.start_from and self.detector.name != "blend":
                yield f"runs[{i}].start_from needs a detector that can learn more; set detector.name to blend"
        if self.messages.verdict_timeout_s < self.detector.window_s + 0.5:
            yield "messages.verdict_timeout_s must be at least 0.5 s longer than detector.window_s"

    def _name_problems(self) -> Iterator[str]:
        names, n_landmarks = [name for name, _ in self.world.looks], len(self.world.landmarks)
        lists: dict[str, tuple[ScriptedTask | Incident, ...]] = {"tasks.script": self.tasks.script}
        for i, run in enumerate(self.runs):
            lists |= {f"runs[{i}].script": run.script, f"runs[{i}].events": run.events}
        for where, entries in lists.items():
            for i, entry in enumerate(entries):
                if entry.robot not in (None, *names):
                    yield f"{where}[{i}].robot is {entry.robot!r:.40}; use one of {', '.join(names)}"
                if isinstance(entry, ScriptedTask) and (entry.landmark or 0) > n_landmarks:
                    yield f"{where}[{i}].landmark is {entry.landmark}; use 1 to {n_landmarks}"

    def _order_problems(self) -> Iterator[str]:
        numbers = list(range(1, len(self.runs) + 1))
        if self.orders and self.counterbalance:
            yield "counterbalance cannot go with orders; keep one"
        if len(set(self.counterbalance) & set(numbers)) < len(self.counterbalance):
            yield f"counterbalance must name runs from 1 to {len(numbers)}, each once at most"
            return
        for i, order in enumerate(self.orders):
            if sorted(order) != numbers:
                yield f"orders[{i}] must name each run from 1 to {len(numbers)} once"
        orders = [order for order in self.all_orders() if sorted(order) == numbers]
        for number, run in enumerate(self.runs, 1):
            for source in run.needs:
                if late := [order for order in orders if source not in order[: order.index(number)]]:
                    other = "isi.run" if source == getattr(run.isi, "run", None) else "readers"
                    where = f"runs[{number - 1}].{'train_on' if source in run.train_on else other}"
                    when = f" in the order {list(late[0])}" * (len(orders) > 1)
                    cause = f"names run {source}, which does not come before run {number}{when}"
                    yield f"{where} {cause}; name an earlier one"

    def run(self, number: int) -> RunSettings:
        return self.runs[number - 1]

    def asked_after(self, number: int) -> tuple[Questionnaire, ...]:
        count = {
            "name": "tones",
            "title": "tlx_title",
            "items": [{"id": "high_tones", "text": "tones_count"}],
        }
        return (*[Questionnaire.model_validate(count)] * self.run(number).tones, *self.visit.after_run)

    def all_orders(self) -> tuple[tuple[int, ...], ...]:
        return self.orders or williams_orders(len(self.runs), self.counterbalance)

    def expected_s(self, number: int) -> float:
        """A run's rough length, if its ISI stays where it starts and no message is repeated."""
        isi = self.run(number).isi
        if isinstance(isi, YokedIsi):
            if isi.run:
                return self.expected_s(isi.run)
            isi_s = fmean(isi.isis_s)
        else:
            isi_s = isi.isi_s if isinstance(isi, FixedIsi) else isi.start_s
        return self.messages.first_after_s + self.tasks.per_run * isi_s

    def start_run(self, number: int, pacing: Pacing, seed: int) -> Run:
        run = self.run(number)
        tasks = self.tasks.model_copy(update={"script": run.script or self.tasks.script})
        jitter_s = run.isi.jitter_s if isinstance(run.isi, FixedIsi) else 0.0
        return Run(
            World(self.world),
            Plan(tasks, self.messages, jitter_s, run.is_judged, run.events, run.tones),
            pacing,
            seed,
        )
