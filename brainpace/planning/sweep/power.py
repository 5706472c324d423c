"""The power of the report's tests, and the sample sizes that they need.

Power is estimated by Monte Carlo simulation, in cohorts resampled from the sweep, because formulas are
inaccurate for skewed measures. The noncentral F formula is used for large cohorts, and for effects with
several contrasts.
"""

import math
from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, partial

import numpy as np
from scipy import stats

from brainpace.analysis.stats.comparisons import MIN_GROUP_SIZE, TIE_DECIMALS, holm, welch_t
from brainpace.analysis.stats.tables import ALPHA
from brainpace.planning.sweep.signed_ranks import Scores, as_score, with_ties, without_ties
from ebr.core.arrays import Floats, Indices

WANTED_POWER = 0.8
LARGEST_DRAWN = 60
_MAX_PARTICIPANTS = 10_000
# At or above this noncentrality, the power is taken to be 1.
_CERTAIN_NONCENTRALITY = 10_000
_N_COHORTS = 1000
# With this many participants in the sweep, their empirical distribution and the normal have equal weight.
_N_FOR_OWN_SHAPE = 16
# Differences are treated as tied if they have at most this many distinct sizes, in all and per participant.
_MAX_TIED_SIZES = 30
_MAX_TIED_SHARE = 0.7


@dataclass(frozen=True)
class PowerCurve:
    """A test's power as a function of the number of participants, who form groups of equal size."""

    power: Callable[[int], float]
    n_groups: int = 1

    def sizes(self, max_n: int) -> range:
        """Return the sample sizes up to `max_n` that fill the groups equally."""
        return range(2 * self.n_groups, max_n + 1, self.n_groups)

    def participants_needed(self) -> int | None:
        """Return the smallest sample size with 80% power, or None if it is above 10,000."""
        sizes = self.sizes(_MAX_PARTICIPANTS)
        first = bisect_left(sizes, True, key=lambda n: self.power(n) >= WANTED_POWER)
        return sizes[first] if first < len(sizes) else None


def f_test_power(
    per_participant: float, df1: int = 1, n_contrasts: int = 1, n_groups: int = 1, epsilon: float = 1.0
) -> PowerCurve:
    """Compute the power of an F test from the noncentral F distribution.

    Each participant adds `per_participant` to the noncentrality, and `n_contrasts` to the error's degrees of
    freedom. `epsilon` is the sphericity correction.
    """

    def power(n: int) -> float:
        if n - n_groups < 2:
            return 0.0
        noncentrality = epsilon * per_participant * n
        if noncentrality >= _CERTAIN_NONCENTRALITY:
            return 1.0
        dfs = epsilon * df1, epsilon * n_contrasts * (n - n_groups)
        missed = float(stats.ncf.cdf(stats.f.isf(ALPHA, *dfs), *dfs, max(noncentrality, 1e-12)))
        return 1.0 if math.isnan(missed) else 1 - missed  # SciPy returns NaN where the power is almost 1

    return PowerCurve(power, n_groups)


