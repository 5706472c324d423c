"""Task load (Zander et al. 2017): spectrally weighted CSP (Tomioka et al. 2006) and a shrinkage LDA."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import scipy

from brainpace_common.errors import InputError
from ebr.core.arrays import Flags, Floats, Indices
from ebr.detection.epochs.splits import Split
from ebr.io.recording import Recording
from ebr.preprocessing.chain import Epoching
from ebr.signals import csp
from ebr.signals.epochs import cut_sliding, drop_unusable, shared_channels
from ebr.signals.model import StateModel
from ebr.signals.validation import (
    HIGH_LOAD,
    LOW_LOAD,
    N_FOLDS,
    Validation,
    balanced_accuracy,
    lone_classes,
    one_recording_warnings,
    recordings_or_blocks,
    time_blocks,
)

EPOCHING = Epoching(dc_cutoff_hz=1, lowpass_hz=25, rate_hz=64, window_s=1)
# An epoch of 1 s has its bins 1 Hz apart, so these are also the bins' indices.
BAND_HZ = range(5, 19)
_STEP_S = 1.0
_MARGIN_EPOCHS = 5
# The shrinkages of the LDA, among which the inner folds choose. The first wins a tie.
_SHRINKAGES = (0.9, 0.6, 0.3, 0.1, 0.03)
# The minimum number of epochs in each training recording.
_MIN_EPOCHS = 40
MIN_S = (_MIN_EPOCHS - 1) * _STEP_S + EPOCHING.window_s


@dataclass(frozen=True)
class Seconds:
    """Epochs of one second, in time order within each recording.

    `epochs` is (n_epochs, n_channels, n_times), and `spectra` is (n_epochs, n_channels, n_frequencies).
    `recording` is the index of the recording that each epoch comes from.
    """

    channels: tuple[str, ...]
    epochs: Floats
    spectra: csp.Spectra
    is_high: Flags
    recording: Indices

    def __getitem__(self, keep: Flags) -> "Seconds":
        return Seconds(
            self.channels, self.epochs[keep], self.spectra[keep], self.is_high[keep], self.recording[keep]
        )


@dataclass(frozen=True)
class Method:
    """The options for the spatial filters. Without `is_spectral`, the method is plain CSP.

    Cleaning each file with its own ICA removes different spatial directions from each, by which CSP can
    identify the file. Each recording's `drop_weakest` directions are therefore left out, as long as at least
    half of all directions remain.
    """

    drop_weakest: int = 3
    is_spectral: bool = True


def gather(
    low: Sequence[Recording], high: Sequence[Recording], channels: Sequence[str] | None = None
) -> Seconds:
    """Cut recordings of low and of high load into epochs, on the usable channels that they share.

    To test a trained model, give its `channels`. All of them must then be usable, and one epoch is enough.
    """
    recordings = [*low, *high]
    if channels:
        min_epochs = 1
        min_channels = len(channels)
    else:
        channels = shared_channels(recordings)
        min_epochs = _MIN_EPOCHS
        min_channels = 2
    parts = [cut_sliding(recording, channels, EPOCHING, _STEP_S) for recording in recordings]
    parts, numbers = drop_unusable(parts, recordings, min_epochs)
    usable_channels = parts[0].channels
    if len(usable_channels) < min_channels:
        raise InputError(f"too few usable channels for task load: only {', '.join(usable_channels)}")
    epochs = np.concatenate([part.epochs for part in parts])
    return Seconds(usable_channels, epochs, _spectra(epochs), is_high=numbers >= len(low), recording=numbers)


def train(data: Seconds, method: Method) -> StateModel:
    """Fit the spatial filters and the LDA. Inner folds choose the LDA's shrinkage."""
    validation = choose_validation(data)
    shrinkage = _best_shrinkage(data, method, validation.splits)
    filters, alphas = _fit_csp(data, method)
    features = csp.features(data.spectra, filters, alphas)
    weights, bias = _fit_lda(features, data.is_high, shrinkage)
    # A filter's pattern is the scalp topography of its source. Only the figure needs it.
    covariance = np.einsum("ncf,ndf->cd", data.spectra, data.spectra.conj()).real
    lone = lone_classes(data.recording, {LOW_LOAD: ~data.is_high, HIGH_LOAD: data.is_high})
    return StateModel(
        name="task-load",
        channels=data.channels,
        epoching=EPOCHING,
        step_s=_STEP_S,
        arrays={"filters": filters, "alphas": alphas, "weights": weights, "patterns": filters @ covariance},
        facts={"bias": bias, "validated_across": validation.across},
        warnings=one_recording_warnings("task-load", lone),
    )


def train_on_runs(low: Sequence[Recording], high: Sequence[Recording], mains_hz: float) -> StateModel:
    """Train on a session's runs. Their EEG is raw, so no cleaning has removed directions from it."""
    return train(gather(low, high), Method(drop_weakest=0))


def read(model: StateModel, epochs: Floats) -> Floats:
    """Return the probability of high load in each epoch."""
    features = csp.features(_spectra(epochs), model.arrays["filters"], model.arrays["alphas"])
    log_odds = features @ model.arrays["weights"] + model.facts["bias"]
    return np.asarray(scipy.special.expit(log_odds))


