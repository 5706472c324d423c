"""Regional workload (Atheef and Powar): eleven features and a random forest for each region of the scalp."""

import re
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from importlib.util import find_spec
from typing import Any

import numpy as np
from numpy.typing import NDArray

from brainpace_common.errors import InputError
from ebr.arrays import Flags, Floats, Indices
from ebr.detection.splits import Split
from ebr.recordings.recording import Recording
from ebr.signal.chain import Windowing
from ebr.states import forest
from ebr.states.model import StateModel
from ebr.states.spectra import band_power, welch
from ebr.states.validation import balanced_accuracy, by_person, time_blocks
from ebr.states.windows import shared_channels, steady, usable

BANDS_HZ = {"delta": (0.5, 4), "theta": (4, 8), "alpha": (8, 12), "beta": (13, 30), "gamma": (30, 50)}
FEATURES = ("mean", "variance", "skewness", "kurtosis", "rms", "zero_crossings", *BANDS_HZ)
# The mean is the paper's target, and RMS² - variance and the crossings of zero give it away as well.
HOLD_THE_TARGET = ("mean", "rms", "zero_crossings")
_REGIONS = {"frontal": "Fp|AF|F", "temporal": "FT|TP|T", "parietal": "CP|P", "occipital": "PO|O"}
_RATE_HZ, _STEP_S = 128, 0.5
_MOST_ROWS = 2000


@dataclass(frozen=True)
class Labelled:
    recording: Recording
    person: str
    label: float


@dataclass(frozen=True)
class Epochs:
    channels: tuple[str, ...]
    windowing: Windowing
    data: Floats
    labels: Floats
    recording: Indices
    people: NDArray[np.str_]


def gather(entries: Sequence[Labelled], mains_hz: float) -> Epochs:
    windowing = Windowing(dc_cutoff_hz=0.2, lowpass_hz=55, rate_hz=_RATE_HZ, window_s=1, notch_hz=mains_hz)
    channels = shared_channels([entry.recording for entry in entries])
    parts = [steady(entry.recording, channels, windowing, _STEP_S) for entry in entries]
    parts = usable(parts, [entry.recording.name for entry in entries], least=40)
    if len(parts[0].channels) < 2 or not regions(parts[0].channels):
        raise InputError(
            f"workload needs two channels or more, with 10-20 names; there are {', '.join(parts[0].channels)}"
        )
    which = np.repeat(np.arange(len(parts)), [len(part.epochs) for part in parts])
    labels, people = (
        np.array([entry.label for entry in entries]),
        np.array([entry.person for entry in entries]),
    )
    data = np.concatenate([part.epochs.astype(np.float32) for part in parts])
    return Epochs(parts[0].channels, windowing, data, labels[which], which, people[which])


def regions(channels: Sequence[str]) -> dict[str, list[int]]:
    found = {
        region: [i for i, name in enumerate(channels) if re.fullmatch(rf"({rows})(z|\d+)", name)]
        for region, rows in _REGIONS.items()
    }
    return {region: members for region, members in found.items() if members}


def features(epochs: Floats, cleaning: Floats) -> Floats:
    """(n_epochs, n_channels, n_times) -> (n_epochs, n_channels, 11)"""
    parts = []
    for start in range(0, len(epochs), 500):
        x = cleaning @ epochs[start : start + 500]
        mean, variance = x.mean(axis=2), x.var(axis=2) + 1e-12
        z = (x - mean[..., None]) / np.sqrt(variance)[..., None]
        shape = (z * z * z).mean(axis=2), ((z * z) ** 2).mean(axis=2) - 3
        crossings, spectrum = (np.diff(np.signbit(x), axis=2)).mean(axis=2), welch(x, _RATE_HZ, 1.0)
        powers = (np.log(band_power(*spectrum, band) + 1e-12) for band in BANDS_HZ.values())
        parts.append(
            np.stack([mean, variance, *shape, np.sqrt(variance + mean**2), crossings, *powers], axis=2)
        )
    return np.concatenate(parts)


