"""The analysis of variance against textbook sums of squares, and designs that do not fill their cells."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.linalg import block_diag
from statsmodels.regression.linear_model import GLS
from statsmodels.stats.anova import AnovaRM

from brainpace.analysis.stats.design import design_of
from brainpace.analysis.stats.effects import MIXED_MODEL, effect_rows, noncentrality_of_t, partial_eta_squared
from brainpace.analysis.stats.layout import FactorialLayout
from brainpace.analysis.stats.mixed import _fixed_effects
from tests.support.null_studies import cohort


def made_up(n=8, levels=None, **more):
    return cohort(np.random.default_rng(1), n, levels or {"a": 2, "b": 3}, **more)


def frame(rows):
    return pd.DataFrame([row | row["factors"] for row in rows])


def by_effect(rows, **more):
    return {row["effect"]: row for row in effect_rows(rows, "y", **more)}


def test_factors_within_people_agree_with_another_implementation():
    rows = made_up(levels={"a": 2, "b": 3, "c": 2})
    theirs = AnovaRM(frame(rows), "y", "participant", ["a", "b", "c"]).fit().anova_table
    ours = by_effect(rows)
    assert set(ours) == set(theirs.index)
    for name, row in ours.items():
        assert [row[key] for key in ("F", "df1", "df2", "p_uncorrected")] == pytest.approx(
            list(theirs.loc[name])
        )


def test_groups_and_a_factor_agree_with_the_sums_of_squares_of_a_split_plot():
    rows = made_up(12, {"a": 3}, groups="xyz")
    y = frame(rows).sort_values(["group", "participant", "a"]).y.to_numpy().reshape(3, 4, 3)

    def squares(*axes):
        return ((y.mean(axis=axes, keepdims=True) - y.mean()) ** 2 * np.ones_like(y)).sum()

    of_groups, of_a = squares(1, 2), squares(0, 1)
    of_people = squares(2) - of_groups
    of_both = squares(1) - of_groups - of_a
    error = squares() - squares(2) - of_a - of_both
    ours = by_effect(rows)
    assert ours["group"]["F"] == pytest.approx((of_groups / 2) / (of_people / 9))
    assert ours["a"]["F"] == pytest.approx((of_a / 2) / (error / 18))
    assert ours["a:group"]["F"] == pytest.approx((of_both / 4) / (error / 18))
    assert ours["a"]["size"] == pytest.approx(of_a / (of_a + error))

    within = (y - y.mean(axis=1, keepdims=True)).reshape(12, 3)
    variances = np.linalg.eigvalsh(np.cov((within - within.mean(axis=1, keepdims=True)).T))
    epsilon = variances.sum() ** 2 / (2 * (variances**2).sum())
    assert ours["a"]["epsilon"] == pytest.approx(epsilon)
    assert ours["a"]["p"] == pytest.approx(stats.f.sf(ours["a"]["F"], 2 * epsilon, 18 * epsilon))


def test_differences_and_their_intervals_are_those_of_t_tests():
    rows = made_up(9, {"a": 2}, groups="xy")
    wide = frame(rows).pivot_table("y", ["group", "participant"], "a")
    change = wide["1"] - wide["0"]
    ours = by_effect(rows)
    for name, values in (("group", wide.mean(axis=1)), ("a:group", change)):
        theirs = stats.ttest_ind(values["y"], values["x"])
        assert ours[name]["p"] == pytest.approx(theirs.pvalue)
        ends = ours[name]["difference_low"], ours[name]["difference_high"]
        assert ends == pytest.approx(theirs.confidence_interval())
    assert ours["a"]["difference"] == pytest.approx((change["x"].mean() + change["y"].mean()) / 2)
    assert (ours["a"]["contrast"], ours["a:group"]["contrast"]) == ("1 minus 0", "(1 minus 0) by (y minus x)")


@pytest.mark.parametrize("t", [-30, -2.5, 0, 0.1, 4, 99])
def test_the_ends_of_a_size_would_give_the_observed_value_by_chance_of_one_in_forty(t):
    low, high = noncentrality_of_t(t, 7)
    assert [stats.nct.cdf(t, 7, end) for end in (low, high)] == pytest.approx([0.975, 0.025], abs=1e-4)
    size, least, most = partial_eta_squared(t**2, 1, 7)
    assert least <= size <= most < 1
    if abs(t) >= 4:
        assert least == pytest.approx(min(low**2, high**2) / (min(low**2, high**2) + 7), abs=0.01)
    assert noncentrality_of_t(101, 7) == pytest.approx(noncentrality_of_t(99.99, 7), rel=0.02)


def test_whoever_lacks_a_cell_is_left_out_and_named():
    ours = by_effect(made_up()[1:])
    assert {(row["n"], *row["note"]) for row in ours.values()} == {(7, "without 000, who lack a value")}
    assert {row["left_out_because"] for row in by_effect(made_up(2)).values()} == {"it takes 3 participants"}


def test_a_measure_of_some_conditions_is_tested_for_the_factors_that_still_vary():
    rows = [row | {"y": None} if row["factors"]["a"] == "0" else row for row in made_up()]
    (row,) = by_effect(rows).values()
    assert (row["effect"], row["n"], row["note"]) == ("b", 8, ["only in 1-0, 1-1, 1-2"])


def test_factors_that_are_not_crossed_give_way_to_the_conditions():
    (row,) = by_effect([row for row in made_up() if row["condition"] != "1-2"]).values()
    assert (row["effect"], row["df1"]) == ("condition", 4)


def test_days_are_a_factor_and_one_that_few_came_on_costs_nobody():
    rows = [
        row | {"day": 1 + int(row["factors"]["b"]), "factors": {"day": row["factors"]["a"]}}
        for row in made_up()
    ]
    ours = by_effect([row for row in rows if row["day"] < 3 or row["participant"] == "000"])
    assert {name: row["n"] for name, row in ours.items()} == {"factor_day": 8, "day": 8, "factor_day:day": 8}
    assert ours["day"]["contrast"] == "2 minus 1"


def test_a_factor_that_groups_take_in_opposite_orders_stays_one():
    rows = made_up(8, {"a": 2}, groups="xy")
    crossed_over = [
        row | {"condition": str((row["group"] == "x") == (row["condition"] == "0"))} for row in rows
    ]
    assert by_effect(crossed_over) == by_effect(rows)


def test_a_factor_that_a_group_changes_is_its_treatment_and_costs_no_condition():
    rows = [
        row | {"factors": row["factors"] | {"treatment": row["group"] if row["condition"] == "1" else "none"}}
        for row in made_up(8, {"time": 2}, groups="xy")
    ]
    assert by_effect(rows) == by_effect(made_up(8, {"time": 2}, groups="xy"))


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        ({"real": ("ISI-25", "adaptive"), "sham": ("ISI-25", "yoked")}, ["ISI-25", "adaptive / yoked"]),
        ({"control": ("ISI-8", "ISI-8"), "fast": ("ISI-8", "ISI-4")}, ["ISI-8", "ISI-8 / ISI-4"]),
        ({"one way": ("ISI-8", "ISI-4"), "the other": ("ISI-4", "ISI-8")}, ["ISI-8", "ISI-4"]),
    ],
)
def test_runs_without_labels_correspond_between_groups(names, expected):
    runs = [
        {"group": group, "run": number, "condition": name}
        for group, own in names.items()
        for number, name in enumerate(own, 1)
    ]
    assert design_of(runs).conditions == expected


def test_the_mixed_models_cell_means_agree_with_statsmodels_gls():
    rng = np.random.default_rng(0)
    counts = rng.integers(1, 6, (5, 2))
    values = [[list(rng.normal(size=n)) for n in own] for own in counts]
    layout = FactorialLayout({"a": ["0", "1"]}, [], [0] * 5, values, [])
    random_cov = np.array([[1.0, 0.3], [0.3, 0.6]])
    designs = [np.repeat(np.eye(2), own, axis=0) for own in counts]
    sigma = block_diag(*(design @ random_cov @ design.T + 2 * np.eye(len(design)) for design in designs))
    trials = np.concatenate([cell for own in values for cell in own])
    theirs = GLS(trials, np.vstack(designs), sigma).fit()
    means, covariance = _fixed_effects(layout, random_cov, 2.0)
    assert means == pytest.approx(theirs.params, abs=1e-12)
    assert covariance == pytest.approx(theirs.normalized_cov_params, abs=1e-12)


def test_a_mixed_model_of_equal_cells_gives_the_f_of_their_means():
    rows = made_up(10, {"a": 2}, groups="xy", n_trials=(60, 61))
    rows = [row | {"y": row["y"] + 2 * int(row["factors"]["a"])} for row in rows]
    of_means, of_trials = by_effect(rows), by_effect(rows, model=MIXED_MODEL)
    for name, row in of_trials.items():
        for key in ("F", "df2", "difference", "difference_low"):
            assert row[key] == pytest.approx(of_means[name][key], rel=0.02, abs=0.005)
    assert of_trials["a"]["p"] < 0.05
