"""The power of a t-test, and the participants that it needs to find an effect."""

import math
from bisect import bisect_left

import numpy as np
from scipy import stats

WANTED_POWER = 0.8
_ALPHA = 0.05
_MOST_PARTICIPANTS = 10_000
# From this noncentrality on, the power is taken as 1.
_CERTAIN_NONCENTRALITY = 100


def power(dz: float, n: int, is_paired: bool = True) -> float:
    """The chance that a two-sided t-test on `n` participants finds an effect of size `dz`.

    Unless the test is paired, they form two equal groups, and the size is Cohen's d.
    """
    degrees_of_freedom = n - 1 if is_paired else n - 2
    critical_t = stats.t.ppf(1 - _ALPHA / 2, degrees_of_freedom)
    noncentrality = abs(dz) * math.sqrt(n if is_paired else n / 4)
    if noncentrality < _CERTAIN_NONCENTRALITY:
        both_tails = stats.nct.sf(critical_t, degrees_of_freedom, [noncentrality, -noncentrality])
        return float(np.nansum(both_tails))
    return 1.0


def cohort_sizes(most: int, is_paired: bool) -> range:
    """The numbers of participants that the test can be made with."""
    return range(2, most + 1) if is_paired else range(4, most + 1, 2)


def participants_needed(dz: float, is_paired: bool = True) -> int | None:
    """The fewest participants that give 80% power. None if that is more than 10,000."""
    sizes = cohort_sizes(_MOST_PARTICIPANTS, is_paired)
    first = bisect_left(sizes, True, key=lambda n: power(dz, n, is_paired) >= WANTED_POWER)
    return sizes[first] if first < len(sizes) else None
