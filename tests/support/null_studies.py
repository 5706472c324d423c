"""Studies in which there is nothing to find. Each function gives, for one seed, which claims were wrong.

A test is wrong if it rejects at 5%, and an interval if it misses the truth.
"""

from itertools import product

import numpy as np

from brainpace.analysis.erps.averages import confidence_margin, mean_uv, scores, standard_error
from brainpace.analysis.stats.comparisons import (
    between_conditions,
    between_groups,
    between_participants,
    spearman,
    wilcoxon_pairs,
)
from brainpace.analysis.stats.effects import (
    ANOVA,
    MIXED_MODEL,
    effect_rows,
    noncentrality_of_t,
    partial_eta_squared,
)
from brainpace.analysis.stats.tables import ALPHA, tabulate
from brainpace.study.scenario.analysis import AnalysisSettings
from ebr.core.settings import DetectorSettings
from ebr.detection.epochs.collection import collect
from ebr.detection.evaluation.confidence import describe
from ebr.detection.evaluation.held_out import evaluate_held_out
from ebr.preprocessing.erp import TIMES_S

PLAN = AnalysisSettings()
SHAPES = {
    "normal": lambda values, rng: float(values),
    "skewed": lambda values, rng: float(np.exp(0.5 * values)),
    "counts": lambda values, rng: int(rng.poisson(1.5 * np.exp(0.4 * values))),
}


def cohort(rng, n, levels, groups=(None,), shape="normal", n_trials=None):
    """Rows with a value `y`. People differ, and so does the first factor's effect on each, round zero.

    That effect lies in one contrast, so sphericity fails. `n_trials` is the range of a cell's trials.
    """
    rows = []
    for person in range(n):
        level = rng.normal()
        slopes = rng.normal() * np.array([-1, 1, 0, 0])
        if shape != "normal" and next(iter(levels.values())) > 2:
            slopes *= 0  # bent by the shape, unequal variances would be unequal means
        for cell in product(*(range(count) for count in levels.values())):
            value = level + slopes[cell[0]] + 0.5 * rng.normal()
            row = {
                "participant": f"{person:03}",
                "group": groups[person % len(groups)],
                "condition": "-".join(map(str, cell)),
                "factors": {factor: str(place) for factor, place in zip(levels, cell, strict=True)},
            }
            if n_trials:
                rows += [row | {"y": value + 3 * noise} for noise in rng.normal(size=rng.integers(*n_trials))]
            else:
                rows.append(row | {"y": SHAPES[shape](value, rng)})
    return rows


def wrong_effects(rows, model=ANOVA, measure="y"):
    wrong = {}
    for row in effect_rows(rows, measure, model):
        if row["p"] is not None:
            wrong[f"test of {row['effect']}"] = row["p"] <= ALPHA
            wrong[f"interval of the size of {row['effect']}"] = row["size_low"] > 0
        if row.get("difference") is not None:
            wrong[f"interval of the difference of {row['effect']}"] = misses(
                (row["difference_low"], row["difference_high"]), 0
            )
    return wrong


def misses(interval, truth):
    return not interval[0] <= truth <= interval[1]


def rejects(rows, key="p"):
    return any(row[key] is not None and row[key] <= ALPHA for row in rows)


def of_anova(seed, n, levels, groups=(None,), shape="normal"):
    return wrong_effects(cohort(np.random.default_rng(seed), n, levels, groups, shape))


def of_mixed_model(seed, n, levels, groups=(None,)):
    rows = cohort(np.random.default_rng(seed), n, levels, groups, n_trials=(8, 30))
    return wrong_effects(rows, MIXED_MODEL)


