"""Tune and validate the seven classifiers across participants, and train and apply the best of them."""

import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from ebr.core.arrays import Floats, Indices
from ebr.signals.expertise.cohort import EPOCHING, STEP_S, Cohort, metrics
from ebr.signals.model import StateModel
from ebr.signals.validation import balanced_accuracy, by_person

# The values to try for each classifier's one tuned parameter. The first wins a tie.
GRIDS: dict[str, tuple[float, ...]] = {
    "logistic regression": (0.1, 1),
    "LDA": (0.7, 0.2),
    "naive Bayes": (1e-9, 0.3),
    "SVM": (0.1, 1),
    "k nearest neighbours": (3, 1),
    "random forest": (1, 3),
    "neural network": (3, 0.3),
}
_N_TUNING_FOLDS = 2


def train(cohort: Cohort, channel: str) -> StateModel:
    """Choose the classifier with the best leave-one-participant-out accuracy, and tune it.

    The model file holds the metrics, and the classifier is fitted to them again when it is used.
    """
    best = max(GRIDS, key=lambda name: leave_one_out_accuracy(name, cohort))
    value = tune(best, cohort)
    arrays = {"metrics": cohort.metrics, "labels": cohort.labels}
    facts = {"classifier": best, "value": value, "groups": cohort.groups, "validated_across": "people"}
    return StateModel("expertise", (channel,), EPOCHING, STEP_S, arrays, facts)


def read(model: StateModel, epochs: Floats) -> Floats:
    """Return one value for all the epochs together, which is above 0 for the second group."""
    no_people = np.array([])  # a model file does not name the participants
    cohort = Cohort(model.arrays["metrics"], model.arrays["labels"], no_people, model.facts["groups"])
    fitted = fit(model.facts["classifier"], model.facts["value"], cohort)
    return margin(fitted, metrics(epochs)[None])


def fit(name: str, value: float, cohort: Cohort) -> Any:
    """Fit the named classifier to the z-scored metrics, with `value` for its tuned parameter."""
    from sklearn.pipeline import make_pipeline
    from sklearn.preprocessing import StandardScaler

    classifier = _make_classifier(name, value, n_rows=len(cohort.labels))
    with warnings.catch_warnings(action="ignore"):  # about groups of one, and the network's convergence
        return make_pipeline(StandardScaler(), classifier).fit(cohort.metrics, cohort.labels)


def tune(name: str, cohort: Cohort) -> float:
    """Return the value in a classifier's grid with the best accuracy on held-out participants.

    Returns the first value if a fold would train on only one recording per group, which has no variance.
    """
    if any(training.sum() <= 2 for training, _ in by_person(_numbered_by_group(cohort), _N_TUNING_FOLDS)):
        return GRIDS[name][0]

    def accuracy(value: float) -> float:
        return _cross_validate(cohort, _N_TUNING_FOLDS, partial(fit, name, value))

    return max(GRIDS[name], key=accuracy)


def tune_and_fit(name: str, cohort: Cohort) -> Any:
    """Tune the named classifier on this cohort, and then fit it to the whole cohort."""
    return fit(name, tune(name, cohort), cohort)


def leave_one_out_accuracy(name: str, cohort: Cohort) -> float:
    """Return the balanced accuracy by leave-one-participant-out cross-validation, with nested tuning."""
    return _cross_validate(cohort, len(cohort.people), partial(tune_and_fit, name))


def margin(fitted: Any, metrics: Floats) -> Floats:
    """Return a score for each row of metrics, which is above 0 for the second group."""
    if hasattr(fitted, "predict_proba"):
        return np.asarray(fitted.predict_proba(metrics)[:, 1] - 0.5)
    return np.asarray(fitted.decision_function(metrics))


def _make_classifier(name: str, value: float, n_rows: int) -> Any:
    """Return an unfitted classifier, with equal class priors where it supports them."""
    from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
    from sklearn.ensemble import RandomForestClassifier
    from sklearn.linear_model import LogisticRegression
    from sklearn.naive_bayes import GaussianNB
    from sklearn.neighbors import KNeighborsClassifier
    from sklearn.neural_network import MLPClassifier
    from sklearn.svm import SVC

    makers: dict[str, Callable[[], Any]] = {
        "logistic regression": lambda: LogisticRegression(C=value, class_weight="balanced", random_state=0),
        "LDA": lambda: LinearDiscriminantAnalysis(solver="lsqr", shrinkage=value, priors=[0.5, 0.5]),
        "naive Bayes": lambda: GaussianNB(priors=[0.5, 0.5], var_smoothing=value),
        "SVM": lambda: SVC(C=value, kernel="linear", class_weight="balanced", random_state=0),
        "k nearest neighbours": lambda: KNeighborsClassifier(n_neighbors=min(int(value), n_rows)),
        "random forest": lambda: RandomForestClassifier(
            n_estimators=25, min_samples_leaf=int(value), class_weight="balanced", random_state=0
        ),
        "neural network": lambda: MLPClassifier(
            hidden_layer_sizes=(8,), solver="lbfgs", alpha=value, max_iter=60, random_state=0
        ),
    }
    return makers[name]()


def _cross_validate(cohort: Cohort, n_folds: int, fit_to: Callable[[Cohort], Any]) -> float:
    """Return the balanced accuracy over folds of whole participants."""
    predicted = np.zeros(len(cohort.labels), bool)
    for training, test in by_person(_numbered_by_group(cohort), n_folds):
        fitted = fit_to(cohort[training])
        predicted[test] = margin(fitted, cohort.metrics[test]) > 0
    return balanced_accuracy(predicted, cohort.labels)


def _numbered_by_group(cohort: Cohort) -> Indices:
    """Number each row's participant, one group after the other, which stratifies the folds by group."""
    labelled_people = list(zip(cohort.labels.tolist(), cohort.people.tolist(), strict=True))
    order = sorted(set(labelled_people))
    return np.array([order.index(person) for person in labelled_people])
