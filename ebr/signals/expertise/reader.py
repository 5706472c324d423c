"""Train the expertise reader, and apply it."""

import numpy as np

from ebr.core.arrays import Floats
from ebr.signals.expertise.classifiers import GRIDS, fit, leave_one_out_accuracy, margin, tune
from ebr.signals.expertise.cohort import EPOCHING, STEP_S, Cohort, metrics
from ebr.signals.model import StateModel


def train(cohort: Cohort, channel: str) -> StateModel:
    """Choose the classifier that does best with each participant left out, and tune it.

    The model file holds the metrics, and the classifier is fitted to them again when it is used.
    """
    best = max(GRIDS, key=lambda name: leave_one_out_accuracy(name, cohort))
    return StateModel(
        name="expertise",
        channels=(channel,),
        epoching=EPOCHING,
        step_s=STEP_S,
        arrays={"metrics": cohort.metrics, "labels": cohort.labels},
        facts={
            "classifier": best,
            "value": tune(best, cohort),
            "groups": cohort.groups,
            "validated_across": "people",
        },
    )


def read(model: StateModel, epochs: Floats) -> Floats:
    """One value for all the epochs together: above 0 for the second group."""
    cohort = Cohort(
        metrics=model.arrays["metrics"],
        labels=model.arrays["labels"],
        people=np.array([]),  # a model file names nobody
        groups=model.facts["groups"],
    )
    fitted = fit(model.facts["classifier"], model.facts["value"], cohort)
    return margin(fitted, metrics(epochs)[None])