def of_comparisons(seed, n, shape="normal"):
    rng = np.random.default_rng(seed)
    people = rng.normal(size=n)
    rows = [
        {
            "participant": f"{person:03}",
            "group": "ab"[person % 2],
            "condition": condition,
            "y": SHAPES[shape](level + rng.normal(), rng),
            "alike": SHAPES[shape](rng.normal(), rng),
        }
        for person, level in enumerate(people)
        for condition in "xyz"
    ]
    overall, *pairs = between_conditions(rows, "y")
    alike = tabulate(rows, "condition", "alike")
    tests = {
        "test of Friedman": overall,
        "test of Wilcoxon": pairs[0],
        "test of Welch": between_groups(rows, "y")[0],
        "test of Spearman": spearman("y", {"x": alike["x"], "y": alike["y"]}),
        "test between participants": between_participants("y", alike),
    }
    wrong = {name: rejects([row]) for name, row in tests.items() if row["p"] is not None}
    if "test of Wilcoxon" in wrong:
        wrong["test of any pair, after Holm"] = rejects(pairs, "p_holm")
    return wrong


def of_sizes(seed, n, dz):
    """The intervals of `sweep` and of effects.csv, where the true size is `dz`."""
    differences = np.random.default_rng(seed).normal(dz, 1, n)
    t = differences.mean() / differences.std(ddof=1) * np.sqrt(n)
    _, *of_eta = partial_eta_squared(t**2, 1, n - 1)
    return {
        "interval of dz": misses(noncentrality_of_t(t, n - 1), dz * np.sqrt(n)),
        "interval of partial eta squared": misses(of_eta, n * dz**2 / (n * dz**2 + n - 1)),
    }


def of_erps(seed, waves_of, n, with_trials=False):
    """Equal P300s in 16 and in 44 trials. `waves_of(rng, person, n_waves)` gives the background."""
    rng = np.random.default_rng(seed)
    p300 = np.exp(-(((TIMES_S - 0.45) / 0.1) ** 2) / 2)
    rows = []
    trials = []
    averages = []
    for person in range(n):
        waves = waves_of(rng, person, 60)
        averages.append(waves[:16].mean(axis=0))
        with_p300 = waves + rng.uniform(2, 8) * p300
        for condition, own in (("few", with_p300[:16]), ("many", with_p300[16:])):
            who = {"participant": str(person), "condition": condition}
            rows.append(who | scores(own, PLAN, n_matched=16))
            trials += [who | {"y": value} for value in mean_uv(own, PLAN)]
    if with_trials:
        return wrong_effects(trials, MIXED_MODEL)
    wrong = {}
    for measure in ("mean_uv", "matched_peak_uv", "matched_latency_s"):
        pair = wilcoxon_pairs(measure, tabulate(rows, "condition", measure), [("few", "many")])
        wrong[f"test of {measure}, Wilcoxon"] = rejects(pair)
        wrong[f"test of {measure}, ANOVA"] = rejects(effect_rows(rows, measure))
    time = rng.integers(len(TIMES_S))
    for name, own in (("participants", np.array(averages)), ("trials", waves[:16])):
        margin = confidence_margin(standard_error(own), len(own))
        wrong[f"interval of the band over {name}"] = abs(own.mean(axis=0)[time]) > margin[time]
    return wrong


def of_evaluate(recording, standard=None, detectors=("blend", "paper")):
    all_settings = [DetectorSettings(name=name) for name in detectors]
    trials = [evaluate_held_out(collect([recording], "1", standard, each), each) for each in all_settings]
    return wrong_evaluations(trials, detectors)


def wrong_evaluations(trials, names):
    wrong = {}
    for row in describe(trials, names):
        name = row["detector"]
        wrong[f"test of {name}"] = row["p"] <= ALPHA
        wrong[f"interval of {name}'s AUC"] = misses(row["auc_ci"], 0.5)
        wrong[f"interval of {name}'s balanced accuracy"] = misses(row["balanced_accuracy_ci"], 0.5)
        if "auc_difference_ci" in row:
            wrong["interval of the difference in AUC"] = misses(row["auc_difference_ci"], 0)
    return wrong


def shares_wrong(outcomes):
    """Each claim's share of the data sets in which it was made and wrong."""
    names = dict.fromkeys(name for outcome in outcomes for name in outcome)
    return {
        name: float(np.mean([outcome[name] for outcome in outcomes if name in outcome])) for name in names
    }
