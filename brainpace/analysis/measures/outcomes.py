"""The measures that a study's report draws and tests. Its scenario alone decides which they are."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from difflib import get_close_matches
from typing import Literal

from brainpace.analysis.measures.columns import RUNS
from brainpace.analysis.measures.design import design_measures
from brainpace.study.questionnaires.model import Questionnaire
from brainpace.study.scenario.analysis import AnalysisSettings
from brainpace.study.scenario.model import Scenario
from brainpace_common.warnings import ResultWarning

Topic = Literal["behaviour", "erp", "detector", "answers"]


@dataclass(frozen=True)
class Measure:
    """A number for each participant and condition: a column of erp.csv if that is its topic, or of runs.csv.

    One that `is_usual` is among the main results, unless the plan names others. `matched` is the column that
    stands in for it, where the number of trials biases it. `item` is the questionnaire and item that give it.
    """

    name: str
    label: str
    topic: Topic
    unit: str = ""
    is_usual: bool = False
    matched: str | None = None
    item: tuple[str, str] | None = None

    @property
    def heading(self) -> str:
        """Its label with its unit."""
        return f"{self.label} ({self.unit})" if self.unit else self.label


_COMMON = (
    Measure("median_rt_s", "Reaction time", "behaviour", "s", is_usual=True),
    Measure("missed", "Missed messages", "behaviour", is_usual=True),
    Measure("late", "Late responses", "behaviour"),
    Measure("mean_isi_s", "Mean ISI", "behaviour", "s"),
    Measure("mean_uv", "P300 mean amplitude", "erp", "µV", is_usual=True),
    Measure("peak_uv", "P300 peak", "erp", "µV", matched="matched_peak_uv"),
    Measure("latency_s", "P300 latency", "erp", "s", matched="matched_latency_s"),
    Measure("balanced_accuracy", "Online balanced accuracy", "detector"),
)
_OF_AUTOPILOT = {
    "autopilot_share": "Share of tasks on autopilot",
    "autopilot_failed": "Failed autopilot routes",
    "autopilot_taken_back": "Robots taken back",
}
_OF_PROBES = {"mean": "mean rating", "correct": "share correct", "unanswered": "unanswered"}
_TITLES = {"tlx": "NASA-TLX", "isa": "ISA"}


def measures_of(scenarios: Sequence[Scenario]) -> list[Measure]:
    """The measures of a study, whose groups or sessions have these scenarios."""
    runs = [(scenario, number) for scenario in scenarios for number in range(1, len(scenario.runs) + 1)]
    compared = [scenario.run(number) for scenario, number in runs if scenario.is_condition(number)]
    by_the_clock = any(run.duration_s for run in compared)
    measures = [
        Measure("runtime_s", "Runtime", "behaviour", "s", is_usual=not by_the_clock),
        Measure("tasks_done", "Tasks done", "behaviour", is_usual=by_the_clock),
        *_COMMON,
    ]
    of_designs = (name for scenario, number in runs for name in design_measures((), scenario, number))
    measures += map(_of_design, dict.fromkeys(of_designs))

    asked = [questionnaire for scenario, number in runs for questionnaire in scenario.asked_after(number)]
    by_item = {measure.item: measure for questionnaire in asked for measure in _of_answers(questionnaire)}
    taken = {name.casefold() for name in (*RUNS, *(measure.name for measure in measures))}
    taken -= {"tlx_raw", "tlx_weighted"}
    for measure in by_item.values():
        name = measure.name
        while name.casefold() in taken:
            name = f"answer_{name}"
        taken.add(name.casefold())
        measures.append(replace(measure, name=name))
    return measures


def main_measures(measures: Sequence[Measure], plan: AnalysisSettings) -> list[Measure]:
    """Those that the plan names, in its order, or else the usual ones."""
    by_name = {measure.name: measure for measure in measures}
    named = [by_name[name] for name in dict.fromkeys(plan.measures) if name in by_name]
    return named or [measure for measure in measures if measure.is_usual]


def unknown_measure_warnings(scenarios: Sequence[Scenario], plan: AnalysisSettings) -> list[ResultWarning]:
    """A warning for each measure that the plan names and the study lacks."""
    names = [measure.name for measure in measures_of(scenarios)]
    warnings = []
    for name in plan.measures:
        if name not in names:
            close = get_close_matches(name, names, n=1)
            remedy = f'did you mean "{close[0]}"?' if close else f"use some of {', '.join(names)}"
            warnings.append(
                ResultWarning("design", f'analysis.measures has "{name}", which is not measured; {remedy}')
            )
    return warnings


def title_of(questionnaire: str) -> str:
    """A questionnaire's name as readers know it."""
    return _TITLES.get(questionnaire, questionnaire)


def _of_design(name: str) -> Measure:
    if name in _OF_AUTOPILOT:
        return Measure(name, _OF_AUTOPILOT[name], "behaviour")
    questionnaire, _, kind = name.removeprefix("probe_").rpartition("_")
    label = f"Probe {title_of(questionnaire)}, {_OF_PROBES[kind]}"
    return Measure(name, label, "answers", is_usual=kind != "unanswered")


def _of_answers(questionnaire: Questionnaire) -> Iterator[Measure]:
    """Its scores, and each rating. Without a score, the ratings are the main results."""
    name = questionnaire.name
    title = title_of(name)
    kinds = {"none": (), "mean": ("raw",), "weighted": ("raw", "weighted")}[questionnaire.score]
    for kind in kinds:
        is_usual = kind == kinds[-1]
        yield Measure(
            f"{name}_{kind}", f"{title}, {kind}", "answers", "", is_usual, item=(name, f"{kind}_score")
        )
    for item in questionnaire.rated:
        yield Measure(
            f"{name}_{item.id}", f"{title}, {item.id}", "answers", "", not kinds, item=(name, item.id)
        )
