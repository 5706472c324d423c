"""Exact 95% intervals of standardised effect sizes, by inverting the noncentral t and F distributions."""

import math
from collections.abc import Callable

from scipy import optimize, stats

from brainpace.analysis.stats.tables import ALPHA

_TAILS = (ALPHA / 2, 1 - ALPHA / 2)
# Beyond this t, only the uncertainty of the error's variance matters, and SciPy's distributions get slow.
_LARGE_T = 100.0


def noncentrality_of_t(t: float, df: float) -> tuple[float, float]:
    """The interval of the noncentrality that gave this t."""
    size = abs(t)
    low, high = (size * scale for scale in _error_scales(df))
    if size < _LARGE_T:
        low, high = (
            _solve(lambda value: stats.nct.cdf(size, df, value), 1 - tail, near - 4, near + 4, size)
            for tail, near in zip(_TAILS, (low, high), strict=True)
        )
    return (low, high) if t >= 0 else (-high, -low)


def partial_eta_squared(f: float, df1: float, df2: float) -> tuple[float, float, float]:
    """The share of its own and its error's variance that an effect explains, with the interval's two ends."""
    observed = f * df1
    ends = [observed * scale**2 for scale in _error_scales(df2)]
    if observed < _LARGE_T**2:
        most = (math.sqrt(ends[1]) + 4) ** 2
        ends = [
            _solve(lambda value: stats.ncf.cdf(f, df1, df2, value), 1 - tail, 1e-12, most, observed)
            for tail in _TAILS
        ]
    size, low, high = (value / (value + df2) for value in (observed, *ends))
    return size, round(low, 9), max(high, size)


def _error_scales(df: float) -> list[float]:
    """The interval of the error's estimated SD over its true one."""
    return [math.sqrt(stats.chi2.ppf(tail, df) / df) for tail in _TAILS]


def _solve(cdf: Callable[[float], float], wanted: float, least: float, most: float, observed: float) -> float:
    """The noncentrality at which a falling `cdf` is as wanted, or the limit that comes nearest."""

    def excess(value: float) -> float:
        found = float(cdf(value))
        if math.isnan(found):  # far out in a tail
            found = 1.0 if value < observed else 0.0
        return found - wanted

    if excess(least) <= 0:
        return least
    if excess(most) >= 0:
        return most
    return float(optimize.brentq(excess, least, most, xtol=1e-8))
