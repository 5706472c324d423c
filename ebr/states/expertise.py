"""Expertise (Natheir 2021): thirteen band metrics at Cz, and seven classifiers across participants."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import stats

from brainpace_common.errors import InputError
from brainpace_common.extras import require
from ebr.arrays import Flags, Floats
from ebr.recordings.recording import Recording
from ebr.signal.chain import Windowing
from ebr.states.model import StateModel
from ebr.states.spectra import band_power, welch
from ebr.states.validation import balanced_accuracy, by_person
from ebr.states.windows import steady, usable

WINDOWING = Windowing(dc_cutoff_hz=0.5, lowpass_hz=45, rate_hz=128, window_s=2)
BANDS_HZ = {
    "delta": (2, 4),
    "theta": (4, 8),
    "low theta": (4, 6),
    "high theta": (6, 8),
    "alpha": (8, 12),
    "low alpha": (8, 10),
    "high alpha": (10, 12),
    "SMR": (12, 15),
    "beta": (13, 30),
    "beta 1": (15, 18),
    "beta 2": (19, 22),
    "beta 3": (23, 36),
}
METRICS = (*BANDS_HZ, "theta/beta")
# Each classifier's one tuned value.
GRIDS: dict[str, tuple[float, ...]] = {
    "logistic regression": (0.1, 1),
    "LDA": (0.7, 0.2),
    "naive Bayes": (1e-9, 0.3),
    "SVM": (0.1, 1),
    "k nearest neighbours": (3, 1),
    "random forest": (1, 3),
    "neural network": (3, 0.3),
}
_LEAST_A_GROUP = 4
_PERMUTATIONS = 199


@dataclass(frozen=True)
class Cohort:
    """A row for each recording. `groups` names the classes False and True."""

    metrics: Floats
    labels: Flags
    people: NDArray[np.str_]
    groups: tuple[str, str]

    def __getitem__(self, keep: Flags) -> "Cohort":
        return Cohort(self.metrics[keep], self.labels[keep], self.people[keep], self.groups)


def cut(recording: Recording, channel: str) -> Floats:
    return usable([steady(recording, [channel], WINDOWING, WINDOWING.window_s)], [recording.name], least=5)[
        0
    ].epochs


def metrics(epochs: Floats) -> Floats:
    """(n_epochs, 1, n_times) -> (13,): each band's RMS in µV, and theta power over 13-21 Hz power."""
    spectrum = welch(epochs[:, 0], WINDOWING.rate_hz, WINDOWING.window_s)
    amplitudes = [np.sqrt(band_power(*spectrum, band)).mean() for band in BANDS_HZ.values()]
    return np.array([*amplitudes, (band_power(*spectrum, (4, 8)) / band_power(*spectrum, (13, 21))).mean()])


def gather(rows: Sequence[tuple[str, str, Floats]]) -> Cohort:
    """From (participant, label, metrics)."""
    groups = sorted({label for _, label, _ in rows})
    if len(groups) != 2:
        raise InputError(
            f"expertise takes exactly two labels, and the table has {', '.join(groups) or 'none'}"
        )
    members = [{who for who, label, _ in rows if label == group} for group in groups]
    if both := members[0] & members[1]:
        raise InputError(f"participant {min(both)} has both labels; give each participant one")
    for group, people in zip(groups, members, strict=True):
        if len(people) < _LEAST_A_GROUP:
            raise InputError(
                f'too few participants labelled "{group}": {len(people)}, and {_LEAST_A_GROUP} needed'
            )
    who, labels, table = zip(*rows, strict=True)
    return Cohort(np.array(table), np.array(labels) == groups[1], np.array(who), (groups[0], groups[1]))


def _fit(name: str, value: float, cohort: Cohort) -> Any:
    from sklearn import (
        discriminant_analysis,
        ensemble,
        linear_model,
        naive_bayes,
        neighbors,
        neural_network,
        svm,
    )
    from sklearn.pipeline import make_pipeline
    from sklearn.preprocessing import StandardScaler

    even: dict[str, Any] = {"class_weight": "balanced", "random_state": 0}
    classifier = {
        "logistic regression": lambda: linear_model.LogisticRegression(C=value, **even),
        "LDA": lambda: discriminant_analysis.LinearDiscriminantAnalysis("lsqr", value, [0.5, 0.5]),
        "naive Bayes": lambda: naive_bayes.GaussianNB(priors=[0.5, 0.5], var_smoothing=value),
        "SVM": lambda: svm.SVC(C=value, kernel="linear", **even),
        "k nearest neighbours": lambda: neighbors.KNeighborsClassifier(min(int(value), len(cohort.labels))),
        "random forest": lambda: ensemble.RandomForestClassifier(25, min_samples_leaf=int(value), **even),
        "neural network": lambda: neural_network.MLPClassifier(
            (8,), solver="lbfgs", alpha=value, max_iter=60, random_state=0
        ),
    }[name]()
    with warnings.catch_warnings(action="ignore"):  # of groups of one, and of the network's early stop
        return make_pipeline(StandardScaler(), classifier).fit(cohort.metrics, cohort.labels)


def _margin(fitted: Any, table: Floats) -> Floats:
    """Above 0 for the second group."""
    has_chances = hasattr(fitted, "predict_proba")
    return np.asarray(
        fitted.predict_proba(table)[:, 1] - 0.5 if has_chances else fitted.decision_function(table)
    )


def _dealt(cohort: Cohort) -> NDArray[np.int_]:
    """Each row's participant as a number that runs through one group and then the other."""
    order = sorted(set(zip(cohort.labels.tolist(), cohort.people.tolist(), strict=True)))
    return np.array(
        [order.index(pair) for pair in zip(cohort.labels.tolist(), cohort.people.tolist(), strict=True)]
    )


