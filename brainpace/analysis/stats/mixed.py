"""A linear mixed model of single trials. Each participant has their own level and size of each effect.

Without those random slopes, trials would count as if they were people. The degrees of freedom are those of
the participants, since statsmodels' z test is too lenient for a lab's usual numbers.
"""

import warnings
from dataclasses import dataclass

import numpy as np
from scipy.linalg import block_diag

from brainpace.analysis.stats.effect import Effect, Untested, why_too_few
from brainpace.analysis.stats.layout import GROUP, FactorialLayout
from brainpace.analysis.stats.terms import Term, terms_of
from ebr.core.arrays import Floats

# Those of four factors. Each is a variance to estimate.
_MAX_SLOPES = 15


@dataclass(frozen=True)
class _Variances:
    """`of_people` is the covariance of a participant's true cell means, and `of_trials` the rest."""

    of_people: Floats
    of_trials: float


def mixed_model(layout: FactorialLayout) -> list[Effect | Untested]:
    """Test every term by Wald's F, with the variances that REML gives."""
    terms = list(terms_of(layout))
    slopes = [term.within for term in terms if GROUP not in term.factors]
    because = why_too_few(layout)
    if len(slopes) > _MAX_SLOPES:
        because = "the model has too many factors"
    if because or not terms:
        return [Untested(term, because or "") for term in terms]
    variances = _fit(layout, slopes)
    if variances is None:
        return [Untested(term, "the model could not be fitted") for term in terms]
    means, covariance = _fixed_effects(layout, variances)
    return [_test(term, means, covariance, layout.n - layout.n_groups) for term in terms]


def _fit(layout: FactorialLayout, slopes: list[Floats]) -> _Variances | None:
    from statsmodels.regression.mixed_linear_model import MixedLM, VCSpec  # late: it is slow to load

    n_cells = len(layout.values[0])
    parts = [np.ones((1, n_cells)), *(slope / np.abs(slope).max() for slope in slopes)]
    cells_by_person = [np.repeat(np.arange(n_cells), [len(cell) for cell in own]) for own in layout.values]
    trials = np.array([value for own in layout.values for cell in own for value in cell])
    people = np.repeat(np.arange(layout.n), [len(cells) for cells in cells_by_person])
    columns = np.array(layout.members)[people] * n_cells + np.concatenate(cells_by_person)
    if len(trials) <= layout.n * n_cells or not np.ptp(trials):
        return None
    components = VCSpec(
        names=[str(place) for place in range(len(parts))],
        colnames=[[[str(k) for k in range(len(part))]] * layout.n for part in parts],
        mats=[[part.T[cells] for cells in cells_by_person] for part in parts],
    )
    model = MixedLM(trials, np.eye(layout.n_groups * n_cells)[columns], people, exog_vc=components)
    with warnings.catch_warnings(action="ignore"):  # of a variance near 0, which is an answer like any other
        try:
            fit = model.fit(reml=True, method=["lbfgs", "powell"])
        except np.linalg.LinAlgError:
            return None
    if not fit.converged:
        return None
    of_people = sum(variance * part.T @ part for variance, part in zip(fit.vcomp, parts, strict=True))
    return _Variances(np.asarray(of_people), float(fit.scale))


def _fixed_effects(layout: FactorialLayout, variances: _Variances) -> tuple[Floats, Floats]:
    """Each group's cell means in turn, and their covariance, by generalised least squares.

    statsmodels takes that covariance from a Hessian, which fails where a variance is estimated as 0.
    """
    n_cells = len(variances.of_people)
    precisions = np.zeros((layout.n_groups, n_cells, n_cells))
    weighted_sums = np.zeros((layout.n_groups, n_cells))
    for group, cells, own_means in zip(layout.members, layout.values, layout.means, strict=True):
        of_means = np.diag([variances.of_trials / len(cell) for cell in cells])
        precision = np.linalg.inv(variances.of_people + of_means)
        precisions[group] += precision
        weighted_sums[group] += precision @ own_means
    covariance = block_diag(*np.linalg.inv(precisions))
    return covariance @ weighted_sums.ravel(), covariance


def _test(term: Term, means: Floats, covariance: Floats, df2: int) -> Effect:
    hypothesis = np.kron(term.between, term.within)
    contrasts = hypothesis @ means
    of_contrasts = hypothesis @ covariance @ hypothesis.T
    f = float(contrasts @ np.linalg.solve(of_contrasts, contrasts)) / term.df
    if term.df > 1:
        return Effect(term, f, df2)
    return Effect(term, f, df2, difference=contrasts.item(), error=np.sqrt(of_contrasts).item())
