"""How well two groups are told apart, by which metrics, and whether that could be chance."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import stats

from brainpace_common.errors import require
from brainpace_common.warnings import as_json
from ebr.core.arrays import Flags, Floats, Indices
from ebr.signals.expertise.classifiers import GRIDS, leave_one_out_accuracy, margin, tune_and_fit
from ebr.signals.expertise.cohort import METRICS, Cohort
from ebr.signals.registry import READERS
from ebr.signals.validation import balanced_accuracy

_HELD_OUT_SHARE = 0.25
# The smallest p is then 0.005.
_N_PERMUTATIONS = 199
# A group looks normal unless the Shapiro-Wilk test gives a p below this.
_NORMALITY_ALPHA = 0.05
# These bound the time that the Shapley values take.
_BACKGROUND_ROWS = 20
_EVALUATIONS_PER_METRIC = 20
# Keeps a metric that never varies from dividing by 0.
_SD_FLOOR = 1e-12


def evaluate(cohort: Cohort) -> dict[str, Any]:
    """Compare the classifiers and the groups. Gives what `state expertise evaluate --json` prints.

    A quarter of each group is held out. The rest choose the classifier, each left out in turn.
    """
    shap = require("shap", "states")
    held_out = _draw_held_out(cohort)
    is_held_out = np.isin(cohort.people, held_out)
    learn = cohort[~is_held_out]
    test = cohort[is_held_out]

    fitted = {name: tune_and_fit(name, learn) for name in GRIDS}
    accuracies = {}
    for name, classifier in fitted.items():
        accuracies[name] = {
            "left_out_accuracy": leave_one_out_accuracy(name, learn),
            "test_accuracy": balanced_accuracy(margin(classifier, test.metrics) > 0, test.labels),
        }
    best = max(accuracies, key=lambda name: accuracies[name]["left_out_accuracy"])
    shapley = _shapley_sizes(shap, fitted[best], learn, cohort)
    return {
        "accuracy": accuracies[best]["test_accuracy"],
        "validated_across": "people",
        "best": best,
        "held_out": sorted(held_out.tolist()),
        "classifiers": accuracies,
        "permutation": permutation_test(cohort),
        "shapley": shapley,
        "comparisons": compare_groups(cohort),
        "warnings": as_json(READERS["expertise"].warnings),
    }


def _draw_held_out(cohort: Cohort) -> NDArray[np.str_]:
    """The participants to hold out, who are the same each time."""
    rng = np.random.default_rng(0)
    drawn = []
    for label in (False, True):
        people = np.unique(cohort.people[cohort.labels == label])
        n_held_out = round(len(people) * _HELD_OUT_SHARE)
        drawn.append(rng.permutation(people)[:n_held_out])
    return np.concatenate(drawn)


def _shapley_sizes(shap: Any, fitted: Any, learn: Cohort, cohort: Cohort) -> dict[str, float]:
    """Each metric's mean absolute Shapley value over the whole cohort, the largest first."""
    step = max(1, len(learn.metrics) // _BACKGROUND_ROWS)
    background = learn.metrics[::step]
    explainer = shap.PermutationExplainer(lambda metrics: margin(fitted, metrics), background, seed=0)
    explanation = explainer(cohort.metrics, max_evals=_EVALUATIONS_PER_METRIC * len(METRICS), silent=True)
    sizes = np.abs(explanation.values).mean(axis=0)
    return {METRICS[index]: float(sizes[index]) for index in np.argsort(-sizes)}


def compare_groups(cohort: Cohort) -> list[dict[str, Any]]:
    """Test each metric between the groups, with one value for each participant.

    The test is Welch's t-test, or Mann-Whitney where a group looks not normal. q corrects for the FDR.
    """
    first_means = _participant_means(cohort[~cohort.labels])
    second_means = _participant_means(cohort[cohort.labels])
    first_name, second_name = cohort.groups
    rows: list[dict[str, Any]] = []
    for metric, first, second in zip(METRICS, first_means.T, second_means.T, strict=True):
        if _looks_normal(first) and _looks_normal(second):
            test = "t"
            p = stats.ttest_ind(first, second, equal_var=False).pvalue
        else:
            test = "Mann-Whitney"
            p = stats.mannwhitneyu(first, second).pvalue
        means = {first_name: float(first.mean()), second_name: float(second.mean())}
        rows.append({"metric": metric, "means": means, "test": test, "p": float(p)})
    q_values = stats.false_discovery_control([row["p"] for row in rows])
    for row, q in zip(rows, q_values, strict=True):
        row["q"] = float(q)
    return rows


def _participant_means(group: Cohort) -> Floats:
    """(n_participants, 13): the mean over each participant's recordings."""
    means = [group.metrics[group.people == person].mean(axis=0) for person in np.unique(group.people)]
    return np.array(means)


def _looks_normal(values: Floats) -> bool:
    return bool(np.ptp(values) > 0 and stats.shapiro(values).pvalue >= _NORMALITY_ALPHA)


def permutation_test(cohort: Cohort) -> dict[str, float]:
    """How often a classifier does as well when the labels are shuffled among the participants.

    It is a shrinkage LDA that is named beforehand, since the best of seven would look better than it is.
    """
    _, first_rows, person_of_row = np.unique(cohort.people, return_index=True, return_inverse=True)
    label_of_person = cohort.labels[first_rows]
    observed = _lda_leave_one_out_accuracy(cohort.metrics, cohort.labels, person_of_row)
    rng = np.random.default_rng(0)
    shuffled = []
    for _ in range(_N_PERMUTATIONS):
        labels = rng.permutation(label_of_person)[person_of_row]
        shuffled.append(_lda_leave_one_out_accuracy(cohort.metrics, labels, person_of_row))
    n_as_good = sum(accuracy >= observed for accuracy in shuffled)
    return {
        "lda_accuracy": observed,
        "shuffled_accuracy": float(np.mean(shuffled)),
        "p": (1 + n_as_good) / (1 + _N_PERMUTATIONS),
    }


def _lda_leave_one_out_accuracy(metrics: Floats, labels: Flags, person_of_row: Indices) -> float:
    guessed = np.zeros(len(labels), bool)
    for person in np.unique(person_of_row):
        test = person_of_row == person
        guessed[test] = _lda_guess(metrics[~test], labels[~test], metrics[test])
    return balanced_accuracy(guessed, labels)


def _lda_guess(metrics: Floats, labels: Flags, new_metrics: Floats) -> Flags:
    """The labels of new rows, by an LDA on z-scored metrics whose covariance is shrunk by half."""
    sd = metrics.std(axis=0) + _SD_FLOOR
    first_mean = metrics[~labels].mean(axis=0)
    second_mean = metrics[labels].mean(axis=0)
    residuals = (metrics - np.where(labels[:, None], second_mean, first_mean)) / sd
    within = np.cov(residuals.T)
    mean_variance = np.trace(within) / len(sd)
    weights = np.linalg.solve(within + mean_variance * np.eye(len(sd)), (second_mean - first_mean) / sd)
    midpoint = (first_mean + second_mean) / 2
    is_second: Flags = ((new_metrics - midpoint) / sd) @ weights > 0
    return is_second
