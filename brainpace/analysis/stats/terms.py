"""The main effects and interactions of a factorial layout, and the results of testing them."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy import stats
from scipy.linalg import helmert

from brainpace.analysis.stats.layout import GROUP, FactorialLayout
from ebr.core.arrays import Floats

_MIN_ERROR_DF = 2


@dataclass(frozen=True)
class Term:
    """A main effect or interaction, as contrasts of the cells and the groups.

    `within` is (n_contrasts, n_cells) and `between` is (n_contrasts, n_groups). The rows of each matrix are
    orthogonal and have equal norms. If both have one row, the term is a difference of means, which `contrast`
    describes in words.
    """

    factors: tuple[str, ...]
    within: Floats
    between: Floats
    contrast: str | None

    @property
    def name(self) -> str:
        """The term's name, such as `pacing` or `pacing:robots`."""
        return ":".join(self.factors)

    @property
    def df(self) -> int:
        """The term's degrees of freedom."""
        return len(self.within) * len(self.between)


def terms_of(layout: FactorialLayout) -> Iterator[Term]:
    """Yield the main effects, then the two-way interactions, and so on. `group` is always the last factor."""
    levels = dict(layout.factors)
    if layout.groups:
        levels[GROUP] = layout.groups
    for order in range(1, len(levels) + 1):
        for factors in combinations(levels, order):
            within: Floats = np.ones((1, 1))
            for factor, own in layout.factors.items():
                within = np.kron(within, _contrasts(len(own), factor in factors))
            between = _contrasts(layout.n_groups, GROUP in factors)
            yield Term(factors, within, between, _describe_contrast([levels[name] for name in factors]))


def _contrasts(n_levels: int, is_in_term: bool) -> Floats:
    """Return Helmert contrasts, or the unweighted mean (type III) for a factor that is not in the term."""
    if not is_in_term:
        return np.full((1, n_levels), 1 / n_levels)
    if n_levels == 2:
        return np.array([[-1.0, 1.0]])
    return np.asarray(helmert(n_levels))


def _describe_contrast(levels_by_factor: list[list[str]]) -> str | None:
    if any(len(levels) > 2 for levels in levels_by_factor):
        return None
    differences = [f"{second} minus {first}" for first, second in levels_by_factor]
    if len(differences) == 1:
        return differences[0]
    return " by ".join(f"({difference})" for difference in differences)


@dataclass(frozen=True)
class Effect:
    """The F test of a term. `epsilon` is the sphericity correction of both degrees of freedom.

    A term with one degree of freedom also has a `difference` in the measure's unit, and its standard `error`.
    """

    term: Term
    f: float
    df2: int
    epsilon: float = 1.0
    difference: float | None = None
    error: float | None = None

    @property
    def corrected_dfs(self) -> tuple[float, float]:
        """The numerator and denominator degrees of freedom after the sphericity correction."""
        return self.epsilon * self.term.df, self.epsilon * self.df2

    @property
    def p(self) -> float:
        """The p-value after the sphericity correction."""
        return float(stats.f.sf(self.f, *self.corrected_dfs))


@dataclass(frozen=True)
class Untested:
    """A term that could not be tested, and the reason."""

    term: Term
    because: str


def why_too_few(layout: FactorialLayout) -> str | None:
    """Return the reason why a layout has too few participants to be tested, or None if it has enough."""
    if layout.groups and min(layout.group_sizes) < 2:
        return "it takes 2 participants in each group"
    if layout.n - layout.n_groups < _MIN_ERROR_DF:
        return f"it takes {_MIN_ERROR_DF + 1} participants"
    return None
