"""Mixed-design ANOVA of participants' means, with factors within participants and groups between them."""

import numpy as np

from brainpace.analysis.stats.layout import FactorialLayout
from brainpace.analysis.stats.tables import MIN_SPREAD
from brainpace.analysis.stats.terms import Effect, Term, Untested, terms_of, why_too_few
from ebr.core.arrays import Floats


def anova(layout: FactorialLayout) -> list[Effect | Untested]:
    """Test every term, with type III sums of squares and the Greenhouse-Geisser correction.

    statsmodels' `AnovaRM` has neither groups nor that correction, so each term is fitted by its OLS.
    """
    if because := why_too_few(layout):
        return [Untested(term, because) for term in terms_of(layout)]
    means = layout.means
    membership = np.eye(layout.n_groups)[layout.members]
    return [_test(term, means, membership) for term in terms_of(layout)]


def _test(term: Term, means: Floats, membership: Floats) -> Effect | Untested:
    """Regress the participants' contrast scores on their group. The residuals are the term's error."""
    from statsmodels.regression.linear_model import OLS  # late, because it is slow to load

    scores = means @ term.within.T
    identity = np.eye(len(term.within))
    fit = OLS(scores.ravel(), np.kron(membership, identity)).fit()
    if np.abs(fit.resid).max() < MIN_SPREAD:
        return Untested(term, "the participants do not differ in it")
    hypothesis = np.kron(term.between, identity)
    f = float(fit.f_test(hypothesis).fvalue)
    df2 = round(fit.df_resid)
    if term.df > 1:
        return Effect(term, f, df2, _greenhouse_geisser(fit.resid.reshape(scores.shape)))
    contrast = fit.t_test(hypothesis)
    return Effect(term, f, df2, difference=contrast.effect.item(), error=contrast.sd.item())


def _greenhouse_geisser(residuals: Floats) -> float:
    """Compute the Greenhouse-Geisser epsilon from residuals of shape (n_participants, n_contrasts)."""
    products = residuals.T @ residuals
    return float(np.trace(products) ** 2 / (len(products) * np.sum(products**2)))
