"""The analysis of variance of participants' means, with factors within people and groups between."""

import numpy as np

from brainpace.analysis.stats.effect import Effect, Untested, why_too_few
from brainpace.analysis.stats.layout import FactorialLayout
from brainpace.analysis.stats.tables import MIN_SPREAD
from brainpace.analysis.stats.terms import Term, terms_of
from ebr.core.arrays import Floats


def anova(layout: FactorialLayout) -> list[Effect | Untested]:
    """Test every term, with type III sums of squares and the Greenhouse-Geisser correction."""
    if because := why_too_few(layout):
        return [Untested(term, because) for term in terms_of(layout)]
    means = layout.means
    membership = np.eye(layout.n_groups)[layout.members]
    return [_test(term, means, membership) for term in terms_of(layout)]


def _test(term: Term, means: Floats, membership: Floats) -> Effect | Untested:
    """Regress each participant's scores on the term's contrasts on their group. The rest is its error."""
    from statsmodels.regression.linear_model import OLS  # late, because it is slow to load

    scores = means @ term.within.T
    each_contrast = np.eye(len(term.within))
    fit = OLS(scores.ravel(), np.kron(membership, each_contrast)).fit()
    if np.abs(fit.resid).max() < MIN_SPREAD:
        return Untested(term, "the participants do not differ in it")
    hypothesis = np.kron(term.between, each_contrast)
    f = float(fit.f_test(hypothesis).fvalue)
    df2 = round(fit.df_resid)
    if term.df > 1:
        return Effect(term, f, df2, _greenhouse_geisser(fit.resid.reshape(scores.shape)))
    contrast = fit.t_test(hypothesis)
    return Effect(term, f, df2, difference=contrast.effect.item(), error=contrast.sd.item())


def _greenhouse_geisser(residuals: Floats) -> float:
    """Epsilon, from (n_participants, n_contrasts)."""
    products = residuals.T @ residuals
    return float(np.trace(products) ** 2 / (len(products) * np.sum(products**2)))
