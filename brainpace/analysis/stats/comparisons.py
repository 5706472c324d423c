"""The rank tests of Kirchner et al. 2016, and Welch's test between groups. Each gives a row of stats.csv."""

import math
from collections.abc import Iterable, Sequence
from itertools import combinations, count

import numpy as np
from scipy import stats

from brainpace.analysis.stats.tables import ALPHA, MIN_SPREAD, Row, Table, complete_cases, group_by, tabulate
from ebr.core.arrays import Floats

FRIEDMAN = "Friedman"
WILCOXON = "Wilcoxon"
SPEARMAN = "Spearman"
WELCH = "Welch"

# With fewer participants the test cannot reach p < 0.05, whatever the data.
_MIN_N = {FRIEDMAN: 3, WILCOXON: 6, SPEARMAN: 5}
MIN_GROUP_SIZE = 3
# Differences that agree to this many decimals are ties.
TIE_DECIMALS = 9
# With ties, Wilcoxon's p is exact for up to this many nonzero differences. Without ties, the limit is 50.
MAX_EXACT_WITH_TIES = 13
# Minimum number of blocks for which the chi-square approximation of Friedman's test is valid.
_BLOCKS_FOR_CHI_SQUARE = 6
# Spearman's p is exact for up to this many participants. Random permutations are seeded, to be reproducible.
_MAX_EXACT_N = 8
_N_PERMUTATIONS = 19_999


def holm(p_values: Sequence[float] | Floats) -> Floats:
    """Adjust p-values along the last axis by Holm's step-down method, keeping their order.

    statsmodels' `multipletests` takes only one family at a time, and a power analysis has thousands. It also
    runs the garbage collector on each call, which would add seconds to a report.
    """
    given = np.asarray(p_values, float)
    ascending = np.argsort(given, axis=-1)
    n_left_to_test = np.arange(given.shape[-1], 0, -1)
    scaled = np.take_along_axis(given, ascending, -1) * n_left_to_test
    adjusted = np.empty_like(given)
    np.put_along_axis(adjusted, ascending, np.maximum.accumulate(scaled, axis=-1), -1)
    return adjusted.clip(max=1.0)


def with_holm(rows: list[Row]) -> list[Row]:
    """Add `p_holm` to each row that has a `p`, treating those rows as one family."""
    tested = [row for row in rows if row["p"] is not None]
    for row, p_holm in zip(tested, holm([row["p"] for row in tested]), strict=True):
        row["p_holm"] = float(p_holm)
    return rows


def friedman(measure: str, table: Table) -> Row:
    """Test whether the levels differ, using the participants who have all of them."""
    samples = complete_cases(table)
    row = _row(measure, FRIEDMAN, " vs ".join(table), samples.shape[1])
    if row["n"] < _MIN_N[FRIEDMAN]:
        return _too_few(row)
    return _friedman(row, samples)


def between_participants(measure: str, table: Table) -> Row:
    """Test whether the participants differ. The table's levels are runs, which are Friedman's blocks."""
    samples = complete_cases(table).T
    row = _row(measure, FRIEDMAN, "between participants", len(samples))
    n_permutations = math.factorial(min(len(samples), _MAX_EXACT_N)) ** (len(table) - 1)
    if len(samples) < _MIN_N[FRIEDMAN] or 1 / n_permutations >= ALPHA:
        return row | {"left_out_because": "it takes more participants or runs to reach p < 0.05"}
    return _friedman(row, samples)


def wilcoxon_pairs(measure: str, table: Table, pairs: Iterable[tuple[str, str]]) -> list[Row]:
    """Run Wilcoxon's signed-rank test on each pair that is in the table, with Holm's correction."""
    rows = [_wilcoxon(measure, {a: table[a], b: table[b]}) for a, b in pairs if a in table and b in table]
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
    """Return the exact two-sided p of the signed-rank test, indexed by twice the sum of positive ranks.

    `tied` gives the number of differences that share each absolute value, in ascending order. SciPy has no
    such table, and a power analysis looks up thousands of cohorts in it.
    """
    pmf = np.ones(1)
    n_smaller = 0
    for n_tied in tied:
        gap = np.zeros(2 * n_smaller + n_tied + 1)  # twice the rank that they share
        for _ in range(n_tied):
            pmf = (np.concatenate([pmf, gap]) + np.concatenate([gap, pmf])) / 2
        n_smaller += n_tied
    cdf = pmf.cumsum()
    p: Floats = np.minimum(2 * np.minimum(cdf, cdf[::-1]), 1)
    return p


def min_n_for_wilcoxon(n_comparisons: int) -> int:
    """Return the smallest sample that can be significant after Holm's correction."""
    return next(n for n in count(1) if n_comparisons * 2 / 2**n < ALPHA)


def welch(measure: str, table: Table, where: str) -> Row:
    """Test whether the table's two groups differ in the condition `where`."""
    first, second = (np.array(list(values.values())) for values in table.values())
    row = _row(measure, WELCH, f"{' vs '.join(table)} in {where}", len(first) + len(second))
    if min(len(first), len(second)) < MIN_GROUP_SIZE:
        return row | {"left_out_because": f"it takes {MIN_GROUP_SIZE} participants in each group"}
    if max(np.ptp(first), np.ptp(second)) < MIN_SPREAD:
        return _no_variation(row)
    t, p = welch_t(first, second)
    return row | {"statistic": float(t), "p": float(p), "difference": float(second.mean() - first.mean())}


