"""Rows of values, and their means for each participant."""

from collections import defaultdict
from collections.abc import Iterable
from statistics import fmean
from typing import Any

import numpy as np

from ebr.core.arrays import Floats

# A row of a table. Its keys are the released names of the columns.
Row = dict[str, Any]
# level -> participant -> value
Table = dict[str, dict[str, float]]

ALPHA = 0.05
# Values that spread less than this are equal but for rounding.
MIN_SPREAD = 1e-9


def tabulate(rows: Iterable[Row], by: str, value: str) -> Table:
    """Each participant's mean of the column `value`, for each level of the column `by`.

    Rows that lack either are left out.
    """
    found: dict[str, dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
    for row in rows:
        if row.get(value) is not None and row[by] is not None:
            found[row[by]][row["participant"]].append(row[value])
    table = {}
    for level, by_participant in found.items():
        table[level] = {participant: fmean(values) for participant, values in by_participant.items()}
    return table


def complete_cases(table: Table) -> Floats:
    """(n_levels, n_participants), of those who have a value at every level."""
    participants = sorted(set.intersection(*(set(values) for values in table.values())))
    return np.array([[values[who] for who in participants] for values in table.values()], float)
