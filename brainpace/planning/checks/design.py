"""Check for problems in the overall design that would otherwise show only in the analysis."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import combinations, product
from statistics import fmean

from brainpace.analysis.measures.columns import RUNS
from brainpace.study.scenario.model import Scenario
from brainpace_common.warnings import ResultWarning

# Columns of the report's runs.csv. A factor may be called `pacing`, as that column has the same meaning.
_COLUMNS = RUNS.keys() - {"pacing"}
_MAX_CELLS = 1000
_MAX_NAMED = 4


def blinding_warnings(study: Scenario) -> list[ResultWarning]:
    """Warn of each difference between the groups of a blind study that the experimenter could see."""
    if not study.blind:
        return []
    first, *others = [_visible_aspects(scenario) for scenario in study.by_group().values()]
    return [
        ResultWarning(
            "blind", f"the groups differ in {aspect}, which would unblind the experimenter; make them equal"
        )
        for aspect in first
        if any(other[aspect] != first[aspect] for other in others)
    ]


def _visible_aspects(scenario: Scenario) -> dict[str, object]:
    numbers = range(1, len(scenario.runs) + 1)
    runs = scenario.runs
    return {
        "their runs or orders": (scenario.all_orders(), [run.played_block for run in runs]),
        "the length of a run": [(scenario.tasks_of(n).per_run, scenario.run(n).duration_s) for n in numbers],
        "what is trained in the breaks (train_on, start_from, readers, detector)": (
            [(run.train_on, run.start_from, run.readers) for run in runs],
            scenario.detector,
            scenario.signals,
        ),
        "their questionnaires": (scenario.visit.before, [scenario.asked_after(n) for n in numbers]),
        "the practice or the EOG calibration": (scenario.visit.practice, scenario.visit.eye_guide),
    }


def design_warnings(scenario: Scenario) -> Iterator[ResultWarning]:
    """Yield the warnings about a scenario's factors, run orders and detector."""
    factors = {number: run.factors for number, run in enumerate(scenario.runs, 1) if run.factors}
    for text in (*_factor_problems(factors), *_identical_runs(scenario, factors)):
        yield ResultWarning("design", text)
    for text in _order_confounds(scenario, factors):
        yield ResultWarning("order", text)
    if len(scenario.counterbalance) == 1:
        yield ResultWarning("order", "counterbalance has no effect with only one run; list two or more")
    if scenario.detector.learn and not any(run.has_detector for run in scenario.runs):
        yield ResultWarning("no-effect", "detector.learn has no effect, as no run has train_on or start_from")


def _factor_problems(factors: Mapping[int, Mapping[str, str]]) -> Iterator[str]:
    levels: dict[str, list[str]] = {}
    for name in next(iter(factors.values()), {}):
        levels[name] = list(dict.fromkeys(run_levels[name] for run_levels in factors.values()))
        if name in _COLUMNS:
            yield f'The factor "{name}" is named like a column of runs.csv, so it is saved as factor_{name}'
        if len(levels[name]) == 1:
            yield f'The factor "{name}" has one level, "{levels[name][0]}", so cannot be tested; add another'
        for first, second in combinations(levels[name], 2):
            if first.casefold() == second.casefold():
                yield f'The factor "{name}" treats "{first}" and "{second}" as two levels; spell them alike'
    if len(levels) < 2 or math.prod(map(len, levels.values())) > _MAX_CELLS:
        return
    cells = [dict(zip(levels, cell, strict=True)) for cell in product(*levels.values())]
    empty = [cell for cell in cells if cell not in factors.values()]
    if empty:
        named = "; ".join(", ".join(map(" ".join, cell.items())) for cell in empty[:_MAX_NAMED])
        more = f" and {len(empty) - _MAX_NAMED} more" if len(empty) > _MAX_NAMED else ""
        yield f"No run has {named}{more}, so the factors are confounded; add a run for each combination"


def _identical_runs(scenario: Scenario, factors: Mapping[int, Mapping[str, str]]) -> Iterator[str]:
    """Find runs that differ only in their factors. `factors: {robots: 6}` is a label, and adds no robot."""
    settings = {number: _effective_settings(scenario, number) for number in factors}
    for number in factors:
        alike = [n for n in factors if n < number and settings[n] == settings[number]]
        twins = [n for n in alike if factors[n] != factors[number]]
        if twins:
            yield (
                f"Runs {twins[0]} and {number} differ in their factors only, and factors are only labels; "
                "unless the runs differ outside Brainpace, also set the keys that make each level different"
            )


def _effective_settings(scenario: Scenario, number: int) -> dict[str, object]:
    return scenario.run(number).model_dump(exclude={"label", "factors", "after_run"}) | {
        "world": scenario.world_of(number),
        "tasks": scenario.tasks_of(number),
        "messages": scenario.messages_of(number),
    }


def _order_confounds(scenario: Scenario, factors: Mapping[int, Mapping[str, str]]) -> Iterator[str]:
    """Find factors, or else conditions, whose levels differ in their mean position in the run order.

    Without factors, a run that another depends on counts as a calibration, which has to come first.
    With groups and no factors, participants are compared rather than runs, so the order does not matter.
    """
    remedy = "so practice or fatigue could be mistaken for an effect; list these runs under counterbalance"
    for name in next(iter(factors.values()), {}):
        if imbalance := _earliest_and_latest(scenario, {number: factors[number][name] for number in factors}):
            yield f'The factor "{name}" is confounded with order: {imbalance}, {remedy}'
    if factors or scenario.groups or len(scenario.all_orders()) > 1:
        return
    needed = {source for run in scenario.runs for source in run.needs}
    numbers = [n for n in range(1, len(scenario.runs) + 1) if scenario.is_condition(n) and n not in needed]
    if imbalance := _earliest_and_latest(scenario, {n: scenario.condition(n) for n in numbers}):
        yield f"The conditions are confounded with order: {imbalance}, {remedy}"


def _earliest_and_latest(scenario: Scenario, levels: Mapping[int, str]) -> str | None:
    """Describe which level comes earliest on average, and which latest. Return None if they are balanced."""
    positions = defaultdict(list)
    for order in scenario.all_orders():
        for position, number in enumerate(number for number in order if number in levels):
            positions[levels[number]].append(position)
    ranked = sorted((fmean(positions[level]), level) for level in positions)
    if not ranked or math.isclose(ranked[0][0], ranked[-1][0]):
        return None
    return f'"{ranked[0][1]}" comes earlier than "{ranked[-1][1]}"'
