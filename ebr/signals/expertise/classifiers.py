"""The seven classifiers, tuned and validated across participants."""

import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from ebr.core.arrays import Floats, Indices
from ebr.signals.expertise.cohort import Cohort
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


def fit(name: str, value: float, cohort: Cohort) -> Any:
    """The named classifier with `value` for its tuned parameter, fitted to the z-scored metrics."""
    from sklearn.pipeline import make_pipeline
    from sklearn.preprocessing import StandardScaler

    classifier = _make_classifier(name, value, n_rows=len(cohort.labels))
    with warnings.catch_warnings(action="ignore"):  # of groups of one, and of the network's early stop
        return make_pipeline(StandardScaler(), classifier).fit(cohort.metrics, cohort.labels)


def tune(name: str, cohort: Cohort) -> float:
    """The value in a classifier's grid with the best accuracy on people whom it was not fitted to.

    It is the first if a fold would learn from one recording of each group, which shows no spread.
    """
    if any(learn.sum() <= 2 for learn, _ in by_person(_numbered_by_group(cohort), _N_TUNING_FOLDS)):
        return GRIDS[name][0]

    def accuracy(value: float) -> float:
        return _cross_validate(cohort, _N_TUNING_FOLDS, partial(fit, name, value))

    return max(GRIDS[name], key=accuracy)


def tune_and_fit(name: str, cohort: Cohort) -> Any:
    """The named classifier, tuned on this cohort and then fitted to all of it."""
    return fit(name, tune(name, cohort), cohort)


def leave_one_out_accuracy(name: str, cohort: Cohort) -> float:
    """The balanced accuracy when each participant is left out in turn, of the tuning as well."""
    return _cross_validate(cohort, len(cohort.people), partial(tune_and_fit, name))


def margin(fitted: Any, metrics: Floats) -> Floats:
    """A score for each row of metrics, which is above 0 for the second group."""
    if hasattr(fitted, "predict_proba"):
        return np.asarray(fitted.predict_proba(metrics)[:, 1] - 0.5)
    return np.asarray(fitted.decision_function(metrics))


def _make_classifier(name: str, value: float, n_rows: int) -> Any:
    """A classifier that is not yet fitted. Where it can, it takes both groups to be equally likely."""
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
    """The balanced accuracy over folds of whole participants."""
    guessed = np.zeros(len(cohort.labels), bool)
    for learn, test in by_person(_numbered_by_group(cohort), n_folds):
        fitted = fit_to(cohort[learn])
        guessed[test] = margin(fitted, cohort.metrics[test]) > 0
    return balanced_accuracy(guessed, cohort.labels)


def _numbered_by_group(cohort: Cohort) -> Indices:
    """Each row's participant as a number that runs through one group and then the other.

    Dealt out in that order, each group is spread evenly over the folds.
    """
    labelled_people = list(zip(cohort.labels.tolist(), cohort.people.tolist(), strict=True))
    order = sorted(set(labelled_people))
    return np.array([order.index(person) for person in labelled_people])