def contrast_power(groups: Sequence[Floats], weights: Floats, formula: PowerCurve) -> PowerCurve:
    """Estimate the power of the F test of a weighted sum of group means. Large cohorts use `formula`."""
    n_groups = len(groups)
    drawn = [_draw(scores[:, None], LARGEST_DRAWN // n_groups, seed) for seed, scores in enumerate(groups)]
    cohorts = np.concatenate(drawn, axis=2)  # (n_cohorts, n_members, n_groups)

    def power(n: int) -> float:
        if n > LARGEST_DRAWN or n - n_groups < 2:
            return formula.power(n)
        members = cohorts[:, : n // n_groups]
        squared_errors = members.var(axis=1, ddof=1).mean(axis=1) * (weights @ weights) / members.shape[1]
        critical = stats.f.isf(ALPHA, 1, n - n_groups)
        return float(np.mean((members.mean(axis=1) @ weights) ** 2 > critical * squared_errors))

    return PowerCurve(power, n_groups)


def wilcoxon_power(differences: Floats, n_others: int = 0, keeps_ties: bool = True) -> list[PowerCurve]:
    """Estimate the Holm-corrected power of Wilcoxon's test for each column of (n_participants, n_pairs).

    `n_others` further tests share the correction, and are assumed not to be significant.
    """
    rounded = differences.round(TIE_DECIMALS)
    smooth = _draw(differences, LARGEST_DRAWN, seed=0)
    resampled = rounded[_members(len(rounded), LARGEST_DRAWN, seed=0)]
    by_pair = []
    for pair, own in enumerate(rounded.T):
        n_sizes = len(np.unique(np.abs(own)))
        if keeps_ties and n_sizes <= min(_MAX_TIED_SIZES, _MAX_TIED_SHARE * len(own)):
            by_pair.append(with_ties(resampled[:, :, pair]))
        else:
            by_pair.append(without_ties(smooth[:, :, pair]))

    def scores(n: int) -> Floats:
        return np.column_stack([own(n) for own in by_pair])

    return _curves(scores, len(by_pair), n_others, n_groups=1)


def welch_power(
    groups: Sequence[Floats], pairs: Sequence[tuple[int, int]], n_others: int = 0
) -> list[PowerCurve]:
    """Estimate the Holm-corrected power of Welch's test for each pair of columns.

    Each group is (n_members, n_conditions). A pair holds two indices into the concatenated columns of all
    groups.
    """
    drawn = [_draw(group, LARGEST_DRAWN // 2, seed) for seed, group in enumerate(groups)]
    cohorts = np.concatenate(drawn, axis=2).transpose(0, 2, 1)
    firsts, seconds = map(list, zip(*pairs, strict=True))

    def scores(n: int) -> Floats:
        if n // 2 < MIN_GROUP_SIZE:
            return np.zeros((_N_COHORTS, len(pairs)))
        t, p = welch_t(cohorts[:, firsts, : n // 2], cohorts[:, seconds, : n // 2])
        return as_score(t, p)

    return _curves(scores, len(pairs), n_others, n_groups=2)


def _curves(scores: Scores, n_tests: int, n_others: int, n_groups: int) -> list[PowerCurve]:
    """Make a power curve for each column of `scores`. Above `LARGEST_DRAWN`, the mean z grows as sqrt(n)."""
    largest = scores(LARGEST_DRAWN)

    @cache
    def powers(n: int) -> Floats:
        growth = math.sqrt(n / LARGEST_DRAWN) - 1
        z = scores(n) if n < LARGEST_DRAWN else largest + largest.mean(axis=0) * growth
        p = np.hstack([2 * stats.norm.sf(np.abs(z)), np.ones((_N_COHORTS, n_others))])
        found: Floats = (holm(p) < ALPHA).mean(axis=0)
        return found

    def power(index: int, n: int) -> float:
        return float(powers(n)[index])

    return [PowerCurve(partial(power, index), n_groups) for index in range(n_tests)]


def _draw(sample: Floats, n: int, seed: int) -> Floats:
    """Draw (n_cohorts, n, n_columns) with the mean and covariance of `sample`, (n_participants, n_columns).

    A rank test's power also depends on the distribution's shape. Resampled residuals are therefore mixed with
    normal noise, which has more weight in a smaller sample.
    """
    rng = np.random.default_rng(seed)
    n_sampled = len(sample)
    mean = sample.mean(axis=0)
    residuals = (sample - mean) * math.sqrt(n_sampled / (n_sampled - 1))
    _, sizes, axes = np.linalg.svd(residuals / math.sqrt(n_sampled), full_matrices=False)
    normal = rng.standard_normal((_N_COHORTS, n, len(sizes))) * sizes @ axes
    resampled = residuals[_members(n_sampled, n, seed)]
    own_share = n_sampled / (n_sampled + _N_FOR_OWN_SHAPE)
    noise = math.sqrt(own_share) * resampled + math.sqrt(1 - own_share) * normal
    cohorts: Floats = mean + noise - noise.mean(axis=(0, 1))
    return cohorts


def _members(n_sampled: int, n: int, seed: int) -> Indices:
    """Return (n_cohorts, n) indices into the sample, drawn with replacement."""
    return np.random.default_rng([seed, 1]).integers(n_sampled, size=(_N_COHORTS, n))
