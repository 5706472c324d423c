"""Attempted movement (Blokland et al. 2012), from mu and beta power. No medical device."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any

import numpy as np
from scipy import signal, special

from brainpace_common.errors import InputError
from ebr.arrays import Floats
from ebr.detection.examples import Examples
from ebr.markers import marker_key
from ebr.montage import positions, standard_montage
from ebr.recordings.recording import Recording
from ebr.signal.chain import Windowing
from ebr.states.model import ALARM_AFTER, StateModel
from ebr.states.spectra import welch
from ebr.states.validation import balanced_accuracy, time_blocks
from ebr.states.windows import cued, usable

CHANNELS = ("C3", "C4", "Cz", "F3", "F4", "P3", "P4", "T7", "T8")
_RATE_HZ = 64
_ERD_S, _ERS_S = 4.0, 2.0
_BINS_HZ = (8, 12, 16, 20, 24)
_CS = (0.003, 0.01, 0.03, 0.1, 0.3, 1.0)
_LEAST_TRIALS = 8


@dataclass(frozen=True)
class Cues:
    move: Sequence[str]
    rest: Sequence[str]

    def onsets_s(self, recording: Recording) -> dict[float, bool]:
        """In order, each with whether it asks to move."""
        move, rest = ({marker_key(name) for name in names} for names in (self.move, self.rest))
        if move & rest:
            raise InputError("--move and --rest name the same marker")
        found = {
            m.onset_s: marker_key(m.name) in move
            for m in recording.markers
            if marker_key(m.name) in move | rest
        }
        return dict(sorted(found.items()))

    def require_in(self, recordings: Sequence[Recording]) -> None:
        everything = replace(
            recordings[0], markers=tuple(m for recording in recordings for m in recording.markers)
        )
        for name in (*self.move, *self.rest):
            everything.onsets_s(name)


def _trials(
    recordings: Sequence[Recording], cues: Cues, channels: Sequence[str], windowing: Windowing
) -> Examples:
    cues.require_in(recordings)
    parts = []
    for recording in recordings:
        labels = cues.onsets_s(recording)
        found = cued(recording, channels, windowing, list(labels))
        parts.append(replace(found, is_target=np.array([labels[t] for t in found.time_s.tolist()], bool)))
    parts = usable(parts, [recording.name for recording in recordings], least=1)
    if lost := [name for name in channels if name not in parts[0].channels]:
        raise InputError(f"{', '.join(lost)}: flat, missing or far too large; choose others with --channels")
    return reduce(lambda earlier, later: later.after(earlier), parts)


def _laplacian(channels: Sequence[str]) -> Floats:
    """Perrin's spherical splines as a matrix, from the chosen channels alone."""
    import mne

    if unknown := [name for name in channels if name not in positions(channels)]:
        raise InputError(f"the surface Laplacian needs 10-20 names, and {', '.join(unknown)} is none")
    if len(channels) < 4:
        raise InputError("the surface Laplacian needs four channels or more")
    info = mne.create_info(list(channels), 100.0, "eeg").set_montage(standard_montage())
    unit = mne.io.RawArray(np.eye(len(channels)), info, verbose="error")
    matrix = mne.preprocessing.compute_current_source_density(
        unit, sphere=(0, 0.015, 0.04, 0.095), verbose="error"
    ).get_data()
    return np.asarray(matrix / np.abs(matrix).max())


def _features(epochs: Floats, laplacian: Floats, erd_s: float) -> Floats:
    sharp, split, parts = laplacian @ signal.detrend(epochs, axis=2), round(erd_s * _RATE_HZ), []
    for period in (sharp[:, :, :split], sharp[:, :, split:]):
        frequencies_hz, density = welch(period, _RATE_HZ, 0.25)
        parts.append(
            np.log(density[:, :, np.isin(frequencies_hz, _BINS_HZ)] + 1e-12).reshape(len(epochs), -1)
        )
    return np.hstack(parts)


