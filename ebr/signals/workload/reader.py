"""Train the workload reader, and apply it."""

from collections.abc import Sequence

import numpy as np

from ebr.core.arrays import Floats
from ebr.io.recording import Recording
from ebr.signals import forest
from ebr.signals.model import StateModel
from ebr.signals.workload.epochs import (
    STEP_S,
    Labelled,
    WorkloadEpochs,
    gather,
    require_two_labels,
    warnings_of,
)
from ebr.signals.workload.extraction import cleaning, features, region_mean, regions
from ebr.signals.workload.regressors import fit_regressor


def train(epochs: WorkloadEpochs, use_ica: bool) -> StateModel:
    """Fit a random forest to the labels for each region. With `use_ica`, blinks are removed first."""
    require_two_labels(epochs)
    arrays = {"cleaning": cleaning(epochs.data, epochs.channels, use_ica)}
    table = features(epochs.data, arrays["cleaning"])
    for region, members in regions(epochs.channels).items():
        fitted = fit_regressor("forest", region_mean(table, members), epochs.labels)
        arrays[region] = forest.as_array(fitted)
    return StateModel(
        "workload", epochs.channels, epochs.epoching, STEP_S, arrays, facts={}, warnings=warnings_of(epochs)
    )


def train_on_runs(low: Sequence[Recording], high: Sequence[Recording], mains_hz: float) -> StateModel:
    """Train on a session's runs, with the label 0 for low load and 1 for high load."""
    labelled = [
        Labelled(recording, "", label) for label, runs in enumerate((low, high)) for recording in runs
    ]
    return train(gather(labelled, mains_hz), use_ica=False)


def read(model: StateModel, epochs: Floats) -> Floats:
    """The regions' mean estimate of each epoch's label."""
    table = features(epochs, model.arrays["cleaning"])
    estimates = [
        forest.predict(model.arrays[region], region_mean(table, members))
        for region, members in regions(model.channels).items()
    ]
    return np.asarray(np.mean(estimates, axis=0))