def cleaning(epochs: Floats, channels: Sequence[str], use_ica: bool) -> Floats:
    """The common average, and with `use_ica` the removal of spiky frontal components, which blinks are."""
    n = len(channels)
    average: Floats = np.eye(n) - 1 / n
    if not use_ica:
        return average
    from scipy.stats import kurtosis
    from sklearn.decomposition import FastICA

    samples = (average @ epochs[:: max(1, len(epochs) // 400)]).transpose(0, 2, 1).reshape(-1, n)
    with warnings.catch_warnings(action="ignore"):  # the Gaussian components never settle, and do not matter
        ica = FastICA(min(int(np.linalg.matrix_rank(np.cov(samples.T), rtol=1e-6)), 20), random_state=0).fit(
            samples
        )
    is_frontal = np.isin(np.abs(ica.mixing_).argmax(axis=0), regions(channels).get("frontal", []))
    blinks = is_frontal & (kurtosis(ica.transform(samples)) > 5)
    return np.asarray((np.eye(n) - ica.mixing_[:, blinks] @ ica.components_[blinks]) @ average)


def _regressor(name: str, n_rows: int) -> Any:
    from sklearn.compose import TransformedTargetRegressor
    from sklearn.ensemble import RandomForestRegressor
    from sklearn.linear_model import LinearRegression
    from sklearn.pipeline import make_pipeline
    from sklearn.preprocessing import StandardScaler
    from sklearn.svm import SVR

    if name == "forest":
        return RandomForestRegressor(
            60, min_samples_leaf=5, max_samples=min(n_rows, _MOST_ROWS), random_state=0
        )
    if name == "xgboost":
        import xgboost

        return xgboost.XGBRegressor(n_estimators=100, max_depth=4, learning_rate=0.1, n_jobs=1)
    inner = make_pipeline(StandardScaler(), SVR() if name == "svr" else LinearRegression())
    return TransformedTargetRegressor(inner, transformer=StandardScaler())


def _fit(name: str, x: Floats, y: Floats) -> Any:
    step = -(-len(y) // _MOST_ROWS) if name == "svr" else 1  # its time grows with the square of the rows
    return _regressor(name, len(y)).fit(x[::step], y[::step])


def train(epochs: Epochs, use_ica: bool) -> StateModel:
    _require_two_labels(epochs.labels)
    clean = cleaning(epochs.data, epochs.channels, use_ica)
    table, arrays = features(epochs.data, clean), {"cleaning": clean}
    for region, members in regions(epochs.channels).items():
        arrays[region] = forest.as_array(_fit("forest", table[:, members].mean(axis=1), epochs.labels))
    return StateModel("workload", epochs.channels, epochs.windowing, _STEP_S, arrays, {})


def read(model: StateModel, epochs: Floats) -> Floats:
    """The regions' mean estimate of the label."""
    table = features(epochs, model.arrays["cleaning"])
    each = [
        forest.predict(model.arrays[region], table[:, members].mean(axis=1))
        for region, members in regions(model.channels).items()
    ]
    return np.asarray(np.mean(each, axis=0))


def _require_two_labels(labels: Floats) -> None:
    if len(np.unique(labels)) < 2:
        raise InputError("every recording has the same label; workload needs two different ones at least")


def _folds(epochs: Epochs, use_ica: bool) -> tuple[str, list[tuple[Split, Floats]]]:
    """With each fold's features, as its cleaning is learnt from its training epochs."""
    across_people = len(np.unique(epochs.people)) >= 3
    splits = by_person(epochs.people, 5) if across_people else time_blocks(epochs.recording, 5, margin=10)
    tables: list[Floats] = []
    for learn, _ in splits:
        fresh = use_ica or not tables
        tables.append(
            features(epochs.data, cleaning(epochs.data[learn], epochs.channels, use_ica))
            if fresh
            else tables[0]
        )
    return "people" if across_people else "time blocks", list(zip(splits, tables, strict=True))


def _scores(
    guessed: Floats, truth: Floats, levels: Floats | None = None, threshold: Floats | None = None
) -> dict[str, float]:
    error = guessed - truth
    found = {
        "r2": 1 - (error**2).mean() / max(truth.var(), 1e-30),
        "rmse": np.sqrt((error**2).mean()),
        "mae": np.abs(error).mean(),
    }
    if levels is not None and threshold is not None and len(levels) == 2:
        found["accuracy"] = balanced_accuracy(guessed > threshold, truth == levels[1])
    return {key: float(value) for key, value in found.items()}


def _compared() -> Iterator[str]:
    yield from ("forest", "svr", "linear")
    if find_spec("xgboost"):
        yield "xgboost"


def evaluate(epochs: Epochs, use_ica: bool, papers_target: bool) -> dict[str, Any]:
    if not papers_target:
        _require_two_labels(epochs.labels)
    across, folds = _folds(epochs, use_ica)
    levels = None if papers_target else np.unique(epochs.labels)

    def held_out(
        name: str, members: list[int], labels: Floats, columns: Flags
    ) -> tuple[Floats, Floats, Floats, Floats]:
        """The guesses, the truth, the training folds' means, and the forest's importances."""
        guessed, truth, means, importances = *np.zeros((3, len(labels))), np.zeros(len(FEATURES))
        for (learn, test), table in folds:
            x = table[:, members].mean(axis=1)
            y = x[:, 0] if papers_target else labels
            fitted = _fit(name, x[learn][:, columns], y[learn])
            guessed[test], truth[test], means[test] = (
                fitted.predict(x[test][:, columns]),
                y[test],
                y[learn].mean(),
            )
            importances[columns] += fitted.feature_importances_ / len(folds) if name == "forest" else 0
        return guessed, truth, means, importances

    def pooled(labels: Floats, rows: list[tuple[Floats, Floats, Floats, Floats]]) -> dict[str, float]:
        return _scores(np.mean([row[0] for row in rows], axis=0), labels, levels, rows[0][2])

    every, where = np.ones(len(FEATURES), bool), regions(epochs.channels)
    found: dict[str, Any] = {
        "target": "mean activation" if papers_target else "label",
        "validated_across": across,
    }
    found |= {"regions": {}, "importances": {}}
    forests = []
    for region, members in where.items():
        rows = {name: held_out(name, members, epochs.labels, every) for name in _compared()}
        if papers_target:
            rows["forest without the target's features"] = held_out(
                "forest", members, epochs.labels, ~np.isin(FEATURES, HOLD_THE_TARGET)
            )
        found["regions"][region] = {
            name: _scores(row[0], row[1], levels, row[2]) for name, row in rows.items()
        }
        found["importances"][region] = dict(zip(FEATURES, rows["forest"][3].tolist(), strict=True))
        forests.append(rows["forest"])
    if papers_target:
        return found | {
            "warning": "The target is one of the features, so this R² says nothing about workload."
        }
    shuffled = np.random.default_rng(0).permutation(epochs.labels)
    chance = pooled(shuffled, [held_out("forest", members, shuffled, every) for members in where.values()])
    return found | pooled(epochs.labels, forests) | {"shuffled": chance}
