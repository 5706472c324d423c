"""Detect attempted movement from mu and beta power (Blokland et al. 2012). This is not a medical device.

The power falls during a movement (event-related desynchronisation, ERD), and rebounds after it (ERS).
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import signal, special

from brainpace_common.errors import InputError
from brainpace_common.warnings import as_json
from ebr.core.arrays import Flags, Floats, Indices
from ebr.core.markers import marker_key
from ebr.core.montage import mne_info, positions
from ebr.detection.epochs.classes import require_each
from ebr.detection.epochs.labelled import LabelledEpochs
from ebr.detection.epochs.splits import Split
from ebr.io.recording import Recording
from ebr.preprocessing.chain import Epoching
from ebr.signals.epochs import POWER_FLOOR, cut_at_cues, drop_unusable, welch
from ebr.signals.model import StateModel
from ebr.signals.registry import READERS
from ebr.signals.validation import (
    N_FOLDS,
    balanced_accuracy,
    lone_classes,
    one_recording_warnings,
    recordings_or_blocks,
    time_blocks,
)

CHANNELS = ("C3", "C4", "Cz", "F3", "F4", "P3", "P4", "T7", "T8")
_RATE_HZ = 64
# The paper's two consecutive periods, starting at the cue.
_ERD_S = 4.0
_ERS_S = 2.0
# Welch's segments of this length give bins 4 Hz apart.
_SEGMENT_S = 0.25
_BINS_HZ = (8, 12, 16, 20, 24)
# The head as a sphere, for the Laplacian: its centre's x, y and z, and its radius.
_HEAD_SPHERE_M = (0, 0.015, 0.04, 0.095)
# The logistic regression's values of C, among which the folds choose.
_REGRESSION_CS = (0.003, 0.01, 0.03, 0.1, 0.3, 1.0)
_MIN_TRIALS = 8
_ALARM_AFTER = READERS["movement"].alarm_after or 0


@dataclass(frozen=True)
class Cues:
    """The names of the markers that cue a movement, and of those that cue rest."""

    move: Sequence[str]
    rest: Sequence[str]

    def onsets_s(self, recording: Recording) -> dict[float, bool]:
        """Map the onset of each cue in a recording, in time order, to whether it cues a movement."""
        move = {marker_key(name) for name in self.move}
        rest = {marker_key(name) for name in self.rest}
        if move & rest:
            raise InputError("--move and --rest name the same marker")
        asks_to_move: dict[float, bool] = {}
        for name in filter(recording.has_marker, (*self.move, *self.rest)):
            asks_to_move |= dict.fromkeys(recording.onsets_s(name), marker_key(name) in move)
        return dict(sorted(asks_to_move.items()))


def train(
    recordings: Sequence[Recording], cues: Cues, channels: Sequence[str] = CHANNELS, shuffle: bool = False
) -> StateModel:
    """Train a logistic regression on cued trials. With `shuffle` the labels are random, as a control.

    The paper's 4 s of ERD and 2 s of ERS shrink in proportion where trials are shorter.
    """
    require_each(recordings, [*cues.move, *cues.rest])
    trial_s = _trial_length_s(recordings, cues)
    whole_segments_s = np.floor(trial_s / _SEGMENT_S) * _SEGMENT_S
    window_s = min(_ERD_S + _ERS_S, whole_segments_s)
    erd_s = window_s * _ERD_S / (_ERD_S + _ERS_S)
    epoching = Epoching(dc_cutoff_hz=1, lowpass_hz=30, rate_hz=_RATE_HZ, window_s=float(window_s))

    trials, numbers = _cut_trials(recordings, cues, channels, epoching)
    labels = trials.is_target
    if shuffle:
        labels = np.random.default_rng(0).permutation(labels)
    n_rarer = min(labels.sum(), (~labels).sum())
    if n_rarer < _MIN_TRIALS:
        raise InputError(f"too few trials: {n_rarer} usable of one class, {_MIN_TRIALS} of each needed")

    laplacian = _laplacian(channels)
    features = _features(trials.epochs, laplacian, erd_s)
    blocks = time_blocks(labels, N_FOLDS, margin=0)  # within each class; trials do not overlap
    validation = recordings_or_blocks(numbers, labels, blocks)
    scaler, regression = _fit_regression(features, labels, validation.splits)
    # The z-scoring is folded into the weights and the bias.
    weights = regression.coef_[0] / scaler.scale_
    bias = regression.intercept_[0] - weights @ scaler.mean_
    lone = lone_classes(numbers, {"rest": ~labels, "movement": labels})
    return StateModel(
        name="movement",
        channels=tuple(channels),
        epoching=epoching,
        step_s=trial_s,
        arrays={"laplacian": laplacian, "weights": weights},
        facts={"erd_s": float(erd_s), "bias": float(bias), "validated_across": validation.across},
        warnings=one_recording_warnings("movement", lone),
    )


def read(model: StateModel, epochs: Floats) -> Floats:
    """Return the probability of movement in each epoch."""
    features = _features(epochs, model.arrays["laplacian"], model.facts["erd_s"])
    log_odds = features @ model.arrays["weights"] + model.facts["bias"]
    return np.asarray(special.expit(log_odds))


def evaluate(
    training: Sequence[Recording], test: Sequence[Recording], cues: Cues, channels: Sequence[str]
) -> dict[str, Any]:
    """Train on some recordings and test on others. Returns what `state movement evaluate --json` prints."""
    model = train(training, cues, channels)
    trials, _ = _cut_trials(test, cues, channels, model.epoching)
    truth = trials.is_target
    predicted = read(model, trials.epochs) > 0.5
    if truth.all() or not truth.any():
        raise InputError("the test recordings have usable trials of one class only")
    hit_rate = float(predicted[truth].mean())
    false_positives = predicted[~truth]
    # Half a false positive is added, because observing none in a few dozen trials does not imply a rate of 0.
    cautious_false_rate = (false_positives.sum() + 0.5) / (len(false_positives) + 1)
    shuffled_model = train(training, cues, channels, shuffle=True)
    predicted_by_chance = read(shuffled_model, trials.epochs) > 0.5
    return {
        "accuracy": balanced_accuracy(predicted, truth),
        "validated_across": "recordings",
        "shuffled_accuracy": balanced_accuracy(predicted_by_chance, truth),
        "hit_rate": hit_rate,
        "false_positive_rate": float(false_positives.mean()),
        "n_trials": len(truth),
        "erd_s": [0, model.facts["erd_s"]],
        "ers_s": [model.facts["erd_s"], model.epoching.window_s],
        "between_false_alarms_s": trials_to_alarm(cautious_false_rate) * model.step_s,
        "detection_curve": [
            {"time_s": round(n_trials * model.step_s, 3), "probability": probability}
            for n_trials, probability in enumerate(detection_curve(hit_rate), start=1)
        ],
        "warnings": as_json(model.warnings),
    }


def detection_curve(hit_rate: float, n_trials: int = 18) -> list[float]:
    """Return the cumulative probability of an alarm by each trial, assuming independent trials."""
    # Entry k is the probability that there has been no alarm, and exactly the last k trials were positive.
    in_a_row = np.zeros(_ALARM_AFTER)
    in_a_row[0] = 1
    curve = []
    for _ in range(n_trials):
        after_a_miss = in_a_row.sum() * (1 - hit_rate)
        after_a_hit = in_a_row[:-1] * hit_rate
        in_a_row = np.array([after_a_miss, *after_a_hit])
        curve.append(float(1 - in_a_row.sum()))
    return curve


def trials_to_alarm(rate: float) -> float:
    """Return the expected number of independent trials until an alarm, given the rate of positives."""
    return float(sum(rate**-k for k in range(1, _ALARM_AFTER + 1)))


def _trial_length_s(recordings: Sequence[Recording], cues: Cues) -> float:
    """Return the median time between cues. Raises InputError if that is less than a second."""
    gaps_s = np.concatenate([np.diff(list(cues.onsets_s(recording))) for recording in recordings])
    trial_s = float(np.median(gaps_s)) if len(gaps_s) else 0.0
    if trial_s < 1:
        raise InputError(f"the cues come {trial_s:.2f} s apart; a trial must last a second or more")
    return trial_s


def _cut_trials(
    recordings: Sequence[Recording], cues: Cues, channels: Sequence[str], epoching: Epoching
) -> tuple[LabelledEpochs, Indices]:
    """Return the usable trials, with movement cues as the targets, and the recording that each is from."""
    require_each(recordings, [*cues.move, *cues.rest])
    parts = []
    for recording in recordings:
        asks_to_move = cues.onsets_s(recording)
        part = cut_at_cues(recording, channels, epoching, list(asks_to_move))
        labels = np.array([asks_to_move[onset_s] for onset_s in part.time_s.tolist()], bool)
        parts.append(replace(part, is_target=labels))
    parts, numbers = drop_unusable(parts, recordings, n_needed=1)
    dropped = [name for name in channels if name not in parts[0].channels]
    if dropped:
        raise InputError(
            f"{', '.join(dropped)}: flat, missing or far too large; choose others with --channels"
        )
    trials = parts[0]
    for part in parts[1:]:
        trials = part.after(trials)
    return trials, numbers


def _laplacian(channels: Sequence[str]) -> Floats:
    """Return the surface Laplacian as a matrix, by Perrin's spherical splines on these channels alone."""
    import mne

    placed = positions(channels)
    unknown = [name for name in channels if name not in placed]
    if unknown:
        raise InputError(f"the surface Laplacian needs 10-20 channel names, but got {', '.join(unknown)}")
    if len(channels) < 4:
        raise InputError("the surface Laplacian needs four channels or more")
    # The transform is linear, so applying it to the identity gives its matrix.
    identity = mne.io.RawArray(np.eye(len(channels)), mne_info(channels), verbose="error")
    csd = mne.preprocessing.compute_current_source_density(identity, sphere=_HEAD_SPHERE_M, verbose="error")
    matrix = csd.get_data()
    return np.asarray(matrix / np.abs(matrix).max())


