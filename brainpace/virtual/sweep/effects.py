"""Effect sizes of a sweep's paired comparisons."""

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
_FEWEST_PAIRS = 3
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


def measures_of(cells: Sequence[Cell]) -> list[str]:
    """The measures for which a grid gets effect sizes: the usual ones, and those of probes and autopilots."""
    own = [
        name for cell in cells for number in cell.runs for name in design_measures((), cell.scenario, number)
    ]
    return list(dict.fromkeys([*MEASURES, *own]))


def check_measure(name: str, cells: Sequence[Cell]) -> None:
    """Refuse a measure for which no effect sizes are worked out."""
    measures = measures_of(cells)
    if name not in measures:
        raise InputError(f'--measure "{name}": use one of {", ".join(measures)}')


def effects(runs: Sequence[Row], measures: Sequence[str] = MEASURES) -> list[Row]:
    """Compare each pair of conditions within a cell, and each cell with the first within a condition.

    There is a row for each measure and comparison that has an effect size. It has the warnings of the
    runs that it compares, one for each topic. Runs that are no conditions are left out.
    """
    runs = [run for run in runs if run.get("is_condition", True)]
    cells = sorted({run["cell"] for run in runs})
    runs_by_source = defaultdict(list)
    for run in runs:
        runs_by_source[run["cell"], run["condition"]].append(run)
    rows = []
    for measure in measures:
        tables = {cell: _by_condition(runs, cell, measure) for cell in cells}
        for cell, table in tables.items():
            comparisons = _between_conditions(cell, table)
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


def _by_condition(runs: Sequence[Row], cell: int, measure: str) -> Table:
    in_cell = [run for run in runs if run["cell"] == cell]
    return tabulate(in_cell, "condition", measure)


def _between_conditions(cell: int, table: Table) -> list[_Comparison]:
    return [
        _Comparison(f"{second} vs {first}", table[first], table[second], ((cell, first), (cell, second)))
        for first, second in combinations(table, 2)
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
    """Cohen's dz with its 95% interval, and the participants needed to find it.

    dz is the mean of the paired differences over their SD. None if they are too few, or all alike.
    """
    before = comparison.before
    after = comparison.after
    differences = np.array([after[who] - before[who] for who in before if who in after])
    n = len(differences)
    if n < _FEWEST_PAIRS or np.ptp(differences) < _LEAST_SPREAD:
        return None
    dz = float(differences.mean() / differences.std(ddof=1))
    standard_error = math.sqrt(1 / n + dz**2 / (2 * n))
    margin = _Z_95 * standard_error
    weakest_dz = max(abs(dz) - margin, 0)
    return {
        "n": n,
        "difference": float(differences.mean()),
        "dz": dz,
        "dz_low": dz - margin,
        "dz_high": dz + margin,
        "n_for_80pct": participants_needed(dz),
        "n_if_effect_is_low": participants_needed(weakest_dz),
    }
