"""The scenario, which holds all settings of a study."""

import math
from itertools import pairwise
from typing import Annotated, Any, Self

from pydantic import Field, PrivateAttr, field_validator, model_validator

from brainpace.study.questionnaires.model import Item, Questionnaire
from brainpace.study.scenario.analysis import AnalysisSettings
from brainpace.study.scenario.checks import (
    decoy_problems,
    factor_problems,
    name_problems,
    order_problems,
    pacing_problems,
    world_problems,
)
from brainpace.study.scenario.counterbalancing import turn_of, williams_orders
from brainpace.study.scenario.runs import MAX_RUNS, RunNumbers, RunSettings
from brainpace.study.scenario.virtual import VirtualSettings
from brainpace.study.scenario.visit import Topic, VisitSettings
from brainpace_common import plugins
from brainpace_common.settings import Settings, is_empty, key
from ebr.core.settings import BUILT_IN, DetectorSettings, SignalSettings
from ebr.signals.registry import READERS, SIGNALS
from mmi.blocks.registry import BLOCKS
from mmi.core.settings import MAX_TASKS, MessageSettings, TaskSettings
from mmi.pacing.interface import Pacing
from mmi.pacing.plugin import PluginIsi
from mmi.pacing.scheduled import FixedIsi
from mmi.run.plan import Plan
from mmi.run.state_machine import Run
from mmi.tasks.kinds import BASIC_KINDS, TASK_KINDS
from robots.settings import WorldSettings
from robots.world import World

FORMAT_VERSION = 1
MAX_GROUPS = 16

GroupName = Annotated[str, Field(min_length=1, max_length=40)]
SignalName = Annotated[str, Field(pattern=r"^[A-Za-z][A-Za-z0-9-]{0,19}$")]

_TONE_COUNT = Questionnaire(
    name="tones", title="tlx_title", items=(Item(id="high_tones", text="tones_count"),)
)


def _is_like(run: RunSettings, other: RunSettings) -> bool:
    """Whether two runs are the same for the operator. Their training and questionnaires may differ."""
    unseen = {"train_on", "start_from", "readers", "after_run"}
    return run.model_dump(exclude=unseen) == other.model_dump(exclude=unseen)


