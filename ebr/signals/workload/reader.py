"""Train and apply the workload reader, and fit the regressors that it is compared with."""

import math
from collections.abc import Sequence
from importlib.util import find_spec
from typing import Any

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

# One tree, or the SVR, is fitted on no more rows than this, which bounds the time.
_MAX_ROWS = 2000


def regressor_names() -> list[str]:
    """The regressors that can be fitted. XGBoost is among them only if it is installed."""
    names = ["forest", "svr", "linear"]
    if find_spec("xgboost"):
        names.append("xgboost")
    return names


def fit_regressor(name: str, features: Floats, labels: Floats) -> Any:
    """The named regressor, fitted to (n_rows, n_features) and (n_rows,)."""
    step = 1
    if name == "svr":  # its time grows with the square of the rows
        step = math.ceil(len(labels) / _MAX_ROWS)
    return _make_regressor(name, len(labels)).fit(features[::step], labels[::step])


def _make_regressor(name: str, n_rows: int) -> Any:
    from sklearn.compose import TransformedTargetRegressor
    from sklearn.ensemble import RandomForestRegressor
    from sklearn.linear_model import LinearRegression
    from sklearn.pipeline import make_pipeline
    from sklearn.preprocessing import StandardScaler
    from sklearn.svm import SVR

    if name == "forest":
        return RandomForestRegressor(
            n_estimators=60, min_samples_leaf=5, max_samples=min(n_rows, _MAX_ROWS), random_state=0
        )
    if name == "xgboost":
        import xgboost

        return xgboost.XGBRegressor(n_estimators=100, max_depth=4, learning_rate=0.1, n_jobs=1)
    regressor = SVR() if name == "svr" else LinearRegression()
    on_scaled_features = make_pipeline(StandardScaler(), regressor)
    return TransformedTargetRegressor(on_scaled_features, transformer=StandardScaler())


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
