"""Cut labelled epochs, train and apply the workload reader, and fit the regressors it is compared with."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from importlib.util import find_spec
from typing import Any

import numpy as np
from numpy.typing import NDArray

from brainpace_common.errors import InputError
from brainpace_common.warnings import ResultWarning
from ebr.core.arrays import Floats, Indices
from ebr.io.recording import Recording
from ebr.preprocessing.chain import Epoching
from ebr.signals import forest
from ebr.signals.epochs import cut_sliding, drop_unusable, shared_channels
from ebr.signals.model import StateModel
from ebr.signals.validation import HIGH_LOAD, LOW_LOAD, lone_classes, one_recording_warnings
from ebr.signals.workload.extraction import RATE_HZ, cleaning, features, region_mean, regions

# Epochs of 1 s overlap by half.
STEP_S = 0.5
# The minimum number of epochs in each recording.
_MIN_EPOCHS = 40
MIN_S = (_MIN_EPOCHS + 1) * STEP_S
# Each tree, and the SVR, is fitted to at most this many rows, which limits the time.
_MAX_ROWS = 2000


@dataclass(frozen=True)
class Labelled:
    """A recording with its participant and its workload label, such as a NASA-TLX score."""

    recording: Recording
    person: str
    label: float


@dataclass(frozen=True)
class WorkloadEpochs:
    """The concatenated epochs of several recordings. `data` is (n_epochs, n_channels, n_times).

    `labels`, `recording` and `people` give each epoch's label, its recording's index and its person.
    """

    channels: tuple[str, ...]
    epoching: Epoching
    data: Floats
    labels: Floats
    recording: Indices
    people: NDArray[np.str_]


def gather(entries: Sequence[Labelled], mains_hz: float) -> WorkloadEpochs:
    """Cut the recordings into epochs, on the usable channels that they share, with a notch at `mains_hz`."""
    epoching = Epoching(dc_cutoff_hz=0.2, lowpass_hz=55, rate_hz=RATE_HZ, window_s=1, notch_hz=mains_hz)
    recordings = [entry.recording for entry in entries]
    shared = shared_channels(recordings)
    parts = [cut_sliding(recording, shared, epoching, STEP_S) for recording in recordings]
    parts, numbers = drop_unusable(parts, recordings, _MIN_EPOCHS)
    channels = parts[0].channels
    if len(channels) < 2 or not regions(channels):
        raise InputError(f"workload needs two or more channels with 10-20 names, got {', '.join(channels)}")
    labels = np.array([entry.label for entry in entries])
    people = np.array([entry.person for entry in entries])
    data = np.concatenate([part.epochs.astype(np.float32) for part in parts])
    return WorkloadEpochs(channels, epoching, data, labels[numbers], numbers, people[numbers])


def warnings_of(epochs: WorkloadEpochs) -> tuple[ResultWarning, ...]:
    """Return the warning `one-recording` if only one recording lies below, or above, the mean label.

    With two labels, these sides are the two classes. Ratings have no classes, but also need both sides.
    """
    _, first_epochs = np.unique(epochs.recording, return_index=True)
    middle = epochs.labels[first_epochs].mean()
    sides = {LOW_LOAD: epochs.labels < middle, HIGH_LOAD: epochs.labels > middle}
    return one_recording_warnings("workload", lone_classes(epochs.recording, sides))


def require_two_labels(epochs: WorkloadEpochs) -> None:
    """Raise InputError if all epochs have the same label."""
    if len(np.unique(epochs.labels)) < 2:
        raise InputError("every recording has the same label; workload needs two different ones at least")


def regressor_names() -> list[str]:
    """Return the names of the available regressors, which include XGBoost only if it is installed."""
    return ["forest", "svr", "linear"] + (["xgboost"] if find_spec("xgboost") else [])


def fit_regressor(name: str, features: Floats, labels: Floats) -> Any:
    """Fit the named regressor to `features`, (n_rows, n_features), and `labels`, (n_rows,)."""
    step = math.ceil(len(labels) / _MAX_ROWS) if name == "svr" else 1  # an SVR takes quadratic time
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
    labelled = [Labelled(run, "", label) for label, runs in enumerate((low, high)) for run in runs]
    return train(gather(labelled, mains_hz), use_ica=False)


def read(model: StateModel, epochs: Floats) -> Floats:
    """Return the estimate of each epoch's label, averaged over the regions."""
    table = features(epochs, model.arrays["cleaning"])
    estimates = [
        forest.predict(model.arrays[region], region_mean(table, members))
        for region, members in regions(model.channels).items()
    ]
    return np.asarray(np.mean(estimates, axis=0))