def welch_t(first: Floats, second: Floats) -> tuple[Floats, Floats]:
    """Return Welch's t (second minus first) and its p-value, along the last axis."""
    summaries = [(each.mean(axis=-1), each.std(axis=-1, ddof=1), each.shape[-1]) for each in (second, first)]
    result = stats.ttest_ind_from_stats(*summaries[0], *summaries[1], equal_var=False)
    return result.statistic, result.pvalue


def spearman(measure: str, table: Table) -> Row:
    """Compute Spearman's correlation of the table's two levels, with a permutation p-value."""
    samples = complete_cases(table)
    row = _row(measure, SPEARMAN, " vs ".join(table), samples.shape[1])
    if row["n"] < _MIN_N[SPEARMAN]:
        return _too_few(row)
    if np.ptp(samples, axis=1).min() < MIN_SPREAD:
        return _no_variation(row)
    first, second = stats.rankdata(samples, axis=1) - (row["n"] + 1) / 2  # halves, so products are exact
    result = stats.permutation_test(
        (second,),
        lambda ranks, axis: np.abs(ranks @ first),
        permutation_type="pairings",
        n_resamples=math.inf if row["n"] <= _MAX_EXACT_N else _N_PERMUTATIONS,
        alternative="greater",
        rng=0,
    )
    return row | {"statistic": float(stats.spearmanr(*samples).statistic), "p": float(result.pvalue)}


def _friedman(row: Row, samples: Floats) -> Row:
    """Test `samples` of shape (n_levels, n_blocks). With few blocks, ranks are permuted within blocks."""
    if np.ptp(samples, axis=0).max() < MIN_SPREAD:
        return _no_variation(row)
    result = stats.friedmanchisquare(*samples)
    p = float(result.pvalue)
    if samples.shape[1] < _BLOCKS_FOR_CHI_SQUARE:
        # SciPy's permutation_test draws other permutations, so it would change p-values in the third decimal.
        sums = np.zeros((1 + _N_PERMUTATIONS, len(samples)))  # the observed rank sums come first
        for seed, ranks in enumerate(stats.rankdata(samples, axis=0).T):
            sums[0] += ranks
            sums[1:] += np.random.default_rng(seed).permuted(np.tile(ranks, (_N_PERMUTATIONS, 1)), axis=1)
        spreads = (sums**2).sum(axis=1)
        p = float(np.mean(spreads >= spreads[0]))
    return row | {"statistic": float(result.statistic), "p": p}


def _wilcoxon(measure: str, table: Table) -> Row:
    first, second = complete_cases(table)
    row = _row(measure, WILCOXON, " vs ".join(table), len(first))
    if row["n"]:
        row["difference"] = float(np.mean(second - first))
    if row["n"] < _MIN_N[WILCOXON]:
        return _too_few(row)
    differences = np.round(second - first, TIE_DECIMALS)
    if not differences.any():
        return _no_variation(row)
    differences = differences[differences != 0]
    if len(differences) > MAX_EXACT_WITH_TIES:
        result = stats.wilcoxon(differences)
        return row | {"statistic": float(result.statistic), "p": float(result.pvalue)}
    # SciPy gives the same result, but with ties it takes up to half a second for each test.
    ranks = stats.rankdata(np.abs(differences))
    statistic = float(min(ranks[differences > 0].sum(), ranks[differences < 0].sum()))
    _, tied = np.unique(ranks, return_counts=True)
    return row | {"statistic": statistic, "p": float(signed_rank_p(tied.tolist())[round(2 * statistic)])}


def _row(measure: str, test: str, compared: str, n: int) -> Row:
    unknown = dict.fromkeys(("statistic", "p", "p_holm", "left_out_because", "difference", "note"))
    return {"measure": measure, "test": test, "compared": compared, "n": n, **unknown}


def _too_few(row: Row) -> Row:
    because = f"it takes {_MIN_N[row['test']]} participants to reach p < 0.05"
    if row["test"] == WILCOXON:
        because += ", and more after Holm's correction of several comparisons"
    return row | {"left_out_because": because}


def _no_variation(row: Row) -> Row:
    return row | {"left_out_because": "the values do not differ"}


def between_conditions(rows: Sequence[Row], measure: str) -> list[Row]:
    """Compare all conditions together and in pairs. `rows` are those of one group on one day."""
    table = tabulate(rows, "condition", measure)
    overall = [friedman(measure, table)] if len(table) > 2 else []
    return overall + wilcoxon_pairs(measure, table, combinations(table, 2))


def between_groups(rows: Sequence[Row], measure: str) -> list[Row]:
    """Compare each pair of groups in each condition. `rows` are those of one day."""
    return with_holm([welch(measure, table, condition) for condition, table in group_pairs(rows, measure)])


def group_pairs(rows: Sequence[Row], measure: str) -> list[tuple[str, Table]]:
    """Return (condition, table of two groups) for each condition and each pair of groups that have it."""
    pairs = []
    for condition, in_condition in group_by(rows, "condition").items():
        table = tabulate((row for row in in_condition if row.get("group")), "group", measure)
        pairs += [(condition, dict(pair)) for pair in combinations(table.items(), 2)]
    return pairs
