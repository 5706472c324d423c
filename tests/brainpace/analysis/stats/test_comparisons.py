import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.stats.multitest import multipletests

from brainpace.analysis.stats.comparisons import (
    between_conditions,
    between_participants,
    friedman,
    holm,
    spearman,
    welch,
    wilcoxon_pairs,
)
from brainpace.analysis.stats.tables import tabulate


def table(**levels):
    return {name: {f"{k:02}": value for k, value in enumerate(values)} for name, values in levels.items()}


def test_holm_steps_down():
    assert holm([0.04, 0.01, 0.03, 0.9]) == pytest.approx([0.09, 0.04, 0.09, 0.9])


def test_holm_agrees_with_statsmodels_in_each_family():
    families = np.random.default_rng(0).uniform(0, 0.4, (4, 7)).round(2)
    theirs = np.array([multipletests(family, method="holm")[1] for family in families])
    assert holm(families) == pytest.approx(theirs, abs=1e-12)


def test_participants_means_agree_with_pandas():
    rng = np.random.default_rng(0)
    rows = [
        {"participant": rng.choice(list("12345")), "level": rng.choice(["a", "b", "c", None]), "y": y}
        for y in (None, *rng.normal(size=25))
    ]
    ours = pd.DataFrame(tabulate(rows, "level", "y"))
    theirs = pd.DataFrame(rows).pivot_table("y", "participant", "level")
    assert ours.shape == theirs.shape
    assert ours.loc[theirs.index, theirs.columns].values == pytest.approx(
        theirs.values, abs=1e-12, nan_ok=True
    )


@pytest.mark.parametrize("decimals", [0, 6])
@pytest.mark.parametrize("n", [6, 7, 9])
def test_wilcoxons_exact_test_agrees_with_scipy(n, decimals):
    steps = np.random.default_rng(n).normal(1, 2, n).round(decimals)
    (ours,) = wilcoxon_pairs("m", table(a=[0] * n, b=steps), [("a", "b")])
    assert (ours["statistic"], ours["p"]) == pytest.approx(stats.wilcoxon(steps[steps != 0]), abs=1e-12)


def test_friedmans_random_permutations_agree_with_scipys_exact_test():
    blocks = np.array([[1, 2, 3], [1, 3, 2], [2, 2, 5], [4, 1, 6]])
    theirs = stats.permutation_test(
        stats.rankdata(blocks, axis=1),
        lambda *ranks, axis: (sum(ranks) ** 2).sum(axis),
        permutation_type="pairings",
        alternative="greater",
    )
    ours = friedman("m", table(**dict(zip("abc", blocks.T, strict=True))))
    assert ours["p"] == pytest.approx(theirs.pvalue, abs=0.01)


def test_a_correlation_of_zero_has_a_p_of_one():
    assert spearman("m", table(a=range(5), b=[1, 4, 2, 0, 3]))["p"] == 1


def test_five_people_in_perfect_order_are_two_orders_in_120():
    assert spearman("m", table(a=range(5), b=range(5)))["p"] == pytest.approx(2 / 120)
    assert spearman("m", table(a=range(12), b=range(12)))["p"] == pytest.approx(1 / 20_000)
    x, y = np.random.default_rng(0).normal(size=(2, 40))
    ours = spearman("m", table(a=x, b=x + 3 * y))
    assert (ours["statistic"], ours["p"]) == pytest.approx(stats.spearmanr(x, x + 3 * y), abs=0.01)


@pytest.mark.parametrize(("n", "least_p"), [(6, 0.09375), (7, 0.046875)])
def test_too_few_people_for_holms_correction_are_told_so(n, least_p):
    rows = [
        {"participant": str(k), "condition": name, "y": step * (k + 1)}
        for k in range(n)
        for step, name in enumerate("abc")
    ]
    _, *pairs = between_conditions(rows, "y")
    assert [row["p_holm"] for row in pairs] == [least_p] * 3
    assert [(row["note"] or "").endswith("it takes 7") for row in pairs] == [n == 6] * 3


def test_wilcoxons_p_depends_neither_on_zeros_nor_on_errors_of_rounding():
    def p(before, after):
        (row,) = wilcoxon_pairs("m", table(a=before, b=after), [("a", "b")])
        return row["p"]

    assert p([0] * 14, [1] * 4 + [0] * 10) == p([0] * 6, [1] * 4 + [0] * 2) == 0.125
    assert p([0] * 6, [1] + [0] * 5) == 1
    before, steps = np.array([1, 7, 3, 9, 4, 2, 8]), np.array([1, -1, 1, 2, 2, 3, 1])
    assert p(before / 6, (before + steps) / 6) == p(before, before + steps) == stats.wilcoxon(steps).pvalue


def test_friedman_on_few_blocks_counts_the_orders():
    assert friedman("m", table(a=[1] * 3, b=[2] * 3, c=[3] * 3))["p"] == pytest.approx(1 / 36, abs=0.004)
    assert between_participants("m", table(x=range(4), y=range(4)))["p"] == pytest.approx(1 / 24, abs=0.004)
    assert between_participants("m", table(x=range(3), y=range(3)))["p"] is None


def test_welch_agrees_with_scipy():
    first, second = [1, 4, 2, 8], [5, 9, 6]
    ours = welch("m", table(a=first, b=second), "test")
    assert (ours["statistic"], ours["p"]) == pytest.approx(stats.ttest_ind(second, first, equal_var=False))
