"""A linear mixed model of single trials, with a random intercept and random slopes for each participant.

Without the random slopes, trials would be treated as independent observations. The degrees of freedom come
from the number of participants, because statsmodels' z test is anticonservative at usual sample sizes.
"""

import warnings

import numpy as np
from scipy.linalg import block_diag

from brainpace.analysis.stats.layout import GROUP, FactorialLayout
from brainpace.analysis.stats.terms import Effect, Term, Untested, terms_of, why_too_few
from ebr.core.arrays import Floats

# Four factors have this many terms. Each random slope adds a variance to estimate.
_MAX_SLOPES = 15


def mixed_model(layout: FactorialLayout) -> list[Effect | Untested]:
    """Test every term with a Wald F test, using variance components estimated by REML."""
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
    means, covariance = _fixed_effects(layout, *variances)
    return [_test(term, means, covariance, layout.n - layout.n_groups) for term in terms]


def _fit(layout: FactorialLayout, slopes: list[Floats]) -> tuple[Floats, float] | None:
    """Estimate the covariance of participants' true cell means and the residual variance, if possible."""
    from statsmodels.regression.mixed_linear_model import MixedLM, VCSpec  # slow to import

    n_cells = len(layout.values[0])
    parts = [np.ones((1, n_cells)), *(slope / np.abs(slope).max() for slope in slopes)]
    cells_by_person = [np.repeat(np.arange(n_cells), [len(cell) for cell in own]) for own in layout.values]
    trials = np.array([value for own in layout.values for cell in own for value in cell])
    people = np.repeat(np.arange(layout.n), [len(cells) for cells in cells_by_person])
    columns = np.array(layout.members)[people] * n_cells + np.concatenate(cells_by_person)
    if len(trials) <= layout.n * n_cells or not np.ptp(trials):
        return None
    components = VCSpec(
        names=[str(index) for index in range(len(parts))],
        colnames=[[[str(k) for k in range(len(part))]] * layout.n for part in parts],
        mats=[[part.T[cells] for cells in cells_by_person] for part in parts],
    )
    model = MixedLM(trials, np.eye(layout.n_groups * n_cells)[columns], people, exog_vc=components)
    with warnings.catch_warnings(action="ignore"):  # it warns of variances near 0, which are valid estimates
        try:
            fit = model.fit(reml=True, method=["lbfgs", "powell"])
        except np.linalg.LinAlgError:
            return None
    if not fit.converged:
        return None
    random_cov = sum(variance * part.T @ part for variance, part in zip(fit.vcomp, parts, strict=True))
    return np.asarray(random_cov), float(fit.scale)


def _fixed_effects(
    layout: FactorialLayout, random_cov: Floats, residual_variance: float
) -> tuple[Floats, Floats]:
    """Estimate the cell means of all groups and their covariance by generalised least squares.

    statsmodels derives this covariance from a Hessian, which fails if a variance is estimated as 0.
    """
    n_cells = len(random_cov)
    precisions = np.zeros((layout.n_groups, n_cells, n_cells))
    weighted_sums = np.zeros((layout.n_groups, n_cells))
    for group, cells, own_means in zip(layout.members, layout.values, layout.means, strict=True):
        sampling_cov = np.diag([residual_variance / len(cell) for cell in cells])
        precision = np.linalg.inv(random_cov + sampling_cov)
        precisions[group] += precision
        weighted_sums[group] += precision @ own_means
    covariance = block_diag(*np.linalg.inv(precisions))
    return covariance @ weighted_sums.ravel(), covariance


def _test(term: Term, means: Floats, covariance: Floats, df2: int) -> Effect:
    hypothesis = np.kron(term.between, term.within)
    contrasts = hypothesis @ means
    contrast_cov = hypothesis @ covariance @ hypothesis.T
    f = float(contrasts @ np.linalg.solve(contrast_cov, contrasts)) / term.df
    if term.df > 1:
        return Effect(term, f, df2)
    return Effect(term, f, df2, difference=contrasts.item(), error=np.sqrt(contrast_cov).item())
