"""Evaluate how well two groups can be classified, by which metrics, and whether that could be chance."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import stats

from brainpace_common.errors import require
from brainpace_common.warnings import as_json
from ebr.core.arrays import Flags, Floats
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
# Prevents a division by 0 for a constant metric.
_SD_FLOOR = 1e-12


def evaluate(cohort: Cohort) -> dict[str, Any]:
    """Compare the classifiers and the groups. Returns what `state expertise evaluate --json` prints.

    A quarter of each group is held out. The classifier is chosen by leave-one-out validation on the rest.
    """
    shap = require("shap", "states")
    held_out = _draw_held_out(cohort)
    is_held_out = np.isin(cohort.people, held_out)
    training = cohort[~is_held_out]
    test = cohort[is_held_out]

    fitted = {name: tune_and_fit(name, training) for name in GRIDS}
    accuracies = {}
    for name, classifier in fitted.items():
        accuracies[name] = {
            "left_out_accuracy": leave_one_out_accuracy(name, training),
            "test_accuracy": balanced_accuracy(margin(classifier, test.metrics) > 0, test.labels),
        }
    best = max(accuracies, key=lambda name: accuracies[name]["left_out_accuracy"])
    return {
        "accuracy": accuracies[best]["test_accuracy"],
        "validated_across": "people",
        "best": best,
        "held_out": sorted(held_out.tolist()),
        "classifiers": accuracies,
        "permutation": permutation_test(cohort),
        "shapley": _shapley_sizes(shap, fitted[best], training, cohort),
        "comparisons": compare_groups(cohort),
        "warnings": as_json(READERS["expertise"].warnings),
    }


def _draw_held_out(cohort: Cohort) -> NDArray[np.str_]:
    """Draw the participants to hold out, with a fixed seed."""
    rng = np.random.default_rng(0)
    drawn = []
    for label in (False, True):
        people = np.unique(cohort.people[cohort.labels == label])
        n_held_out = round(len(people) * _HELD_OUT_SHARE)
        drawn.append(rng.permutation(people)[:n_held_out])
    return np.concatenate(drawn)


def _shapley_sizes(shap: Any, fitted: Any, training: Cohort, cohort: Cohort) -> dict[str, float]:
    """Return each metric's mean absolute Shapley value over the whole cohort, largest first."""
    step = max(1, len(training.metrics) // _BACKGROUND_ROWS)
    background = training.metrics[::step]
    explainer = shap.PermutationExplainer(lambda metrics: margin(fitted, metrics), background, seed=0)
    explanation = explainer(cohort.metrics, max_evals=_EVALUATIONS_PER_METRIC * len(METRICS), silent=True)
    sizes = np.abs(explanation.values).mean(axis=0)
    return {METRICS[index]: float(sizes[index]) for index in np.argsort(-sizes)}


def compare_groups(cohort: Cohort) -> list[dict[str, Any]]:
    """Test each metric between the groups, with one value for each participant.

    The test is Welch's t-test, or the Mann-Whitney U test if a group fails the Shapiro-Wilk test. `q` is the
    p-value adjusted for the false discovery rate (Benjamini-Hochberg).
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
    """Return the mean over each participant's recordings, (n_participants, 13)."""
    means = [group.metrics[group.people == person].mean(axis=0) for person in np.unique(group.people)]
    return np.array(means)


def _looks_normal(values: Floats) -> bool:
    return bool(np.ptp(values) > 0 and stats.shapiro(values).pvalue >= _NORMALITY_ALPHA)


def permutation_test(cohort: Cohort) -> dict[str, float]:
    """Test a leave-one-participant-out accuracy by permuting the labels among the participants.

    The classifier is a shrinkage LDA that is fixed in advance, because the best of seven would be biased.
    """
    _, first_rows, person_of_row = np.unique(cohort.people, return_index=True, return_inverse=True)

    def accuracy(label_of_person: Flags) -> float:
        labels = label_of_person.astype(bool)[person_of_row]  # SciPy converts the labels to floats
        predicted = np.zeros(len(labels), bool)
        for person in range(len(label_of_person)):
            test = person_of_row == person
            predicted[test] = _lda_predict(cohort.metrics[~test], labels[~test], cohort.metrics[test])
        return balanced_accuracy(predicted, labels)

    result = stats.permutation_test(
        [cohort.labels[first_rows]],
        accuracy,
        permutation_type="pairings",
        n_resamples=_N_PERMUTATIONS,
        alternative="greater",
        rng=np.random.default_rng(0),
    )
    return {
        "lda_accuracy": float(result.statistic),
        "shuffled_accuracy": float(result.null_distribution.mean()),
        "p": float(result.pvalue),
    }


def _lda_predict(metrics: Floats, labels: Flags, new_metrics: Floats) -> Flags:
    """Predict the labels of new rows with an LDA on z-scored metrics, whose covariance is shrunk by half."""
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
