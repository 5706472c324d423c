"""The measures that a report draws and tests, which depend only on the study's scenario."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from difflib import get_close_matches

from brainpace.analysis.measures.columns import RUNS
from brainpace.analysis.measures.from_events import BEHAVIOUR, measures_from_events, title_of
from brainpace.analysis.measures.interface import Measure
from brainpace.study.questionnaires.model import Questionnaire
from brainpace.study.scenario.analysis import AnalysisSettings
from brainpace.study.scenario.model import Scenario
from brainpace_common import plugins
from brainpace_common.errors import PluginError
from brainpace_common.warnings import ResultWarning

ONLINE_ACCURACY = Measure("balanced_accuracy", "Online balanced accuracy", "detector")
_FROM_EEG = (
    Measure("mean_uv", "P300 mean amplitude", "erp", "µV", is_usual=True),
    Measure("peak_uv", "P300 peak", "erp", "µV", matched="matched_peak_uv"),
    Measure("latency_s", "P300 latency", "erp", "s", matched="matched_latency_s"),
    ONLINE_ACCURACY,
)
MEASURES = plugins.Registry[Measure](
    plugins.MEASURES, Measure, {measure.name: measure for measure in (*BEHAVIOUR, *_FROM_EEG)}
)


def plugin_measures(plan: AnalysisSettings) -> list[Measure]:
    """Return the installed plug-in measures that a plan names. Raises PluginError if one is invalid."""
    further = [name for name in dict.fromkeys(plan.measures) if name not in MEASURES.built_in]
    measures = []
    for name in filter(MEASURES.names().__contains__, further) if further else ():
        measure = MEASURES[name]
        if name in RUNS or name == "factors":
            raise PluginError(f'the measure "{name}" has the name of a column of runs.csv; rename it')
        if measure.name != name:
            raise PluginError(f'the entry point "{name}" has a Measure named "{measure.name}"; use one name')
        if measure.compute is None or measure.topic == "erp":
            raise PluginError(f'the measure "{name}" needs a compute function, and a topic other than "erp"')
        measures.append(measure)
    return measures


def measures_of(scenarios: Sequence[Scenario], plan: AnalysisSettings) -> list[Measure]:
    """Return the measures of a study, given the scenarios of its groups or sessions."""
    runs = [(scenario, number) for scenario in scenarios for number in range(1, len(scenario.runs) + 1)]
    compared = [scenario.run(number) for scenario, number in runs if scenario.is_condition(number)]
    speed = "tasks_done" if any(run.duration_s for run in compared) else "runtime_s"
    from_events = [measure for scenario, number in runs for measure in measures_from_events(scenario, number)]
    available = (*MEASURES.built_in.values(), *from_events, *plugin_measures(plan))
    by_name = {measure.name: measure for measure in available}
    by_name[speed] = replace(by_name[speed], is_usual=True)
    measures = list(by_name.values())

    asked = [questionnaire for scenario, number in runs for questionnaire in scenario.asked_after(number)]
    by_item = {
        measure.item: measure for questionnaire in asked for measure in _questionnaire_measures(questionnaire)
    }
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
    """Return the measures that the plan names, in its order, or else the default ones."""
    by_name = {measure.name: measure for measure in measures}
    named = [by_name[name] for name in dict.fromkeys(plan.measures) if name in by_name]
    return named or [measure for measure in measures if measure.is_usual]


def unknown_measure_warnings(scenarios: Sequence[Scenario], plan: AnalysisSettings) -> list[ResultWarning]:
    """Return a warning for each measure that the plan names but the study does not have."""
    names = [measure.name for measure in measures_of(scenarios, plan)]
    warnings = []
    for name in plan.measures:
        if name not in names:
            close = get_close_matches(name, [*names, *MEASURES.names()], n=1)
            remedy = f'did you mean "{close[0]}"?' if close else f"use some of {', '.join(names)}."
            text = f'analysis.measures has "{name}", which is not measured; {remedy}'
            warnings.append(ResultWarning("design", f"{text} If it is a plug-in, install its package"))
    return warnings


def _questionnaire_measures(questionnaire: Questionnaire) -> Iterator[Measure]:
    """Yield the scores and the single ratings. The ratings are main results only if there is no score."""
    name = questionnaire.name

    def measure(suffix: str, item: str, is_usual: bool) -> Measure:
        label = f"{title_of(name)}, {suffix}"
        return Measure(f"{name}_{suffix}", label, "answers", is_usual=is_usual, item=(name, item))

    kinds = {"none": (), "mean": ("raw",), "weighted": ("raw", "weighted")}[questionnaire.score]
    for kind in kinds:
        yield measure(kind, f"{kind}_score", is_usual=kind == kinds[-1])
    for item in questionnaire.rated:
        yield measure(item.id, item.id, is_usual=not kinds)
