"""The paper's rank tests, and Welch's test between two groups. Each gives a row of stats.csv."""

import math
from collections.abc import Iterable, Sequence
from itertools import combinations, count, permutations

import numpy as np
from scipy import stats

from brainpace.analysis.stats.tables import ALPHA, MIN_SPREAD, Row, Table, complete_cases, tabulate
from ebr.core.arrays import Floats

FRIEDMAN = "Friedman"
WILCOXON = "Wilcoxon"
SPEARMAN = "Spearman"
WELCH = "Welch"

# With fewer participants the test cannot reach p < 0.05, whatever the data.
_MIN_COUNT = {FRIEDMAN: 3, WILCOXON: 6, SPEARMAN: 5}
MIN_GROUP_SIZE = 3
# Differences that agree to so many decimals are ties.
TIE_DECIMALS = 9
# With ties, Wilcoxon's p is exact up to so many differences other than zero. Without, it is up to 50.
MAX_EXACT_WITH_TIES = 13
# From so many blocks on, Friedman's chi-square keeps its word.
_BLOCKS_FOR_CHI_SQUARE = 6
# Up to so many participants, all their orders are tried. More get this many random ones.
_MAX_FOR_ALL_ORDERS = 8
_N_ORDERS = 19_999


def holm(p_values: Sequence[float] | Floats) -> Floats:
    """Correct p-values by Holm's step-down method, along the last axis. Their order is kept."""
    given = np.asarray(p_values, float)
    ascending = np.argsort(given, axis=-1)
    n_left_to_test = np.arange(given.shape[-1], 0, -1)
    scaled = np.take_along_axis(given, ascending, -1) * n_left_to_test
    adjusted = np.empty_like(given)
    np.put_along_axis(adjusted, ascending, np.maximum.accumulate(scaled, axis=-1), -1)
    return adjusted.clip(max=1.0)


def with_holm(rows: list[Row]) -> list[Row]:
    """Give each row that has a `p` its `p_holm`, over those rows."""
    tested = [row for row in rows if row["p"] is not None]
    for row, p_holm in zip(tested, holm([row["p"] for row in tested]), strict=True):
        row["p_holm"] = float(p_holm)
    return rows


def friedman(measure: str, table: Table) -> Row:
    """Whether the levels differ, in the participants who have them all."""
    samples = complete_cases(table)
    row = _row(measure, FRIEDMAN, " vs ".join(table), samples.shape[1])
    if row["n"] < _MIN_COUNT[FRIEDMAN]:
        return _too_few(row)
    return _friedman(row, samples)


def between_participants(measure: str, table: Table) -> Row:
    """Whether the participants differ. The table's levels are runs, which serve as Friedman's blocks."""
    samples = complete_cases(table).T
    row = _row(measure, FRIEDMAN, "between participants", len(samples))
    n_orders = math.factorial(min(len(samples), _MAX_FOR_ALL_ORDERS)) ** (len(table) - 1)
    if len(samples) < _MIN_COUNT[FRIEDMAN] or 1 / n_orders >= ALPHA:
        return row | {"left_out_because": "it takes more participants or runs to reach p < 0.05"}
    return _friedman(row, samples)


def wilcoxon_pairs(measure: str, table: Table, pairs: Iterable[tuple[str, str]]) -> list[Row]:
    """Wilcoxon's test for each pair that the table has. Holm's correction is over these comparisons."""
    rows = []
    for first, second in pairs:
        if first in table and second in table:
            rows.append(_wilcoxon(measure, {first: table[first], second: table[second]}))
    tested = [row for row in with_holm(rows) if row["p"] is not None]
    needed = min_n_for_wilcoxon(len(tested))
    if tested and max(row["n"] for row in tested) < needed:
        for row in tested:
            row["note"] = (
                f"after Holm's correction over {len(tested)} comparisons, {row['n']} participants cannot "
                f"reach p < 0.05; it takes {needed}"
            )
    return rows


def signed_rank_p(tied: Sequence[int]) -> Floats:
    """Wilcoxon's exact p, by twice the sum of the positive ranks. `tied` counts the values of each size."""
    chances = np.ones(1)
    n_smaller = 0
    for n_alike in tied:
        gap = np.zeros(2 * n_smaller + n_alike + 1)  # twice the rank that they share
        for _ in range(n_alike):
            chances = (np.concatenate([chances, gap]) + np.concatenate([gap, chances])) / 2
        n_smaller += n_alike
    at_most = chances.cumsum()
    p: Floats = np.minimum(2 * np.minimum(at_most, at_most[::-1]), 1)
    return p


def min_n_for_wilcoxon(n_comparisons: int) -> int:
    """How many participants it takes to pass Holm's correction, if all of them differ the same way."""
    return next(n for n in count(1) if n_comparisons * 2 / 2**n < ALPHA)


