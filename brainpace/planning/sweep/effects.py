"""A sweep's comparisons: those that a report would make within each cell, and each cell against the first."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations

from brainpace.analysis.measures.from_events import BEHAVIOUR, measures_from_events
from brainpace.analysis.measures.registry import ONLINE_ACCURACY, plugin_measures
from brainpace.analysis.measures.warnings import topic_warnings
from brainpace.analysis.stats.comparisons import group_pairs
from brainpace.analysis.stats.design import design_of
from brainpace.analysis.stats.layout import lay_out
from brainpace.analysis.stats.tables import Row, group_by, tabulate
from brainpace.planning.sweep.grid import Cell
from brainpace.planning.sweep.sizing import EffectSize, anova_sizes, welch_sizes, wilcoxon_sizes
from brainpace_common.errors import InputError
from brainpace_common.warnings import ResultWarning, as_json

MEASURES = tuple(measure.name for measure in (*BEHAVIOUR, ONLINE_ACCURACY))
_MAY_BE_ZERO = ResultWarning(
    "may-be-zero", "the effect's 95% interval includes zero, so no number of participants may be enough"
)

# A comparison's name, its effect size, and the runs that it is based on.
_Comparison = tuple[str, EffectSize, Sequence[Row]]


def measures_of(cells: Sequence[Cell]) -> list[str]:
    """Return the measures that get effect sizes, including those of probes, autopilots and plug-ins."""
    groups = [group for cell in cells for group in cell.groups.values()]
    own = [each for group in groups for n in group.runs for each in measures_from_events(group.scenario, n)]
    own += [each for cell in cells for each in plugin_measures(cell.scenario.analysis)]
    return list(dict.fromkeys([*MEASURES, *(measure.name for measure in own)]))


def check_measure(name: str, cells: Sequence[Cell]) -> None:
    """Refuse a measure for which no effect sizes are computed."""
    measures = measures_of(cells)
    if name not in measures:
        raise InputError(
            f'--measure "{name}": use one of {", ".join(measures)}, or name a plug-in in analysis.measures'
        )


def effects(
    runs: Sequence[Row], values: Mapping[int, Mapping[str, str]], measures: Sequence[str] = MEASURES
) -> list[EffectSize]:
    """Compute the effect size of each comparison of each measure, with its row of effects.csv.

    `values` gives the varied keys' values by cell number. Each row has one warning per topic from the runs
    that it compares.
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
                found = [(name, effect, own) for name, effect in anova_sizes(lay_out(own, measure))] + found
            if cell != first:
                change = _name_change(values[cell], values[first])
                found += _against_cell(own, compared[first], measure, change)
            for name, effect, sources in found:
                warnings = topic_warnings(sources)
                if effect.row["includes_zero"]:
                    warnings.append(_MAY_BE_ZERO)
                row = {"cell": cell, **values[cell], "measure": measure, "comparison": name, **effect.row}
                sizes.append(EffectSize(row | {"warnings": as_json(warnings)}, effect.curve))
    return sizes


def _in_group(name: str, group: str | None) -> str:
    return f"{name} ({group})" if group else name


def _between_conditions(runs: Sequence[Row], measure: str) -> Iterator[_Comparison]:
    for group, own in group_by(runs, "group").items():
        table = tabulate(own, "condition", measure)
        if len(table) < 2:
            continue
        for (first, second), effect in wilcoxon_sizes(table, list(combinations(table, 2))).items():
            sources = [run for run in own if run["condition"] in (first, second)]
            yield f"{_in_group(second, group)} vs {_in_group(first, group)}", effect, sources


def _between_groups(runs: Sequence[Row], measure: str) -> Iterator[_Comparison]:
    tables = {group: tabulate(own, "condition", measure) for group, own in group_by(runs, "group").items()}
    pairs = [((a, condition), (b, condition)) for condition, (a, b) in group_pairs(runs, measure)]
    for ((first, condition), (second, _)), effect in welch_sizes(tables, pairs).items():
        sources = [run for run in runs if run["condition"] == condition and run["group"] in (first, second)]
        yield f"{_in_group(condition, second)} vs {_in_group(condition, first)}", effect, sources


def _against_cell(
    runs: Sequence[Row], reference: Sequence[Row], measure: str, change: str
) -> Iterator[_Comparison]:
    """Compare each condition with the reference cell, as a study of only these two conditions would.

    A varied key can change a condition's name, as from ISI-10 to ISI-15. Runs are then matched by number.
    """
    reference_by_group = group_by(reference, "group")
    for group, own in group_by(runs, "group").items():
        others = reference_by_group.get(group, [])
        conditions = group_by(own, "condition")
        key = "condition" if conditions.keys() == {run["condition"] for run in others} else "run"
        for condition, after in conditions.items():
            wanted = dict.fromkeys(run[key] for run in after)
            before = [run for run in others if run[key] in wanted]
            name = condition
            if any(run["condition"] != condition for run in before):
                name = f"run {', '.join(map(str, wanted))}"
            sides = [run | {"side": "before"} for run in before] + [run | {"side": "after"} for run in after]
            table = tabulate(sides, "side", measure)
            if len(table) == 2:
                for effect in wilcoxon_sizes(table, [("before", "after")]).values():
                    yield f"{_in_group(name, group)}: {change}", effect, sides


def _name_change(values: Mapping[str, str], reference: Mapping[str, str]) -> str:
    """Describe how a cell differs from the reference, as in "virtual.p300_uv=30 vs 15"."""
    keys = [key for key in values if values[key] != reference[key]] or list(values)
    changed = ", ".join(f"{key}={values[key]}" for key in keys)
    return f"{changed} vs {', '.join(reference[key] for key in keys)}"
