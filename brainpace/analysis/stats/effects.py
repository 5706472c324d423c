"""The rows of the report's effects.csv, with exact confidence intervals for the effect sizes."""

import math
from collections.abc import Callable, Sequence

from scipy import optimize, stats

from brainpace.analysis.stats.anova import anova
from brainpace.analysis.stats.comparisons import with_holm
from brainpace.analysis.stats.layout import lay_out
from brainpace.analysis.stats.mixed import mixed_model
from brainpace.analysis.stats.tables import ALPHA, Row
from brainpace.analysis.stats.terms import Effect, Untested

_TAILS = (ALPHA / 2, 1 - ALPHA / 2)
# Above this t, only the uncertainty of the error variance matters, and SciPy's distributions become slow.
_LARGE_T = 100.0

ANOVA = "ANOVA"
MIXED_MODEL = "mixed model"

_MODELS = {ANOVA: anova, MIXED_MODEL: mixed_model}


def noncentrality_of_t(t: float, df: float) -> tuple[float, float]:
    """Return the 95% confidence interval of the noncentrality parameter of an observed t."""
    size = abs(t)
    low, high = (size * scale for scale in _error_scales(df))
    if size < _LARGE_T:
        low, high = (
            _solve(lambda value: stats.nct.cdf(size, df, value), 1 - tail, near - 4, near + 4, size)
            for tail, near in zip(_TAILS, (low, high), strict=True)
        )
    return (low, high) if t >= 0 else (-high, -low)


def partial_eta_squared(f: float, df1: float, df2: float) -> tuple[float, float, float]:
    """Return partial eta squared and its 95% confidence limits, from the noncentral F distribution."""
    observed = f * df1
    ends = [observed * scale**2 for scale in _error_scales(df2)]
    if observed < _LARGE_T**2:
        upper = (math.sqrt(ends[1]) + 4) ** 2
        ends = [
            _solve(lambda value: stats.ncf.cdf(f, df1, df2, value), 1 - tail, 1e-12, upper, observed)
            for tail in _TAILS
        ]
    size, low, high = (value / (value + df2) for value in (observed, *ends))
    return size, round(low, 9), max(high, size)


def _error_scales(df: float) -> list[float]:
    """Return the 95% interval of the ratio of the estimated error SD to the true one."""
    return [math.sqrt(stats.chi2.ppf(tail, df) / df) for tail in _TAILS]


def _solve(
    cdf: Callable[[float], float], target: float, lower: float, upper: float, observed: float
) -> float:
    """Find the noncentrality at which a decreasing `cdf` equals `target`, or else the nearer limit."""

    def excess(value: float) -> float:
        found = float(cdf(value))
        if math.isnan(found):  # far out in a tail
            found = 1.0 if value < observed else 0.0
        return found - target

    if excess(lower) <= 0:
        return lower
    if excess(upper) >= 0:
        return upper
    return float(optimize.brentq(excess, lower, upper, xtol=1e-8))


def effect_rows(
    rows: Sequence[Row],
    measure: str,
    model: str = ANOVA,
    why_not: Callable[[Sequence[str]], str | None] = lambda factors: None,
) -> list[Row]:
    """Return a row for each main effect and interaction. The row of an untestable term gives the reason.

    `rows` come from `Design.compared`. `why_not` takes a term's factors, and may return a reason to skip it.
    """
    layout = lay_out(rows, measure)
    found = []
    for result in _MODELS[model](layout):
        term = result.term
        row = {"measure": measure, "effect": term.name, "model": model, "n": layout.n, "p": None}
        because = result.because if isinstance(result, Untested) else why_not(term.factors)
        if isinstance(result, Effect) and not because:
            row |= _statistics(result)
        found.append(row | {"left_out_because": because, "note": layout.notes})
    return with_holm(found)


def _statistics(effect: Effect) -> Row:
    size, size_low, size_high = partial_eta_squared(effect.f, *effect.corrected_dfs)
    low = high = None
    if effect.difference is not None and effect.error is not None:
        margin = float(stats.t.isf(ALPHA / 2, effect.df2)) * effect.error
        low, high = effect.difference - margin, effect.difference + margin
    return {
        "F": effect.f,
        "df1": effect.term.df,
        "df2": effect.df2,
        "epsilon": effect.epsilon,
        "p": effect.p,
        "p_uncorrected": float(stats.f.sf(effect.f, effect.term.df, effect.df2)),
        "size": size,
        "size_low": size_low,
        "size_high": size_high,
        "contrast": effect.term.contrast,
        "difference": effect.difference,
        "difference_low": low,
        "difference_high": high,
    }
