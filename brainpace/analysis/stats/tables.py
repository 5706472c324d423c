"""Group the rows of a table, and average them for each participant.

Plain dicts are used because sweeps make thousands of small tables, for which pandas is about 40 times slower,
and because `fmean` gives the same mean for any order of the rows, which keeps ties for the rank tests.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterable
from statistics import fmean
from typing import Any

import numpy as np

from ebr.core.arrays import Floats

# A row of a table. Its keys are the released names of the columns.
Row = dict[str, Any]
# level -> participant -> value
Table = dict[str, dict[str, float]]

ALPHA = 0.05
# Values whose range is smaller than this are equal up to rounding error.
MIN_SPREAD = 1e-9


def group_by(rows: Iterable[Row], *columns: str) -> dict[Any, list[Row]]:
    """Group rows by the value of one column, or by a tuple of several, in order of first appearance."""
    groups = defaultdict(list)
    for row in rows:
        key = row.get(columns[0]) if len(columns) == 1 else tuple(map(row.get, columns))
        groups[key].append(row)
    return dict(groups)


def sets_by_key(pairs: Iterable[tuple[Hashable, Hashable]]) -> dict[Any, set[Any]]:
    """Collect the distinct values of each key from (key, value) pairs."""
    sets = defaultdict(set)
    for key, value in pairs:
        sets[key].add(value)
    return dict(sets)


def tabulate(rows: Iterable[Row], by: str, value: str) -> Table:
    """Return each participant's mean of the column `value` at each level of the column `by`.

    Rows in which either column is missing are ignored.
    """
    known = (row for row in rows if row.get(value) is not None and row[by] is not None)
    table: Table = {}
    for (level, participant), cell in group_by(known, by, "participant").items():
        table.setdefault(level, {})[participant] = fmean([row[value] for row in cell])
    return table


def complete_cases(table: Table) -> Floats:
    """Return the values of the participants who have every level, as (n_levels, n_participants)."""
    participants = sorted(set.intersection(*(set(values) for values in table.values())))
    return np.array([[values[who] for who in participants] for values in table.values()], float)
