"""Which comparisons are made of a measure, and so share Holm's correction."""

from collections.abc import Sequence
from itertools import combinations

from brainpace.analysis.stats.comparisons import friedman, welch, wilcoxon_pairs, with_holm
from brainpace.analysis.stats.tables import Row, Table, tabulate


def between_conditions(rows: Sequence[Row], measure: str) -> list[Row]:
    """Compare all conditions, and each two. The `rows` are of one group on one day."""
    table = tabulate(rows, "condition", measure)
    overall = [friedman(measure, table)] if len(table) > 2 else []
    return overall + wilcoxon_pairs(measure, table, combinations(table, 2))


def between_groups(rows: Sequence[Row], measure: str) -> list[Row]:
    """Compare each two groups in each condition. The `rows` are of one day."""
    return with_holm([welch(measure, table, condition) for condition, table in group_pairs(rows, measure)])


def group_pairs(rows: Sequence[Row], measure: str) -> list[tuple[str, Table]]:
    """For each condition and each two groups that have it, the condition and their members' values."""
    pairs = []
    for condition in dict.fromkeys(row["condition"] for row in rows):
        own = [row for row in rows if row["condition"] == condition and row.get("group")]
        table = tabulate(own, "group", measure)
        for first, second in combinations(table, 2):
            pairs.append((condition, {first: table[first], second: table[second]}))
    return pairs