def choose_validation(data: Seconds) -> Validation:
    """Hold out whole recordings if both classes have two or more, and otherwise blocks of time."""
    return recordings_or_blocks(data.recording, data.is_high, within_recordings(data).splits)


def within_recordings(data: Seconds) -> Validation:
    """Return five blocks of time with margins of 5 s. Every recording is both trained on and tested."""
    return Validation("time blocks", time_blocks(data.recording, N_FOLDS, _MARGIN_EPOCHS))


def cross_validate(data: Seconds, method: Method, validation: Validation | None = None) -> float:
    """Return the balanced accuracy by nested cross-validation, with `validation` as the outer folds."""
    validation = validation or choose_validation(data)
    predicted = np.zeros(len(data.is_high), bool)
    for training, test in validation.splits:
        model = train(data[training], method)
        predicted[test] = read(model, data.epochs[test]) > 0.5
    return balanced_accuracy(predicted, data.is_high)


def controls(data: Seconds, method: Method) -> dict[str, float | None]:
    """Return the accuracies of the controls: simpler methods, early against late EEG, and shuffled labels."""
    shuffled = replace(data, is_high=np.random.default_rng(0).permutation(data.is_high))
    return {
        "plain_csp_accuracy": cross_validate(data, replace(method, is_spectral=False)),
        "all_directions_accuracy": cross_validate(data, replace(method, drop_weakest=0)),
        "early_against_late_accuracy": _early_against_late(data, method),
        "shuffled_accuracy": cross_validate(shuffled, method, choose_validation(data)),
    }


def _early_against_late(data: Seconds, method: Method) -> float | None:
    """Return the accuracy for the two halves of the first low-load recording, or None if it is too short."""
    first = data[data.recording == 0]
    n_epochs = len(first.is_high)
    if n_epochs < 2 * _MIN_EPOCHS:
        return None
    is_late = np.arange(n_epochs) >= n_epochs / 2
    halves = replace(first, is_high=is_late, recording=is_late.astype(int))
    return cross_validate(halves, method)


def _spectra(epochs: Floats) -> csp.Spectra:
    """Return the Fourier coefficients in `BAND_HZ`, with a square-root Hann taper without its end zeros."""
    taper = np.hanning(epochs.shape[2] + 2)[1:-1] ** 0.5
    return np.fft.rfft(epochs * taper)[:, :, BAND_HZ.start : BAND_HZ.stop]


def _fit_csp(data: Seconds, method: Method) -> tuple[Floats, Floats]:
    """Return the filters and their alphas, first for low load and then for high load."""
    basis = _kept_directions(data, method.drop_weakest)
    return csp.fit(data.spectra, data.is_high, basis, method.is_spectral)


def _kept_directions(data: Seconds, n_weakest: int) -> Floats:
    """Return a basis, (n_directions, n_channels), orthogonal to each recording's weakest directions."""
    n_channels = len(data.channels)
    recordings = np.unique(data.recording)
    n_weakest = min(n_weakest, n_channels // (2 * len(recordings)))
    if not n_weakest:
        return np.eye(n_channels)
    weakest = []
    for recording in recordings:
        epochs = data.epochs[data.recording == recording]
        samples = epochs.transpose(1, 0, 2).reshape(n_channels, -1)
        _, weakest_first = np.linalg.eigh(np.cov(samples))
        weakest.append(weakest_first[:, :n_weakest])
    return np.asarray(scipy.linalg.null_space(np.hstack(weakest).T).T)


def _fit_lda(features: Floats, is_high: Flags, shrinkage: float) -> tuple[Floats, float]:
    """Return the weights and the bias that give the log odds of high load, for equal priors."""
    low = features[~is_high]
    high = features[is_high]
    within = (np.cov(low.T) + np.cov(high.T)) / 2
    ridge = shrinkage * np.trace(within) / len(within)
    shrunk = (1 - shrinkage) * within + ridge * np.eye(len(within))
    low_mean = low.mean(axis=0)
    high_mean = high.mean(axis=0)
    weights = np.linalg.solve(shrunk, high_mean - low_mean)
    bias = float(-weights @ (high_mean + low_mean) / 2)
    return weights, bias


def _best_shrinkage(data: Seconds, method: Method, splits: Sequence[Split]) -> float:
    """Return the shrinkage with the best balanced accuracy over the folds."""
    predictions = np.zeros((len(_SHRINKAGES), len(data.is_high)), bool)
    for training, test in splits:
        filters, alphas = _fit_csp(data[training], method)
        features = csp.features(data.spectra, filters, alphas)
        for predicted, shrinkage in zip(predictions, _SHRINKAGES, strict=True):
            weights, bias = _fit_lda(features[training], data.is_high[training], shrinkage)
            predicted[test] = features[test] @ weights + bias > 0
    accuracies = [balanced_accuracy(predicted, data.is_high) for predicted in predictions]
    return _SHRINKAGES[np.argmax(accuracies)]