def train(
    recordings: Sequence[Recording], cues: Cues, channels: Sequence[str] = CHANNELS, shuffle: bool = False
) -> StateModel:
    """The paper's 4 s of ERD and 2 s of ERS shrink in proportion where trials are shorter."""
    from sklearn.linear_model import LogisticRegression
    from sklearn.metrics import log_loss
    from sklearn.pipeline import make_pipeline
    from sklearn.preprocessing import StandardScaler

    cues.require_in(recordings)
    gaps_s = np.concatenate([np.diff(list(cues.onsets_s(recording))) for recording in recordings])
    trial_s = float(np.median(gaps_s)) if len(gaps_s) else 0.0
    if trial_s < 1:
        raise InputError(f"the cues come {trial_s:.2f} s apart; a trial must last a second or more")
    window_s = min(_ERD_S + _ERS_S, np.floor(4 * trial_s) / 4)
    windowing, erd_s = Windowing(1, 30, _RATE_HZ, float(window_s)), window_s * _ERD_S / (_ERD_S + _ERS_S)
    trials = _trials(recordings, cues, channels, windowing)
    labels = np.random.default_rng(0).permutation(trials.is_target) if shuffle else trials.is_target
    if (fewest := min(labels.sum(), (~labels).sum())) < _LEAST_TRIALS:
        raise InputError(f"too few trials: {fewest} usable of one class, {_LEAST_TRIALS} of each needed")
    laplacian = _laplacian(channels)
    x = _features(trials.epochs, laplacian, erd_s)

    def fit(c: float, rows: Any) -> Any:
        regression = LogisticRegression(C=c, class_weight="balanced", max_iter=500)
        return make_pipeline(StandardScaler(), regression).fit(x[rows], labels[rows])

    folds = time_blocks(labels, 5, margin=0)  # trials do not overlap
    losses = [
        np.mean([log_loss(labels[test], fit(c, learn).predict_proba(x[test])) for learn, test in folds])
        for c in _CS
    ]
    scaler, regression = fit(_CS[np.argmin(losses)], slice(None))
    weights = regression.coef_[0] / scaler.scale_
    facts = {"erd_s": float(erd_s), "bias": float(regression.intercept_[0] - weights @ scaler.mean_)}
    return StateModel(
        "movement", tuple(channels), windowing, trial_s, {"laplacian": laplacian, "weights": weights}, facts
    )


def read(model: StateModel, epochs: Floats) -> Floats:
    """The probability of movement."""
    x = _features(epochs, model.arrays["laplacian"], model.facts["erd_s"])
    return np.asarray(special.expit(x @ model.arrays["weights"] + model.facts["bias"]))


def detection_curve(hit_rate: float, n_trials: int = 18) -> list[float]:
    """The chance of an alarm by each trial, if trials are independent."""
    in_a_row, curve = np.eye(ALARM_AFTER)[0], []
    for _ in range(n_trials):
        in_a_row = np.r_[in_a_row.sum() * (1 - hit_rate), in_a_row[:-1] * hit_rate]
        curve.append(float(1 - in_a_row.sum()))
    return curve


def trials_to_alarm(rate: float) -> float:
    return float(sum(rate**-k for k in range(1, ALARM_AFTER + 1)))


def evaluate(
    learn: Sequence[Recording], test: Sequence[Recording], cues: Cues, channels: Sequence[str]
) -> dict[str, Any]:
    model = train(learn, cues, channels)
    trials = _trials(test, cues, channels, model.windowing)
    truth, guessed = trials.is_target, read(model, trials.epochs) > 0.5
    if truth.all() or not truth.any():
        raise InputError("the test recordings have usable trials of one class only")
    # Half a false positive is added, as none among a few dozen trials does not show that there never is one.
    false_rate, hit_rate = (guessed[~truth].sum() + 0.5) / ((~truth).sum() + 1), float(guessed[truth].mean())
    chance = read(train(learn, cues, channels, shuffle=True), trials.epochs) > 0.5
    return {
        "accuracy": balanced_accuracy(guessed, truth),
        "shuffled_accuracy": balanced_accuracy(chance, truth),
        "hit_rate": hit_rate,
        "false_positive_rate": float(guessed[~truth].mean()),
        "n_trials": len(truth),
        "erd_s": [0, model.facts["erd_s"]],
        "ers_s": [model.facts["erd_s"], model.windowing.window_s],
        "between_false_alarms_s": trials_to_alarm(false_rate) * model.step_s,
        "detection_curve": [
            {"time_s": round(k * model.step_s, 3), "probability": p}
            for k, p in enumerate(detection_curve(hit_rate), 1)
        ],
    }
