"""Wilcoxon's signed-rank test for many cohorts and sample sizes at once, with the same p as the report."""

from collections.abc import Callable
from functools import cache

import numpy as np
from scipy import special

from brainpace.analysis.stats.comparisons import MAX_EXACT_WITH_TIES, signed_rank_p
from ebr.core.arrays import Floats

# Takes a sample size, and returns each cohort's p-value as a signed z score.
Scores = Callable[[int], Floats]

_MIN_P = 1e-300


def without_ties(cohorts: Floats) -> Scores:
    """Return the scores for differences of shape (n_cohorts, n_participants) that have no ties."""
    by_size = np.argsort(np.abs(cohorts), axis=1).astype(np.int8)
    is_positive = np.take_along_axis(cohorts, by_size, 1) > 0

    def scores(n: int) -> Floats:
        is_in = by_size < n
        ranks = np.cumsum(is_in, axis=1, dtype=np.int8)
        sums = (ranks * (is_in & is_positive)).sum(axis=1)
        z: Floats = _exact_scores((1,) * n)[2 * sums]
        return z

    return scores


def with_ties(cohorts: Floats) -> Scores:
    """Return the scores for differences with few distinct values, such as counts. Zeros are dropped."""
    sizes = np.unique(np.abs(cohorts[cohorts != 0]))
    n_positive = np.cumsum(cohorts[:, :, None] == sizes, axis=1, dtype=np.int8)
    n_negative = np.cumsum(cohorts[:, :, None] == -sizes, axis=1, dtype=np.int8)

    def scores(n: int) -> Floats:
        positive = n_positive[:, n - 1].astype(int)
        tied = positive + n_negative[:, n - 1]
        doubled_ranks = 2 * tied.cumsum(axis=1) - tied + 1
        doubled_sums = (positive * doubled_ranks).sum(axis=1)
        excess = 2 * doubled_sums - (tied * doubled_ranks).sum(axis=1)
        z: Floats = excess / np.sqrt(np.maximum((tied * doubled_ranks**2).sum(axis=1), 1))
        few = np.flatnonzero(tied.sum(axis=1) <= MAX_EXACT_WITH_TIES)
        for cohort, counts in zip(few, tied[few].tolist(), strict=True):
            z[cohort] = _exact_scores(tuple(filter(None, counts)))[doubled_sums[cohort]]
        return z

    return scores


def as_score(direction: Floats, p: Floats) -> Floats:
    """Return the z score that has the sign of `direction` and the two-sided p-value `p`."""
    z: Floats = np.sign(direction) * -special.ndtri(np.maximum(p, _MIN_P) / 2)
    return z


@cache
def _exact_scores(tied: tuple[int, ...]) -> Floats:
    """Return z, indexed by twice the sum of positive ranks. `tied` counts the differences of each size."""
    p = signed_rank_p(tied)
    return as_score(np.arange(len(p)) - (len(p) - 1) / 2, p)
