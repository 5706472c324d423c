"""The main effects and interactions of a layout, each as contrasts of its cells and groups."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy.linalg import helmert

from brainpace.analysis.stats.layout import GROUP, FactorialLayout
from ebr.core.arrays import Floats


@dataclass(frozen=True)
class Term:
    """`within` is (n_contrasts, n_cells), and `between` (n_contrasts, n_groups).

    The rows of each are orthogonal and equally long. Where each has one, the two together give a plain
    difference of means, which `contrast` puts in words.
    """

    factors: tuple[str, ...]
    within: Floats
    between: Floats
    contrast: str | None

    @property
    def name(self) -> str:
        """Such as `pacing`, or `pacing:robots`."""
        return ":".join(self.factors)

    @property
    def df(self) -> int:
        """Its degrees of freedom."""
        return len(self.within) * len(self.between)


def terms_of(layout: FactorialLayout) -> Iterator[Term]:
    """The main effects, then the interactions of two factors, and so on. `group` comes last in each."""
    levels = dict(layout.factors)
    if layout.groups:
        levels[GROUP] = layout.groups
    for order in range(1, len(levels) + 1):
        for factors in combinations(levels, order):
            within: Floats = np.ones((1, 1))
            for factor, own in layout.factors.items():
                within = np.kron(within, _contrasts(len(own), factor in factors))
            yield Term(
                factors=factors,
                within=within,
                between=_contrasts(layout.n_groups, GROUP in factors),
                contrast=_in_words([levels[factor] for factor in factors]),
            )


def _contrasts(n_levels: int, is_in_term: bool) -> Floats:
    """A factor that is not in the term is averaged over. Groups of any size weigh alike: type III."""
    if not is_in_term:
        return np.full((1, n_levels), 1 / n_levels)
    if n_levels == 2:
        return np.array([[-1.0, 1.0]])
    return np.asarray(helmert(n_levels))


def _in_words(levels_by_factor: list[list[str]]) -> str | None:
    if any(len(levels) > 2 for levels in levels_by_factor):
        return None
    differences = [f"{second} minus {first}" for first, second in levels_by_factor]
    if len(differences) == 1:
        return differences[0]
    return " by ".join(f"({difference})" for difference in differences)