class Scenario(Settings):
    """A whole study: its world, tasks, runs, detector and questionnaires."""

    format_version: int = key(FORMAT_VERSION, "The version of this language.", ge=1)
    name: str = key("unnamed", "Stored with each session.", max_length=200)
    world: WorldSettings = key(WorldSettings(), "The map and the robots.")
    tasks: TaskSettings = key(TaskSettings(), "What the operator is asked to do.")
    messages: MessageSettings = key(MessageSettings(), "When messages show, and how they look.")
    runs: tuple[RunSettings, ...] = key(..., "Run 1, run 2 and so on.", min_length=1, max_length=MAX_RUNS)
    counterbalance: RunNumbers = key((), "These runs swap places by a balanced Latin square.")
    orders: tuple[RunNumbers, ...] = key(
        (), "Or every order, written out. Participants take them in turn.", max_length=1000
    )
    groups: dict[GroupName, dict[str, Any]] = key(
        {}, "Each group's overrides, as with `--set`. Participants join them in turn.", max_length=MAX_GROUPS
    )
    blind: bool = key(False, "Keep the group, the pacing and the verdicts from the experimenter.")
    detector: DetectorSettings = key(DetectorSettings(), "The P300 detector.")
    signals: dict[SignalName, SignalSettings] = key(
        {}, "Signals that are computed from the EEG in every run, by name.", max_length=8, exclude_if=is_empty
    )
    visit: VisitSettings = Field(
        default_factory=VisitSettings, description="What a human operator reads and answers."
    )
    analysis: AnalysisSettings = key(AnalysisSettings(), "The plan of the report.")
    virtual: VirtualSettings = key(VirtualSettings(), "The virtual operator and the synthetic EEG.")

    # For estimates: the usual ISI of each run that is yoked to the previous participant, by its number.
    _partners_isis_s: dict[int, float] = PrivateAttr(default_factory=dict)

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
            *world_problems(self.runs, self.world),
            *factor_problems(self.runs),
            *pacing_problems(self.runs, self.messages, self.detector),
            *decoy_problems(self.runs, self.messages),
            *name_problems(self.runs, self.tasks, self.world),
            *order_problems(self.runs, self.counterbalance, self.orders, played=self.all_orders()),
            *(
                f"signals.{name} has a state reader's name; rename it"
                for name in READERS
                if name in self.signals
            ),
        ]
        if problems:
            raise ValueError("\n".join(problems))
        return self

    def group_of(self, participant: str) -> str | None:
        """Return a participant's group, if any. Number 1 joins the first, 2 the second, and so on."""
        if not self.groups:
            return None
        return list(self.groups)[turn_of(participant, "the group") % len(self.groups)]

    def by_group(self) -> dict[str | None, "Scenario"]:
        """Return each group's own scenario by its name. Without groups, the only key is None."""
        if not self.groups:
            return {None: self}
        common: dict[str, Any] = self.model_dump(mode="json") | {"groups": {name: {} for name in self.groups}}
        scenarios = [Scenario.model_validate(common | overrides) for overrides in self.groups.values()]
        # All read the same instructions, or these would give the group away.
        explained = {
            "explain": tuple(sorted({topic for each in scenarios for topic in each.topics()})),
            "explain_tasks": tuple(sorted({name for each in scenarios for name in each.further_tasks()})),
        }
        scenarios = [
            each.model_copy(update={"visit": each.visit.model_copy(update=explained)}) for each in scenarios
        ]
        for before, scenario in pairwise(scenarios):
            scenario._partners_isis_s = {
                number: before.usual_isi_s(source)
                for number, source in scenario.partners_runs().items()
                if source <= len(before.runs)
            }
        return dict(zip(self.groups, scenarios, strict=True))

    def for_participant(self, participant: str) -> "Scenario":
        """The scenario of this participant's group."""
        return self.by_group()[self.group_of(participant)]

    def partners_runs(self) -> dict[int, int]:
        """Map each run that is yoked to the previous participant to the run of theirs that it copies."""
        sources = {number: run.isi.partners_run(number) for number, run in enumerate(self.runs, 1)}
        return {number: source for number, source in sources.items() if source}

    def as_designed(self) -> dict[str, Any]:
        """Return all keys except the analysis plan and any ISIs copied from the previous participant."""
        copied = {number - 1: {"isi": {"isis_s"}} for number in self.partners_runs()}
        return self.model_dump(exclude={"runs": copied, "analysis": True})

    def run(self, number: int) -> RunSettings:
        """The settings of one run. Runs are numbered from 1."""
        return self.runs[number - 1]

    def world_of(self, number: int) -> WorldSettings:
        """A run's world."""
        return self.run(number).world or self.world

    def messages_of(self, number: int) -> MessageSettings:
        """A run's messages."""
        return self.run(number).messages or self.messages

    def tasks_of(self, number: int) -> TaskSettings:
        """Return a run's tasks. With `duration_s` it has as many as fit, unless it sets `per_run`."""
        run = self.run(number)
        tasks = run.tasks or self.tasks
        per_run = MAX_TASKS if run.duration_s and run.tasks is None else tasks.per_run
        return tasks.model_copy(update={"script": run.script or tasks.script, "per_run": per_run})

    def condition(self, number: int) -> str:
        """Return the name under which reports pool a run. Unlabelled runs share it only if they are alike."""
        run = self.run(number)
        namesakes = [(n, other) for n, other in enumerate(self.runs, 1) if other.condition == run.condition]
        if run.label or run.factors or all(_is_like(run, other) for _, other in namesakes):
            return run.condition
        first = next(n for n, other in namesakes if _is_like(run, other))
        return f"{run.condition} (run {first})"

    def is_condition(self, number: int) -> bool:
        """Whether reports compare a run. If any run has factors, exactly those with factors are compared.

        Otherwise a block decides for itself, and a run with tasks is compared unless it trains another run
        and its label begins with "calibration".
        """
        run = self.run(number)
        if any(other.factors for other in self.runs):
            return bool(run.factors)
        if run.block_info:
            return run.block_info.is_condition
        is_needed = any(number in other.needs for other in self.runs)
        is_calibration = is_needed and (run.label or "").casefold().startswith("calibration")
        return not is_calibration

    def topics(self) -> set[Topic]:
        """Return the topics that the instructions must cover beyond the three basic tasks."""
        topics = set(self.visit.explain)
        for number, run in enumerate(self.runs, 1):
            if self.messages_of(number).decoys and run.has_tasks:
                topics.add("decoys")
            if run.autopilot and run.autopilot.when != "never":
                topics.add("autopilot")
            for event in run.events:
                if event.event == "ask":
                    topics.add("freezes" if event.freeze else "probes")
        return topics

    def further_tasks(self) -> list[str]:
        """The kinds of task beyond the basic three that the participant must be told about."""
        numbers = [number for number, run in enumerate(self.runs, 1) if run.has_tasks]
        used = {name for number in numbers for name in self.tasks_of(number).kinds}
        return sorted(used.union(self.visit.explain_tasks).difference(BASIC_KINDS))

    @property
    def has_extensions(self) -> bool:
        """Whether it has a further kind of task, a named block or a signal."""
        return bool(self.further_tasks() or self.signals or any(run.block for run in self.runs))

    def plugin_versions(self) -> dict[str, str]:
        """Identify the code of each installed plug-in that it names, by keys like `brainpace.tasks:dig`."""
        named = [
            *((TASK_KINDS.group, name) for name in self.further_tasks()),
            *((BLOCKS.group, run.block.name) for run in self.runs if run.block),
            *((SIGNALS.group, signal.kind) for signal in self.signals.values()),
            *((plugins.PACING, run.isi.name) for run in self.runs if isinstance(run.isi, PluginIsi)),
            *((plugins.MEASURES, name) for name in self.analysis.measures),
            *([] if self.detector.name in BUILT_IN else [(plugins.DETECTORS, self.detector.name)]),
        ]
        versions = {f"{group}:{name}": plugins.version_of(group, name) for group, name in named}
        return {name: version for name, version in versions.items() if version}

    def signal_names(self, number: int) -> list[str]:
        """The names of a run's state readers, and then of the study's signals."""
        return [*(reader.name for reader in self.run(number).readers), *self.signals]

    def asked_after(self, number: int) -> tuple[Questionnaire, ...]:
        """Return the questionnaires that follow a run. If it had tones, their count is asked first."""
        run = self.run(number)
        asked = run.after_run
        if asked is None:
            asked = self.visit.after_run if run.has_tasks else ()
        return (_TONE_COUNT, *asked) if run.tones else asked

    def all_orders(self) -> tuple[tuple[int, ...], ...]:
        """The orders of the runs that participants take in turn. There is at least one."""
        return self.orders or williams_orders(len(self.runs), self.counterbalance)

    def expected_s(self, number: int) -> float:
        """Estimate a run's length, assuming that its ISI stays where it starts and no message is repeated."""
        run = self.run(number)
        if run.block_info:
            return run.block_info.duration_s
        working_s = self.tasks_of(number).per_run * self.usual_isi_s(number)
        return min(run.duration_s or math.inf, self.messages_of(number).first_after_s + working_s)

    def expected_tasks(self, number: int) -> int:
        """Estimate a run's number of tasks, on the same assumptions as `expected_s`."""
        run = self.run(number)
        per_run = self.tasks_of(number).per_run
        if not run.has_tasks or run.duration_s is None:
            return per_run if run.has_tasks else 0
        working_s = max(run.duration_s - self.messages_of(number).first_after_s, 0)
        return min(per_run, math.ceil(working_s / self.usual_isi_s(number)))

    def usual_isi_s(self, number: int) -> float:
        """Estimate a run's mean ISI, assuming that an adaptive ISI stays where it starts. A block's is 0."""
        isi = self.run(number).isi
        if isi.own_run:
            return self.usual_isi_s(isi.own_run)
        if isi.partners_run(number) and not isi.usual_s:
            return self._partners_isis_s.get(number) or FixedIsi().isi_s
        return isi.usual_s

    def start_run(self, number: int, pacing: Pacing, seed: int) -> Run:
        """Return a run before its first tick, in a new world."""
        run = self.run(number)
        plan = Plan(
            tasks=self.tasks_of(number),
            messages=self.messages_of(number),
            jitter_s=run.isi.gap_jitter_s,
            has_detector=run.has_detector,
            timed_events=run.events,
            has_tones=run.tones,
            duration_s=run.duration_s,
            block=run.played_block.script(seed, run.duration_s) if run.played_block else None,
            autopilot=run.autopilot,
        )
        return Run(World(self.world_of(number)), plan, pacing, seed)
