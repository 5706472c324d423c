"""Effect sizes of a sweep's comparisons: in pairs, and between groups."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from brainpace.analysis.design_measures import design_measures
from brainpace.analysis.report.analysis import Row
from brainpace.analysis.report.statistics import Table, tabulate
from brainpace.analysis.run_warnings import by_topic
from brainpace.virtual.sweep.grid import Cell
from brainpace.virtual.sweep.power import participants_needed
from brainpace_common.doubts import as_json
from brainpace_common.errors import InputError

MEASURES = ("runtime_s", "mean_isi_s", "median_rt_s", "missed", "balanced_accuracy", "tasks_done")
_FEWEST_VALUES = 3  # pairs, or members of each group
# Differences that spread less than this are equal but for rounding, and have no dz.
_LEAST_SPREAD = 1e-9
# Standard errors on either side of a 95% interval.
_Z_95 = 1.96


@dataclass(frozen=True)
class _Comparison:
    """Two sets of values, each by participant. `sources` are the cell and condition of each."""

    name: str
    before: Mapping[str, float]
    after: Mapping[str, float]
    sources: tuple[tuple[int, str], tuple[int, str]]
    is_paired: bool = True


@dataclass(frozen=True)
class _Effect:
    """A difference among `n` participants, and its standardised `size` with that one's standard error."""

    n: int
    difference: float
    size: float
    standard_error: float


def measures_of(cells: Sequence[Cell]) -> list[str]:
    """The measures for which a grid gets effect sizes: the usual ones, and those of probes and autopilots."""
    groups = [group for cell in cells for group in cell.groups.values()]
    own = [name for group in groups for n in group.runs for name in design_measures((), group.scenario, n)]
    return list(dict.fromkeys([*MEASURES, *own]))


def check_measure(name: str, cells: Sequence[Cell]) -> None:
    """Refuse a measure for which no effect sizes are worked out."""
    measures = measures_of(cells)
    if name not in measures:
        raise InputError(f'--measure "{name}": use one of {", ".join(measures)}')


def effects(runs: Sequence[Row], measures: Sequence[str] = MEASURES) -> list[Row]:
    """Compare each pair of conditions within a cell, and each cell with the first within a condition.

    There is a row for each measure and comparison that has an effect size. It has the warnings of the
    runs that it compares, one for each topic. Runs that are no conditions are left out. Groups are never
    pooled: each has those comparisons for itself, and each pair of groups is compared within a condition.
    """
    runs = [_apart(run) for run in runs if run.get("is_condition", True)]
    cells = sorted({run["cell"] for run in runs})
    runs_by_source = defaultdict(list)
    for run in runs:
        runs_by_source[run["cell"], run["condition"]].append(run)
    rows = []
    for measure in measures:
        tables = {cell: _by_condition(runs, cell, measure) for cell in cells}
        for cell, table in tables.items():
            comparisons = _between_conditions(cell, table) + _between_groups(cell, table, runs)
            if cell != cells[0]:
                comparisons += _against_cell(cell, table, cells[0], tables[cells[0]])
            for comparison in comparisons:
                size = _effect_size(comparison)
                if size is None:
                    continue
                compared = [run for source in comparison.sources for run in runs_by_source[source]]
                row = {"cell": cell, "measure": measure, "comparison": comparison.name, **size}
                row["warnings"] = as_json(topic.as_doubt() for topic in by_topic(compared))
                rows.append(row)
    return rows


def _apart(run: Row) -> Row:
    """A run whose condition names its group too, if it has one."""
    if not run.get("group"):
        return run
    return run | {"condition": f"{run['condition']} ({run['group']})"}


def _by_condition(runs: Sequence[Row], cell: int, measure: str) -> Table:
    in_cell = [run for run in runs if run["cell"] == cell]
    return tabulate(in_cell, "condition", measure)


def _between_conditions(cell: int, table: Table) -> list[_Comparison]:
    return [
        _Comparison(f"{second} vs {first}", table[first], table[second], ((cell, first), (cell, second)))
        for first, second in combinations(table, 2)
    ]


def _between_groups(cell: int, table: Table, runs: Sequence[Row]) -> list[_Comparison]:
    """Conditions correspond by their runs' numbers, as one without a label may have another name in each."""
    by_number: dict[int, dict[str, str]] = defaultdict(dict)  # each group's condition
    for run in runs:
        if run["cell"] == cell and run.get("group") and run["condition"] in table:
            by_number[run["run"]][run["group"]] = run["condition"]
    pairs = [pair for by_group in by_number.values() for pair in combinations(by_group.values(), 2)]
    return [
        _Comparison(
            f"{second} vs {first}",
            table[first],
            table[second],
            ((cell, first), (cell, second)),
            is_paired=False,
        )
        for first, second in dict.fromkeys(pairs)
    ]


def _against_cell(cell: int, table: Table, reference_cell: int, reference: Table) -> list[_Comparison]:
    return [
        _Comparison(
            f"{condition}: vs cell {reference_cell}",
            reference[condition],
            table[condition],
            ((reference_cell, condition), (cell, condition)),
        )
        for condition in table
        if condition in reference
    ]


def _effect_size(comparison: _Comparison) -> Row | None:
    """The effect's size with its 95% interval, and the participants needed to find it.

    None if the values are too few, or all alike.
    """
    is_paired = comparison.is_paired
    effect = _in_pairs(comparison) if is_paired else _of_two_groups(comparison)
    if effect is None:
        return None
    margin = _Z_95 * effect.standard_error
    weakest = max(abs(effect.size) - margin, 0)
    return {
        "n": effect.n,
        "difference": effect.difference,
        "dz": effect.size,
        "dz_low": effect.size - margin,
        "dz_high": effect.size + margin,
        "n_for_80pct": participants_needed(effect.size, is_paired),
        "n_if_effect_is_low": participants_needed(weakest, is_paired),
        "is_paired": is_paired,
    }


def _in_pairs(comparison: _Comparison) -> _Effect | None:
    """Cohen's dz: the mean of the paired differences over their SD."""
    before = comparison.before
    after = comparison.after
    differences = np.array([after[who] - before[who] for who in before if who in after])
    n = len(differences)
    if n < _FEWEST_VALUES or np.ptp(differences) < _LEAST_SPREAD:
        return None
    dz = float(differences.mean() / differences.std(ddof=1))
    return _Effect(n, float(differences.mean()), dz, math.sqrt(1 / n + dz**2 / (2 * n)))


def _of_two_groups(comparison: _Comparison) -> _Effect | None:
    """Cohen's d: the difference of the means over the pooled SD."""
    before = np.array(list(comparison.before.values()))
    after = np.array(list(comparison.after.values()))
    if min(len(before), len(after)) < _FEWEST_VALUES or max(np.ptp(before), np.ptp(after)) < _LEAST_SPREAD:
        return None
    n = len(before) + len(after)
    pooled_sd = math.sqrt((len(before) * before.var() + len(after) * after.var()) / (n - 2))
    difference = float(after.mean() - before.mean())
    d = difference / pooled_sd
    return _Effect(n, difference, d, math.sqrt(1 / len(before) + 1 / len(after) + d**2 / (2 * n)))