def _features(epochs: Floats, laplacian: Floats, erd_s: float) -> Floats:
    """Return the log power of each channel and bin, in the ERD period and then in the ERS period.

    (n_epochs, n_channels, n_times) -> (n_epochs, 2 * n_channels * n_bins)
    """
    filtered = laplacian @ signal.detrend(epochs, axis=2)
    ers_start = round(erd_s * _RATE_HZ)
    parts = []
    for period in (filtered[:, :, :ers_start], filtered[:, :, ers_start:]):
        frequencies_hz, density = welch(period, _RATE_HZ, _SEGMENT_S)
        log_power = np.log(density[:, :, np.isin(frequencies_hz, _BINS_HZ)] + POWER_FLOOR)
        parts.append(log_power.reshape(len(epochs), -1))
    return np.hstack(parts)


def _fit_regression(features: Floats, labels: Flags, folds: Sequence[Split]) -> Any:
    """Fit a pipeline of z-scoring and logistic regression, with the C that has the least log loss."""
    from sklearn.linear_model import LogisticRegression
    from sklearn.model_selection import GridSearchCV
    from sklearn.pipeline import make_pipeline
    from sklearn.preprocessing import StandardScaler

    pipeline = make_pipeline(StandardScaler(), LogisticRegression(class_weight="balanced", max_iter=500))
    grid = {"logisticregression__C": _REGRESSION_CS}
    indices = [(np.flatnonzero(train), np.flatnonzero(test)) for train, test in folds]
    search = GridSearchCV(pipeline, grid, scoring="neg_log_loss", cv=indices, error_score="raise")
    return search.fit(features, labels).best_estimator_
