"""Faults of the design as a whole, which would show only in the analysis."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import combinations, product
from statistics import fmean

from brainpace.analysis.measures.columns import RUNS
from brainpace.study.scenario.model import Scenario
from brainpace_common.warnings import ResultWarning

# The report's runs.csv has these already. `pacing` is left out, as that column tells a run's pacing too.
_COLUMNS = RUNS.keys() - {"pacing"}
_MAX_CELLS = 1000
_MAX_NAMED = 4
_UNSEEN = {"label", "factors", "after_run"}


def blinding_warnings(study: Scenario) -> list[ResultWarning]:
    """A warning for each thing that shows in a visit, and is not the same in all groups."""
    if not study.blind:
        return []
    first, *others = [_what_shows(scenario) for scenario in study.by_group().values()]
    return [
        ResultWarning(
            "blind", f"the groups differ in {what}, which the experimenter can see; make it the same in all"
        )
        for what in first
        if any(other[what] != first[what] for other in others)
    ]


def _what_shows(scenario: Scenario) -> dict[str, object]:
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
        "the practice or the guided minute": (scenario.visit.practice, scenario.visit.eye_guide),
    }


def design_warnings(scenario: Scenario) -> Iterator[ResultWarning]:
    """The warnings on a scenario's factors, orders and detector."""
    factors = {number: run.factors for number, run in enumerate(scenario.runs, 1) if run.factors}
    for text in _of_factors(factors):
        yield ResultWarning("design", text)
    for text in _alike_runs(scenario, factors):
        yield ResultWarning("design", text)
    for text in _confounded(scenario, factors):
        yield ResultWarning("order", text)
    if len(scenario.counterbalance) == 1:
        yield ResultWarning(
            "order", "counterbalance names one run, which has none to swap with; name two or more"
        )
    if scenario.detector.learn and not any(run.has_detector for run in scenario.runs):
        yield ResultWarning("no-effect", "detector.learn has no effect, as no run has train_on or start_from")


def _of_factors(factors: Mapping[int, Mapping[str, str]]) -> Iterator[str]:
    levels: dict[str, list[str]] = {}
    for name in next(iter(factors.values()), {}):
        levels[name] = list(dict.fromkeys(own[name] for own in factors.values()))
        if name in _COLUMNS:
            yield f'The factor "{name}" is named like a column of runs.csv, so gets factor_{name}; rename it'
        if len(levels[name]) == 1:
            yield f'The factor "{name}" has one level, "{levels[name][0]}", and so no effect to test; add one'
        for first, second in combinations(levels[name], 2):
            if first.casefold() == second.casefold():
                yield f'The factor "{name}" has "{first}" and "{second}" as two levels; spell them alike'
    if len(levels) < 2 or math.prod(map(len, levels.values())) > _MAX_CELLS:
        return
    cells = [dict(zip(levels, cell, strict=True)) for cell in product(*levels.values())]
    empty = [cell for cell in cells if cell not in factors.values()]
    if empty:
        named = "; ".join(", ".join(map(" ".join, cell.items())) for cell in empty[:_MAX_NAMED])
        more = f" and {len(empty) - _MAX_NAMED} more" if len(empty) > _MAX_NAMED else ""
        yield f"No run has {named}{more}, so the factors' effects cannot be told apart; add each combination"


def _alike_runs(scenario: Scenario, factors: Mapping[int, Mapping[str, str]]) -> Iterator[str]:
    """A level only names what a run's keys do. `factors: {robots: 6}` gives it no robot."""
    keys = {number: _what_is_played(scenario, number) for number in factors}
    for number in factors:
        twins = [
            n for n in factors if n < number and keys[n] == keys[number] and factors[n] != factors[number]
        ]
        if twins:
            yield (
                f"Runs {twins[0]} and {number} differ in their factors only, which are just names; "
                "unless they differ outside Brainpace, give each the keys of its level"
            )


def _what_is_played(scenario: Scenario, number: int) -> dict[str, object]:
    return scenario.run(number).model_dump(exclude=_UNSEEN) | {
        "world": scenario.world_of(number),
        "tasks": scenario.tasks_of(number),
        "messages": scenario.messages_of(number),
    }


def _confounded(scenario: Scenario, factors: Mapping[int, Mapping[str, str]]) -> Iterator[str]:
    """Without factors, a run that another builds on is taken for a calibration, which has to come first.

    With groups and no factors, it is people who are compared, and not runs.
    """
    remedy = "so practice and fatigue would pass for their effect; name their runs in counterbalance"
    for name in next(iter(factors.values()), {}):
        if ends := _earliest_and_latest(scenario, {number: own[name] for number, own in factors.items()}):
            yield f'The factor "{name}" is confounded with order: {ends}, {remedy}'
    if factors or scenario.groups or len(scenario.all_orders()) > 1:
        return
    needed = {source for run in scenario.runs for source in run.needs}
    numbers = [n for n in range(1, len(scenario.runs) + 1) if scenario.is_condition(n) and n not in needed]
    if ends := _earliest_and_latest(scenario, {number: scenario.condition(number) for number in numbers}):
        yield f"The conditions are confounded with order: {ends}, {remedy}"


def _earliest_and_latest(scenario: Scenario, levels: Mapping[int, str]) -> str | None:
    """Say which of the runs' levels comes first on average, and which last. None if all are even."""
    places = defaultdict(list)
    for order in scenario.all_orders():
        for place, number in enumerate(number for number in order if number in levels):
            places[levels[number]].append(place)
    ranked = sorted((fmean(own), level) for level, own in places.items())
    if not ranked or math.isclose(ranked[0][0], ranked[-1][0]):
        return None
    return f'"{ranked[0][1]}" comes earlier than "{ranked[-1][1]}"'
