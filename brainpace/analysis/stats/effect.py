"""The test of one main effect or interaction, whichever model made it."""

from dataclasses import dataclass

from scipy import stats

from brainpace.analysis.stats.layout import FactorialLayout
from brainpace.analysis.stats.tables import ALPHA
from brainpace.analysis.stats.terms import Term

_MIN_ERROR_DF = 2


@dataclass(frozen=True)
class Effect:
    """An F test. `epsilon` shrinks both degrees of freedom, where the contrasts' variances are unequal.

    A term with one degree of freedom has its `difference`, in the measure's unit, and that one's `error`.
    """

    term: Term
    f: float
    df2: int
    epsilon: float = 1.0
    difference: float | None = None
    error: float | None = None

    @property
    def corrected_dfs(self) -> tuple[float, float]:
        """The degrees of freedom that give `p`."""
        return self.epsilon * self.term.df, self.epsilon * self.df2

    @property
    def p(self) -> float:
        """With the correction."""
        return float(stats.f.sf(self.f, *self.corrected_dfs))

    @property
    def p_uncorrected(self) -> float:
        """As if all contrasts varied alike."""
        return float(stats.f.sf(self.f, self.term.df, self.df2))

    @property
    def interval(self) -> tuple[float, float] | None:
        """The 95% interval of the difference."""
        if self.difference is None or self.error is None:
            return None
        margin = float(stats.t.isf(ALPHA / 2, self.df2)) * self.error
        return self.difference - margin, self.difference + margin


@dataclass(frozen=True)
class Untested:
    """A term that has no test, and the reason."""

    term: Term
    because: str


def why_too_few(layout: FactorialLayout) -> str | None:
    """Why a layout has too few participants for any test. None if it has enough."""
    if layout.groups and min(layout.group_sizes) < 2:
        return "it takes 2 participants in each group"
    if layout.n - layout.n_groups < _MIN_ERROR_DF:
        return f"it takes {_MIN_ERROR_DF + 1} participants"
    return None
