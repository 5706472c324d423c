"""Task load (Zander et al. 2017): spectrally weighted CSP (Tomioka et al. 2006) and a shrinkage LDA."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import linalg, special

from brainpace_common.errors import InputError
from ebr.arrays import Flags, Floats, Indices
from ebr.recordings.recording import Recording
from ebr.signal.chain import Windowing
from ebr.states.model import StateModel
from ebr.states.validation import balanced_accuracy, time_blocks
from ebr.states.windows import shared_channels, steady, usable

Spectra = NDArray[np.complexfloating[Any, Any]]

WINDOWING = Windowing(dc_cutoff_hz=1, lowpass_hz=25, rate_hz=64, window_s=1)
BAND_HZ = range(5, 19)
_PAIRS, _ITERATIONS = 16, 3
_FOLDS = _MARGIN = 5
_SHRINKAGES = (0.9, 0.6, 0.3, 0.1, 0.03)
_LEAST_WINDOWS = 40


@dataclass(frozen=True)
class Seconds:
    """Each second's spectrum, (n, n_channels, n_frequencies), in time order within each recording."""

    channels: tuple[str, ...]
    epochs: Floats
    spectra: Spectra
    is_high: Flags
    recording: Indices

    def __getitem__(self, keep: Flags) -> "Seconds":
        return Seconds(
            self.channels, self.epochs[keep], self.spectra[keep], self.is_high[keep], self.recording[keep]
        )


@dataclass(frozen=True)
class Method:
    """Cleaning each file by its own ICA leaves it short of some directions, and CSP then knows the file by
    them. So each recording's `drop_weakest` directions are left out, if as many again remain."""

    drop_weakest: int = 3
    is_spectral: bool = True


def gather(
    low: Sequence[Recording], high: Sequence[Recording], channels: Sequence[str] | None = None
) -> Seconds:
    recordings = [*low, *high]
    wanted = channels or shared_channels(recordings)
    parts = [steady(recording, wanted, WINDOWING, 1.0) for recording in recordings]
    parts = usable(parts, [recording.name for recording in recordings], 1 if channels else _LEAST_WINDOWS)
    if len(parts[0].channels) < (len(channels) if channels else 2):
        raise InputError(f"too few usable channels for task load: only {', '.join(parts[0].channels)}")
    epochs = np.concatenate([part.epochs for part in parts])
    recording = np.repeat(np.arange(len(parts)), [len(part.epochs) for part in parts])
    return Seconds(parts[0].channels, epochs, _spectra(epochs), recording >= len(low), recording)


def _spectra(epochs: Floats) -> Spectra:
    return np.fft.rfft(epochs * np.hanning(epochs.shape[2] + 2)[1:-1] ** 0.5)[
        :, :, BAND_HZ.start : BAND_HZ.stop
    ]


def _features(spectra: Spectra, filters: Floats, alphas: Floats) -> Floats:
    features: Floats = np.log((np.abs(filters @ spectra) ** 2 * alphas).sum(axis=2) + 1e-12)
    return features


