"""Quick, seeded versions of `python -m benchmarks null`. A true 5% passes in 999 counts of 1000."""

from functools import partial

import numpy as np
import pytest
from scipy import signal, stats

from brainpace.analysis.erps.averages import scores
from ebr.detection.epochs.labelled import LabelledEpochs
from ebr.detection.evaluation.held_out import HeldOutScores
from ebr.preprocessing.erp import TIMES_S
from tests.support import null_studies


def noisy_waves(rng, person, n_waves):
    return 3 * signal.lfilter([1], [1, -0.9], rng.normal(size=(n_waves, len(TIMES_S))))


def halves_that_train_each_other(seed):
    """A difference of means is learnt from each half of some noise, and scores the other half."""
    rng = np.random.default_rng(seed)
    is_target = np.arange(160) % 4 == 0
    features = rng.normal(size=(160, 30))
    examples = LabelledEpochs.clean(("Cz",), features[:, None], is_target, np.arange(160.0))
    trials = []
    for used in (features[:, :15], features[:, 15:]):
        held_out = np.full((2, 160), np.nan)
        for split, is_learnt in enumerate((np.arange(160) < 80, np.arange(160) >= 80)):
            weights = used[is_learnt & is_target].mean(axis=0) - used[is_learnt & ~is_target].mean(axis=0)
            held_out[split, ~is_learnt] = used[~is_learnt] @ weights
        trials.append(HeldOutScores(examples, held_out, 20, ()))
    return null_studies.wrong_evaluations(trials, "ab")


@pytest.mark.parametrize(
    ("n_sets", "outcome_of"),
    [
        (300, halves_that_train_each_other),
        (200, partial(null_studies.of_anova, n=6, levels={"a": 2, "b": 2}, shape="skewed")),
        (200, partial(null_studies.of_anova, n=11, levels={"a": 3}, groups="xy")),
        (150, partial(null_studies.of_comparisons, n=7)),
        (200, partial(null_studies.of_sizes, n=6, dz=1.0)),
        (100, partial(null_studies.of_erps, waves_of=noisy_waves, n=8)),
        (40, partial(null_studies.of_mixed_model, n=6, levels={"a": 2})),
    ],
    ids=["evaluate", "anova", "groups", "comparisons", "sizes", "erps", "mixed model"],
)
@pytest.mark.slow
def test_claims_about_nothing_are_seldom_wrong(n_sets, outcome_of):
    shares = null_studies.shares_wrong([outcome_of(seed) for seed in range(n_sets)])
    limit = stats.binom.isf(0.001, n_sets, 0.05) / n_sets
    assert shares
    assert {claim: share for claim, share in shares.items() if share > limit} == {}


def test_a_peak_grows_as_trials_get_fewer_and_the_matched_one_does_not():
    rng = np.random.default_rng(0)
    few, many = (
        [scores(noisy_waves(rng, 0, n), null_studies.PLAN, n_matched=16) for _ in range(200)]
        for n in (16, 44)
    )

    def excess_uv(column):
        return np.mean([row[column] for row in few]) - np.mean([row[column] for row in many])

    assert excess_uv("peak_uv") > 1
    assert abs(excess_uv("matched_peak_uv")) < 0.2