def _left_out(cohort: Cohort, n_folds: int, fit: Any) -> float:
    guessed = np.zeros(len(cohort.labels), bool)
    for learn, test in by_person(_dealt(cohort), n_folds):
        guessed[test] = _margin(fit(cohort[learn]), cohort.metrics[test]) > 0
    return balanced_accuracy(guessed, cohort.labels)


def _tune(name: str, cohort: Cohort) -> float:
    return max(GRIDS[name], key=lambda value: _left_out(cohort, 2, lambda part: _fit(name, value, part)))


def _one_out(name: str, cohort: Cohort) -> float:
    return _left_out(cohort, len(cohort.people), lambda part: _fit(name, _tune(name, part), part))


def train(cohort: Cohort, channel: str) -> StateModel:
    """The model file holds the metrics, and the classifier is fitted to them again when it is used."""
    name = max(GRIDS, key=lambda name: _one_out(name, cohort))
    facts = {"classifier": name, "value": _tune(name, cohort), "groups": cohort.groups}
    return StateModel(
        "expertise", (channel,), WINDOWING, 2.0, {"metrics": cohort.metrics, "labels": cohort.labels}, facts
    )


def read(model: StateModel, epochs: Floats) -> Floats:
    """One value for all the epochs together: above 0 for the second group."""
    cohort = Cohort(model.arrays["metrics"], model.arrays["labels"], np.array([]), model.facts["groups"])
    return _margin(_fit(model.facts["classifier"], model.facts["value"], cohort), metrics(epochs)[None])


def _comparisons(cohort: Cohort) -> list[dict[str, Any]]:
    """By participant: Welch's t-test, or Mann-Whitney where a group looks not normal. q corrects for FDR."""
    sides = [cohort[cohort.labels == side] for side in (False, True)]
    means = [
        np.array([side.metrics[side.people == who].mean(axis=0) for who in np.unique(side.people)])
        for side in sides
    ]
    rows: list[dict[str, Any]] = []
    for metric, a, b in zip(METRICS, means[0].T, means[1].T, strict=True):
        is_normal = all(np.ptp(group) > 0 and stats.shapiro(group).pvalue >= 0.05 for group in (a, b))
        p = (stats.ttest_ind(a, b, equal_var=False) if is_normal else stats.mannwhitneyu(a, b)).pvalue
        group_means = dict(zip(cohort.groups, (float(a.mean()), float(b.mean())), strict=True))
        rows.append(
            {
                "metric": metric,
                "means": group_means,
                "test": "t" if is_normal else "Mann-Whitney",
                "p": float(p),
            }
        )
    return [
        row | {"q": float(q)}
        for row, q in zip(rows, stats.false_discovery_control([row["p"] for row in rows]), strict=True)
    ]


def _permutation_test(cohort: Cohort) -> dict[str, float]:
    """Of a shrinkage LDA that is named beforehand, since the best of seven would look better than it is."""
    people, which = np.unique(cohort.people, return_inverse=True)
    own, rng = np.array([cohort.labels[which == k][0] for k in range(len(people))]), np.random.default_rng(0)

    def one_out(labels: Flags) -> float:
        guessed = np.zeros(len(labels), bool)
        for k in range(len(people)):
            x, y = cohort.metrics[which != k], labels[which != k]
            sd, (first, second) = x.std(axis=0) + 1e-12, (x[y == side].mean(axis=0) for side in (False, True))
            within = np.cov(((x - np.where(y[:, None], second, first)) / sd).T)
            line = np.linalg.solve(
                within + np.trace(within) / len(sd) * np.eye(len(sd)), (second - first) / sd
            )
            guessed[which == k] = (cohort.metrics[which == k] - (first + second) / 2) / sd @ line > 0
        return balanced_accuracy(guessed, labels)

    observed, shuffled = (
        one_out(cohort.labels),
        [one_out(rng.permutation(own)[which]) for _ in range(_PERMUTATIONS)],
    )
    p = (1 + sum(value >= observed for value in shuffled)) / (1 + _PERMUTATIONS)
    return {"lda_accuracy": observed, "shuffled_accuracy": float(np.mean(shuffled)), "p": p}


def evaluate(cohort: Cohort) -> dict[str, Any]:
    """A quarter of each group is held out. The rest choose the classifier, each left out in turn."""
    shap, rng = require("shap", "states"), np.random.default_rng(0)
    groups = (np.unique(cohort.people[cohort.labels == side]) for side in (False, True))
    held = np.concatenate([rng.permutation(people)[: round(len(people) / 4)] for people in groups])
    learn, test = cohort[~np.isin(cohort.people, held)], cohort[np.isin(cohort.people, held)]
    fitted = {name: _fit(name, _tune(name, learn), learn) for name in GRIDS}
    rows = {
        name: {
            "left_out_accuracy": _one_out(name, learn),
            "test_accuracy": balanced_accuracy(_margin(one, test.metrics) > 0, test.labels),
        }
        for name, one in fitted.items()
    }
    best = max(rows, key=lambda name: rows[name]["left_out_accuracy"])
    background = learn.metrics[:: max(1, len(learn.metrics) // 20)]
    explainer = shap.PermutationExplainer(lambda table: _margin(fitted[best], table), background, seed=0)
    sizes = np.abs(explainer(cohort.metrics, max_evals=20 * len(METRICS), silent=True).values).mean(axis=0)
    return {
        "accuracy": rows[best]["test_accuracy"],
        "best": best,
        "held_out": sorted(held.tolist()),
        "classifiers": rows,
        "permutation": _permutation_test(cohort),
        "shapley": {METRICS[i]: float(sizes[i]) for i in np.argsort(-sizes)},
        "comparisons": _comparisons(cohort),
    }
