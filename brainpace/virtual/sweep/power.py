"""The power of a paired t-test, and the participants that it needs to find an effect."""

import math
from bisect import bisect_left

import numpy as np
from scipy import stats

WANTED_POWER = 0.8
_ALPHA = 0.05
_FEWEST_PARTICIPANTS = 2
_MOST_PARTICIPANTS = 10_000
# From this noncentrality on, the power is taken as 1.
_CERTAIN_NONCENTRALITY = 100


def power(dz: float, n: int) -> float:
    """The chance that a two-sided paired t-test on `n` participants finds an effect of size `dz`."""
    critical_t = stats.t.ppf(1 - _ALPHA / 2, n - 1)
    noncentrality = abs(dz) * math.sqrt(n)
    if noncentrality < _CERTAIN_NONCENTRALITY:
        both_tails = stats.nct.sf(critical_t, n - 1, [noncentrality, -noncentrality])
        return float(np.nansum(both_tails))
    return 1.0


def participants_needed(dz: float) -> int | None:
    """The fewest participants that give 80% power. None if that is beyond any study."""
    if power(dz, _MOST_PARTICIPANTS) < WANTED_POWER:
        return None
    candidates = range(_FEWEST_PARTICIPANTS, _MOST_PARTICIPANTS)
    n_too_small = bisect_left(candidates, True, key=lambda n: power(dz, n) >= WANTED_POWER)
    return _FEWEST_PARTICIPANTS + n_too_small