def _subspace(seconds: Seconds, n_weakest: int) -> Floats:
    n_channels, recordings = len(seconds.channels), np.unique(seconds.recording)
    n_weakest = min(n_weakest, n_channels // (2 * len(recordings)))
    weakest = []
    for recording in recordings:
        own = seconds.epochs[seconds.recording == recording]
        weakest.append(
            np.linalg.eigh(np.cov(own.transpose(1, 0, 2).reshape(n_channels, -1)))[1][:, :n_weakest]
        )
    return np.asarray(linalg.null_space(np.hstack(weakest).T).T) if n_weakest else np.eye(n_channels)


def _spec_csp(seconds: Seconds, method: Method) -> tuple[Floats, Floats]:
    """(n_filters, n_channels) and (n_filters, n_frequencies): first for low load, then for high."""
    basis = _subspace(seconds, method.drop_weakest)
    sides = [basis @ seconds.spectra[seconds.is_high == side] for side in (False, True)]
    cross = np.array([(s.transpose(2, 1, 0) @ s.conj().transpose(2, 0, 1)).real / len(s) for s in sides])
    cross += 1e-6 * np.trace(cross.mean(axis=(0, 1))) / len(basis) * np.eye(len(basis))
    n_pairs, all_filters, all_alphas = min(_PAIRS, len(basis) // 2), [], []
    for side in (0, 1):
        alphas = np.full((n_pairs, len(BAND_HZ)), 1 / len(BAND_HZ))
        for _ in range(_ITERATIONS if method.is_spectral else 1):
            weighed = [np.tensordot(cross, alpha, (1, 0)) for alpha in np.unique(alphas, axis=0)]
            solutions = [linalg.eigh(both[side], both.sum(axis=0)) for both in weighed]
            filters = max(solutions, key=lambda found: found[0][-1])[1][:, ::-1].T[:n_pairs]
            if method.is_spectral:
                own, other = (np.abs(filters @ sides[k]) ** 2 for k in (side, 1 - side))
                gain = np.maximum(own.mean(axis=0) - other.mean(axis=0), 0) / (
                    own.var(axis=0) + other.var(axis=0) + 1e-30
                )
                gain = gain * (own.mean(axis=0) + other.mean(axis=0)) + 1e-12
                alphas = gain / gain.sum(axis=1, keepdims=True)
        all_filters.append(filters @ basis)
        all_alphas.append(alphas)
    return np.vstack(all_filters), np.vstack(all_alphas)


def _lda(features: Floats, is_high: Flags, shrinkage: float) -> tuple[Floats, float]:
    """Log odds for classes that are equally likely."""
    low, high = features[~is_high], features[is_high]
    within = (np.cov(low.T) + np.cov(high.T)) / 2
    within = (1 - shrinkage) * within + shrinkage * np.trace(within) / len(within) * np.eye(len(within))
    weights = np.linalg.solve(within, high.mean(axis=0) - low.mean(axis=0))
    return weights, float(-weights @ (high.mean(axis=0) + low.mean(axis=0)) / 2)


def train(seconds: Seconds, method: Method) -> StateModel:
    """The inner folds choose the shrinkage."""
    guesses = np.zeros((len(_SHRINKAGES), len(seconds.is_high)), bool)
    for learn, test in time_blocks(seconds.recording, _FOLDS, _MARGIN):
        features = _features(seconds.spectra, *_spec_csp(seconds[learn], method))
        for row, shrinkage in zip(guesses, _SHRINKAGES, strict=True):
            weights, bias = _lda(features[learn], seconds.is_high[learn], shrinkage)
            row[test] = features[test] @ weights + bias > 0
    accuracies = [balanced_accuracy(row, seconds.is_high) for row in guesses]
    filters, alphas = _spec_csp(seconds, method)
    weights, bias = _lda(
        _features(seconds.spectra, filters, alphas), seconds.is_high, _SHRINKAGES[np.argmax(accuracies)]
    )
    covariance = np.einsum("ncf,ndf->cd", seconds.spectra, seconds.spectra.conj()).real
    arrays = {"filters": filters, "alphas": alphas, "weights": weights, "patterns": filters @ covariance}
    return StateModel("task-load", seconds.channels, WINDOWING, 1.0, arrays, {"bias": bias})


def read(model: StateModel, epochs: Floats) -> Floats:
    """The probability of high load."""
    features = _features(_spectra(epochs), model.arrays["filters"], model.arrays["alphas"])
    return np.asarray(special.expit(features @ model.arrays["weights"] + model.facts["bias"]))


def cross_validate(seconds: Seconds, method: Method) -> float:
    """Balanced accuracy by 5 x 5 nested folds with margins of 5 s."""
    guessed = np.zeros(len(seconds.is_high), bool)
    for learn, test in time_blocks(seconds.recording, _FOLDS, _MARGIN):
        guessed[test] = read(train(seconds[learn], method), seconds.epochs[test]) > 0.5
    return balanced_accuracy(guessed, seconds.is_high)


def controls(seconds: Seconds, method: Method) -> dict[str, float | None]:
    """What the accuracy has to be read beside."""
    rest = seconds[seconds.recording == 0]
    is_late = np.arange(len(rest.is_high)) >= len(rest.is_high) / 2
    halves = replace(rest, is_high=is_late, recording=is_late.astype(int))
    shuffled = replace(seconds, is_high=np.random.default_rng(0).permutation(seconds.is_high))
    return {
        "plain_csp_accuracy": cross_validate(seconds, replace(method, is_spectral=False)),
        "all_directions_accuracy": cross_validate(seconds, replace(method, drop_weakest=0)),
        "early_against_late_accuracy": cross_validate(halves, method)
        if len(is_late) >= 2 * _LEAST_WINDOWS
        else None,
        "shuffled_accuracy": cross_validate(shuffled, method),
    }
