"""A sweep's comparisons: those that a report would make within each cell, and each cell against the first."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations

from brainpace.analysis.measures.from_events import BEHAVIOUR, measures_from_events
from brainpace.analysis.measures.registry import ONLINE_ACCURACY, plugin_measures
from brainpace.analysis.measures.warnings import topic_warnings
from brainpace.analysis.stats.comparisons import group_pairs
from brainpace.analysis.stats.design import design_of
from brainpace.analysis.stats.layout import lay_out
from brainpace.analysis.stats.tables import Row, tabulate
from brainpace.planning.sweep.grid import Cell
from brainpace.planning.sweep.sizing import Sized, in_pairs, of_factors, of_groups
from brainpace_common.errors import InputError
from brainpace_common.warnings import ResultWarning, as_json

MEASURES = tuple(measure.name for measure in (*BEHAVIOUR, ONLINE_ACCURACY))
_MAY_BE_ZERO = ResultWarning(
    "may-be-zero", "the effect's 95% interval includes zero, so no number of participants may be enough"
)

# A comparison's name, its size, and the runs that it rests on.
_Found = tuple[str, Sized, Sequence[Row]]


def measures_of(cells: Sequence[Cell]) -> list[str]:
    """The measures for which a grid gets effect sizes: the usual ones, and those of probes and autopilots."""
    groups = [group for cell in cells for group in cell.groups.values()]
    own = [
        each.name for group in groups for n in group.runs for each in measures_from_events(group.scenario, n)
    ]
    own += [each.name for cell in cells for each in plugin_measures(cell.scenario.analysis)]
    return list(dict.fromkeys([*MEASURES, *own]))


def check_measure(name: str, cells: Sequence[Cell]) -> None:
    """Refuse a measure for which no effect sizes are worked out."""
    measures = measures_of(cells)
    if name not in measures:
        raise InputError(
            f'--measure "{name}": use one of {", ".join(measures)}, or name a plug-in in analysis.measures'
        )


def effects(
    runs: Sequence[Row], values: Mapping[int, Mapping[str, str]], measures: Sequence[str] = MEASURES
) -> list[Sized]:
    """Each measure's comparisons that have a size, with their rows of effects.csv. `values` are by cell.

    A row has the warnings of the runs that it compares, one for each topic.
    """
    by_cell = {cell: [run for run in runs if run["cell"] == cell] for cell in values}
    designs = {cell: design_of(own) for cell, own in by_cell.items()}
    compared = {cell: designs[cell].compared(own) for cell, own in by_cell.items()}
    first = min(values)
    sizes = []
    for measure in measures:
        for cell, own in compared.items():
            found = [*_between_conditions(own, measure), *_between_groups(own, measure)]
            if designs[cell].is_factorial:
                found = [(name, sized, own) for name, sized in of_factors(lay_out(own, measure))] + found
            if cell != first:
                change = _name_change(values[cell], values[first])
                found += _against_cell(own, compared[first], measure, change)
            for name, sized, sources in found:
                warnings = topic_warnings(sources)
                if sized.row["includes_zero"]:
                    warnings.append(_MAY_BE_ZERO)
                row = {"cell": cell, **values[cell], "measure": measure, "comparison": name, **sized.row}
                sizes.append(Sized(row | {"warnings": as_json(warnings)}, sized.curve))
    return sizes


def _by_group(runs: Sequence[Row]) -> dict[str, list[Row]]:
    """Without groups, all are under the empty name."""
    by_group: dict[str, list[Row]] = {}
    for run in runs:
        by_group.setdefault(run.get("group") or "", []).append(run)
    return by_group


def _in_group(name: str, group: str) -> str:
    return f"{name} ({group})" if group else name


def _between_conditions(runs: Sequence[Row], measure: str) -> Iterator[_Found]:
    for group, own in _by_group(runs).items():
        table = tabulate(own, "condition", measure)
        if len(table) < 2:
            continue
        for (first, second), sized in in_pairs(table, list(combinations(table, 2))).items():
            sources = [run for run in own if run["condition"] in (first, second)]
            yield f"{_in_group(second, group)} vs {_in_group(first, group)}", sized, sources


def _between_groups(runs: Sequence[Row], measure: str) -> Iterator[_Found]:
    tables = {group: tabulate(own, "condition", measure) for group, own in _by_group(runs).items()}
    pairs = []
    for condition, table in group_pairs(runs, measure):
        first, second = table
        pairs.append(((first, condition), (second, condition)))
    for ((first, condition), (second, _)), sized in of_groups(tables, pairs).items():
        sources = [run for run in runs if run["condition"] == condition and run["group"] in (first, second)]
        yield f"{_in_group(condition, second)} vs {_in_group(condition, first)}", sized, sources


def _against_cell(
    runs: Sequence[Row], reference: Sequence[Row], measure: str, change: str
) -> Iterator[_Found]:
    """As a study with just these two conditions would test it.

    A varied key can change a condition's name, as from ISI-10 to ISI-15. Then runs go by their numbers.
    """
    reference_by_group = _by_group(reference)
    for group, own in _by_group(runs).items():
        others = reference_by_group.get(group, [])
        conditions = dict.fromkeys(run["condition"] for run in own)
        key = "condition" if conditions.keys() == {run["condition"] for run in others} else "run"
        for condition in conditions:
            after = [run for run in own if run["condition"] == condition]
            wanted = dict.fromkeys(run[key] for run in after)
            before = [run for run in others if run[key] in wanted]
            name = condition
            if any(run["condition"] != condition for run in before):
                name = f"run {', '.join(map(str, wanted))}"
            sides = [run | {"side": "before"} for run in before] + [run | {"side": "after"} for run in after]
            table = tabulate(sides, "side", measure)
            if len(table) == 2:
                for sized in in_pairs(table, [("before", "after")]).values():
                    yield f"{_in_group(name, group)}: {change}", sized, sides


def _name_change(values: Mapping[str, str], reference: Mapping[str, str]) -> str:
    """Such as "virtual.p300_uv=30 vs 15"."""
    keys = [key for key in values if values[key] != reference[key]] or list(values)
    changed = ", ".join(f"{key}={values[key]}" for key in keys)
    return f"{changed} vs {', '.join(reference[key] for key in keys)}"
