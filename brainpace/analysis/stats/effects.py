"""The rows of the report's effects.csv."""

from collections.abc import Callable, Sequence

from brainpace.analysis.stats.anova import anova
from brainpace.analysis.stats.comparisons import with_holm
from brainpace.analysis.stats.effect import Effect, Untested
from brainpace.analysis.stats.layout import FactorialLayout, lay_out
from brainpace.analysis.stats.mixed import mixed_model
from brainpace.analysis.stats.sizes import partial_eta_squared
from brainpace.analysis.stats.tables import Row

ANOVA = "ANOVA"
MIXED_MODEL = "mixed model"

_MODELS: dict[str, Callable[[FactorialLayout], list[Effect | Untested]]] = {
    ANOVA: anova,
    MIXED_MODEL: mixed_model,
}


def effect_rows(
    rows: Sequence[Row],
    measure: str,
    model: str = ANOVA,
    why_not: Callable[[Sequence[str]], str | None] = lambda factors: None,
) -> list[Row]:
    """A row for each main effect and interaction. One that cannot be tested has a row too, which says why.

    `rows` are of conditions. `why_not` can give a reason to leave out a term with certain factors.
    """
    layout = lay_out(rows, measure)
    found = []
    for result in _MODELS[model](layout):
        term = result.term
        row = {"measure": measure, "effect": term.name, "model": model, "n": layout.n, "p": None}
        because = result.because if isinstance(result, Untested) else why_not(term.factors)
        if isinstance(result, Effect) and not because:
            row |= _figures(result)
        found.append(row | {"left_out_because": because, "note": layout.notes})
    return with_holm(found)


def _figures(effect: Effect) -> Row:
    size, size_low, size_high = partial_eta_squared(effect.f, *effect.corrected_dfs)
    low, high = effect.interval or (None, None)
    return {
        "F": effect.f,
        "df1": effect.term.df,
        "df2": effect.df2,
        "epsilon": effect.epsilon,
        "p": effect.p,
        "p_uncorrected": effect.p_uncorrected,
        "size": size,
        "size_low": size_low,
        "size_high": size_high,
        "contrast": effect.term.contrast,
        "difference": effect.difference,
        "difference_low": low,
        "difference_high": high,
    }