def welch(measure: str, table: Table, where: str) -> Row:
    """Whether the table's two groups differ in the condition `where`."""
    first, second = (np.array(list(values.values())) for values in table.values())
    row = _row(measure, WELCH, f"{' vs '.join(table)} in {where}", len(first) + len(second))
    if min(len(first), len(second)) < MIN_GROUP_SIZE:
        return row | {"left_out_because": f"it takes {MIN_GROUP_SIZE} participants in each group"}
    if max(np.ptp(first), np.ptp(second)) < MIN_SPREAD:
        return _alike(row)
    t, p = welch_t(first, second)
    return row | {"statistic": float(t), "p": float(p), "difference": float(second.mean() - first.mean())}


def welch_t(first: Floats, second: Floats) -> tuple[Floats, Floats]:
    """Welch's t of the second group against the first, and its p, along the last axis."""
    summaries = [(each.mean(axis=-1), each.std(axis=-1, ddof=1), each.shape[-1]) for each in (second, first)]
    result = stats.ttest_ind_from_stats(*summaries[0], *summaries[1], equal_var=False)
    return result.statistic, result.pvalue


def spearman(measure: str, table: Table) -> Row:
    """The rank correlation of the table's two levels, with p from the other orders of the ranks."""
    samples = complete_cases(table)
    row = _row(measure, SPEARMAN, " vs ".join(table), samples.shape[1])
    if row["n"] < _MIN_COUNT[SPEARMAN]:
        return _too_few(row)
    if np.ptp(samples, axis=1).min() < MIN_SPREAD:
        return _alike(row)
    first, second = stats.zscore(stats.rankdata(samples, axis=1), axis=1)
    rho = float(np.mean(first * second))
    if row["n"] <= _MAX_FOR_ALL_ORDERS:
        orders = np.array(list(permutations(second)))
    else:
        orders = np.vstack([second, _shuffled(second)])
    by_chance = orders @ first / row["n"]
    return row | {"statistic": rho, "p": float(np.mean(np.abs(by_chance) >= abs(rho) - MIN_SPREAD))}


def _friedman(row: Row, samples: Floats) -> Row:
    """`samples` is (n_levels, n_blocks). With few blocks, p comes from shuffling the ranks within each."""
    if np.ptp(samples, axis=0).max() < MIN_SPREAD:
        return _alike(row)
    result = stats.friedmanchisquare(*samples)
    p = float(result.pvalue)
    if samples.shape[1] < _BLOCKS_FOR_CHI_SQUARE:
        blocks = stats.rankdata(samples, axis=0).T
        shuffled_sums = np.sum([_shuffled(block, seed) for seed, block in enumerate(blocks)], axis=0)
        sums = np.vstack([blocks.sum(axis=0), shuffled_sums])
        spreads = (sums**2).sum(axis=1)
        p = float(np.mean(spreads >= spreads[0]))
    return row | {"statistic": float(result.statistic), "p": p}


def _wilcoxon(measure: str, table: Table) -> Row:
    first, second = complete_cases(table)
    row = _row(measure, WILCOXON, " vs ".join(table), len(first))
    if row["n"]:
        row["difference"] = float(np.mean(second - first))
    if row["n"] < _MIN_COUNT[WILCOXON]:
        return _too_few(row)
    differences = np.round(second - first, TIE_DECIMALS)
    if not differences.any():
        return _alike(row)
    differences = differences[differences != 0]
    if len(differences) > MAX_EXACT_WITH_TIES:
        result = stats.wilcoxon(differences)
        return row | {"statistic": float(result.statistic), "p": float(result.pvalue)}
    # SciPy gives the same, but takes a second for it where there are ties.
    ranks = stats.rankdata(np.abs(differences))
    statistic = float(min(ranks[differences > 0].sum(), ranks[differences < 0].sum()))
    _, tied = np.unique(ranks, return_counts=True)
    return row | {"statistic": statistic, "p": float(signed_rank_p(tied.tolist())[round(2 * statistic)])}


def _shuffled(values: Floats, seed: int = 0) -> Floats:
    """(n_orders, n_values). They are seeded, so a report says the same each time."""
    return np.random.default_rng(seed).permuted(np.tile(values, (_N_ORDERS, 1)), axis=1)


def _row(measure: str, test: str, compared: str, n: int) -> Row:
    unknown = dict.fromkeys(("statistic", "p", "p_holm", "left_out_because", "difference", "note"))
    return {"measure": measure, "test": test, "compared": compared, "n": n, **unknown}


def _too_few(row: Row) -> Row:
    because = f"it takes {_MIN_COUNT[row['test']]} participants to reach p < 0.05"
    if row["test"] == WILCOXON:
        because += ", and more after Holm's correction of several comparisons"
    return row | {"left_out_because": because}


def _alike(row: Row) -> Row:
    return row | {"left_out_because": "the values do not differ"}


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
