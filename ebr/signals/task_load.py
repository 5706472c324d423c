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
from ebr.signals.epochs import cut_steadily, drop_unusable, recording_numbers, shared_channels
from ebr.signals.model import StateModel
from ebr.signals.validation import (
    HIGH_LOAD,
    LOW_LOAD,
    Validation,
    balanced_accuracy,
    by_recording,
    can_hold_out_recordings,
    lone_classes,
    one_recording_warnings,
    time_blocks,
)

EPOCHING = Epoching(dc_cutoff_hz=1, lowpass_hz=25, rate_hz=64, window_s=1)
# A window of 1 s has its bins 1 Hz apart, so these are also the bins' indices.
BAND_HZ = range(5, 19)
_STEP_S = 1.0
_N_FOLDS = 5
_MARGIN_WINDOWS = 5
# The LDA's, among which the inner folds choose. The first wins a tie.
_SHRINKAGES = (0.9, 0.6, 0.3, 0.1, 0.03)
# Of each recording that is trained on.
_MIN_WINDOWS = 40
MIN_S = (_MIN_WINDOWS - 1) * _STEP_S + EPOCHING.window_s


@dataclass(frozen=True)
class Seconds:
    """Windows of one second, in time order within each recording.

    `epochs` is (n, n_channels, n_times), and `spectra` is (n, n_channels, n_frequencies).
    `recording` numbers the recording that each window is from.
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
    """How the spatial filters are found. Without `is_spectral` it is plain CSP.

    Cleaning each file by its own ICA leaves it short of some directions, and CSP then knows the file by
    them. So each recording's `drop_weakest` directions are left out, if as many again remain.
    """

    drop_weakest: int = 3
    is_spectral: bool = True


def gather(
    low: Sequence[Recording], high: Sequence[Recording], channels: Sequence[str] | None = None
) -> Seconds:
    """Cut recordings of low and of high load into seconds, on the usable channels that they share.

    To test a trained model, give its `channels`. All of them must then be usable, and one window is enough.
    """
    recordings = [*low, *high]
    if channels:
        least_windows = 1
        least_channels = len(channels)
    else:
        channels = shared_channels(recordings)
        least_windows = _MIN_WINDOWS
        least_channels = 2
    parts = [cut_steadily(recording, channels, EPOCHING, _STEP_S) for recording in recordings]
    parts = drop_unusable(parts, [recording.name for recording in recordings], least_windows)
    usable_channels = parts[0].channels
    if len(usable_channels) < least_channels:
        raise InputError(f"too few usable channels for task load: only {', '.join(usable_channels)}")
    epochs = np.concatenate([part.epochs for part in parts])
    numbers = recording_numbers(parts)
    return Seconds(usable_channels, epochs, _spectra(epochs), is_high=numbers >= len(low), recording=numbers)


def train(seconds: Seconds, method: Method) -> StateModel:
    """Fit the spatial filters and the LDA. Inner folds choose the LDA's shrinkage."""
    validation = choose_validation(seconds)
    shrinkage = _best_shrinkage(seconds, method, validation.splits)
    filters, alphas = _fit_csp(seconds, method)
    features = csp.features(seconds.spectra, filters, alphas)
    weights, bias = _fit_lda(features, seconds.is_high, shrinkage)
    # A filter's pattern is how its source shows on the scalp. Only the figure needs it.
    covariance = np.einsum("ncf,ndf->cd", seconds.spectra, seconds.spectra.conj()).real
    lone = lone_classes(seconds.recording, {LOW_LOAD: ~seconds.is_high, HIGH_LOAD: seconds.is_high})
    return StateModel(
        name="task-load",
        channels=seconds.channels,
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
    """The probability of high load in each epoch."""
    features = csp.features(_spectra(epochs), model.arrays["filters"], model.arrays["alphas"])
    log_odds = features @ model.arrays["weights"] + model.facts["bias"]
    return np.asarray(scipy.special.expit(log_odds))


def choose_validation(seconds: Seconds) -> Validation:
    """Folds of whole recordings if both classes have two or more, and else blocks of time."""
    if can_hold_out_recordings(seconds.recording, seconds.is_high):
        return Validation("recordings", by_recording(seconds.recording, seconds.is_high, _N_FOLDS))
    return within_recordings(seconds)


def within_recordings(seconds: Seconds) -> Validation:
    """Five blocks of time with margins of 5 s. Every recording is both learnt from and tested."""
    return Validation("time blocks", time_blocks(seconds.recording, _N_FOLDS, _MARGIN_WINDOWS))


def cross_validate(seconds: Seconds, method: Method, validation: Validation | None = None) -> float:
    """Balanced accuracy by nested folds. The outer ones are `validation`'s, or else `choose_validation`'s."""
    validation = validation or choose_validation(seconds)
    guessed = np.zeros(len(seconds.is_high), bool)
    for learn, test in validation.splits:
        model = train(seconds[learn], method)
        guessed[test] = read(model, seconds.epochs[test]) > 0.5
    return balanced_accuracy(guessed, seconds.is_high)


def controls(seconds: Seconds, method: Method) -> dict[str, float | None]:
    """The accuracies that the real one has to be read beside: of simpler methods, of time, and of chance."""
    shuffled = replace(seconds, is_high=np.random.default_rng(0).permutation(seconds.is_high))
    return {
        "plain_csp_accuracy": cross_validate(seconds, replace(method, is_spectral=False)),
        "all_directions_accuracy": cross_validate(seconds, replace(method, drop_weakest=0)),
        "early_against_late_accuracy": _early_against_late(seconds, method),
        "shuffled_accuracy": cross_validate(shuffled, method, choose_validation(seconds)),
    }


def _early_against_late(seconds: Seconds, method: Method) -> float | None:
    """How well the halves of the first low-load recording are told apart. None if it is too short."""
    first = seconds[seconds.recording == 0]
    n_windows = len(first.is_high)
    if n_windows < 2 * _MIN_WINDOWS:
        return None
    is_late = np.arange(n_windows) >= n_windows / 2
    halves = replace(first, is_high=is_late, recording=is_late.astype(int))
    return cross_validate(halves, method)


def _spectra(epochs: Floats) -> csp.Spectra:
    """The Fourier coefficients in `BAND_HZ`, under the root of a Hann window without its two zeros."""
    taper = np.hanning(epochs.shape[2] + 2)[1:-1] ** 0.5
    return np.fft.rfft(epochs * taper)[:, :, BAND_HZ.start : BAND_HZ.stop]


def _fit_csp(seconds: Seconds, method: Method) -> tuple[Floats, Floats]:
    """(n_filters, n_channels) and (n_filters, n_frequencies): first for low load, then for high."""
    basis = _kept_directions(seconds, method.drop_weakest)
    return csp.fit(seconds.spectra, seconds.is_high, basis, method.is_spectral)


def _kept_directions(seconds: Seconds, n_weakest: int) -> Floats:
    """(n_directions, n_channels): a basis of what is left without each recording's weakest directions."""
    n_channels = len(seconds.channels)
    recordings = np.unique(seconds.recording)
    n_weakest = min(n_weakest, n_channels // (2 * len(recordings)))
    if not n_weakest:
        return np.eye(n_channels)
    weakest = []
    for recording in recordings:
        epochs = seconds.epochs[seconds.recording == recording]
        samples = epochs.transpose(1, 0, 2).reshape(n_channels, -1)
        _, weakest_first = np.linalg.eigh(np.cov(samples))
        weakest.append(weakest_first[:, :n_weakest])
    return np.asarray(scipy.linalg.null_space(np.hstack(weakest).T).T)


def _fit_lda(features: Floats, is_high: Flags, shrinkage: float) -> tuple[Floats, float]:
    """The weights and the bias that give the log odds of high load, for classes that are equally likely."""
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


def _best_shrinkage(seconds: Seconds, method: Method, splits: Sequence[Split]) -> float:
    """The shrinkage with the best balanced accuracy over the folds."""
    guesses = np.zeros((len(_SHRINKAGES), len(seconds.is_high)), bool)
    for learn, test in splits:
        filters, alphas = _fit_csp(seconds[learn], method)
        features = csp.features(seconds.spectra, filters, alphas)
        for guessed, shrinkage in zip(guesses, _SHRINKAGES, strict=True):
            weights, bias = _fit_lda(features[learn], seconds.is_high[learn], shrinkage)
            guessed[test] = features[test] @ weights + bias > 0
    accuracies = [balanced_accuracy(guessed, seconds.is_high) for guessed in guesses]
    return _SHRINKAGES[np.argmax(accuracies)]
