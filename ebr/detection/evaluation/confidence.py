"""How sure a held-out accuracy is: its interval, and whether it could be chance.

The figure is a mean over two splits, and each one's test windows train the other. So their errors go
together, even on noise. They are taken to go together wholly, which errs on the safe side.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import stats

from ebr.core.arrays import Floats, Indices
from ebr.detection.evaluation.held_out import HeldOutScores
from ebr.detection.model.metrics import accuracy

# The smallest p is then 0.001.
_N_SHUFFLES = 999
_MAX_STRETCHES = 20
_UPPER_QUANTILE = 0.975


@dataclass(frozen=True)
class _Error:
    """The standard errors of AUC and balanced accuracy, and how many of them make half an interval."""

    auc: float
    balanced_accuracy: float
    t: float


def describe(trials: Sequence[HeldOutScores], names: Sequence[str]) -> list[dict[str, object]]:
    """A row of results for each detector, as `evaluate --json` prints it.

    The counts are of all windows, training and test. Each later detector is set against the first.
    """
    left_out = [_without_each_stretch(trial, like=trials[0]) for trial in trials]
    rows = []
    for trial, name, own in zip(trials, names, left_out, strict=True):
        auc, balanced_accuracy = trial.measure()
        error = _jackknife(own)
        n_rarer = _n_in_rarer_class(trial)
        row: dict[str, object] = {
            "detector": name,
            "auc": auc,
            "auc_ci": _wilson(auc, error.auc, error.t, n_rarer),
            "balanced_accuracy": balanced_accuracy,
            "balanced_accuracy_ci": _wilson(balanced_accuracy, error.balanced_accuracy, error.t, n_rarer),
            "p": permutation_p(trial),
        }
        if trial is not trials[0]:
            difference = auc - trials[0].auc
            paired = _jackknife([ours - first for ours, first in zip(own, left_out[0], strict=True)])
            row["auc_difference"] = difference
            row["auc_difference_ci"] = [
                difference - paired.t * paired.auc,
                difference + paired.t * paired.auc,
            ]
        is_target = trial.examples.is_target[trial.examples.is_distinct]
        row["n_targets"] = int(is_target.sum())
        row["n_standards"] = int((~is_target).sum())
        row["n_training_targets"] = trial.n_training_targets
        row["notes"] = trial.notes
        rows.append(row)
    return rows


def permutation_p(trial: HeldOutScores) -> float:
    """How often the held-out scores do as well on labels shuffled within each stretch, so drift is kept.

    The splits' best shuffles are set together, then their second best, and so on.
    """
    rng = np.random.default_rng(0)
    by_split = []
    for split, scores in enumerate(trial.scores):
        stretches = _stretches(trial, trial, split)
        is_target = trial.examples.is_target
        labels = np.hstack(
            [rng.permuted(np.tile(is_target[rows], (_N_SHUFFLES, 1)), axis=1) for rows in stretches]
        )
        ranks = stats.rankdata(scores[np.concatenate(stretches)])
        n_targets = int(labels[0].sum())
        n_pairs = n_targets * (len(ranks) - n_targets)
        by_split.append(np.sort((labels @ ranks - n_targets * (n_targets + 1) / 2) / n_pairs))
    n_as_good = int((np.mean(by_split, axis=0) >= trial.auc - 1e-12).sum())
    return (1 + n_as_good) / (1 + _N_SHUFFLES)


def _stretches(trial: HeldOutScores, like: HeldOutScores, split: int) -> list[Indices]:
    """A split's scored rows, in stretches of time with equally many of `like`'s targets, two at least."""
    targets_s = like.examples.time_s[like.examples.is_target & ~np.isnan(like.scores[split])]
    n_stretches = min(_MAX_STRETCHES, max(len(targets_s) // 2, 1))
    starts_s = [block[0] for block in np.array_split(targets_s, n_stretches)]
    rows = np.flatnonzero(~np.isnan(trial.scores[split]))
    return np.split(rows, np.searchsorted(trial.examples.time_s[rows], starts_s[1:]))


def _without_each_stretch(trial: HeldOutScores, like: HeldOutScores) -> list[Floats]:
    """For each split, (n_stretches, 2) of AUC and balanced accuracy. NaN where a class goes with the stretch.

    Whole stretches are left out, as neighbouring windows are alike.
    """
    by_split = []
    for split, scores in enumerate(trial.scores):
        figures = []
        for rows in _stretches(trial, like, split):
            found = accuracy(np.delete(scores, rows), np.delete(trial.examples.is_target, rows))
            figures.append((found.auc, found.balanced_accuracy) if found else (np.nan, np.nan))
        by_split.append(np.array(figures))
    return by_split


def _jackknife(by_split: Sequence[Floats]) -> _Error:
    """The mean of the splits' errors. One with under two stretches has the largest that a share can have."""
    errors = []
    df = 0
    for figures in by_split:
        known = figures[~np.isnan(figures).any(axis=1)]
        errors.append(known.std(axis=0) * math.sqrt(len(known) - 1) if len(known) > 1 else np.full(2, 0.5))
        df += max(len(known) - 1, 0)
    auc, balanced_accuracy = np.mean(errors, axis=0).tolist()
    return _Error(auc, balanced_accuracy, float(stats.t.ppf(_UPPER_QUANTILE, max(df, 1))))


def _n_in_rarer_class(trial: HeldOutScores) -> int:
    tested = trial.examples.is_target[~np.isnan(trial.scores).all(axis=0)]
    return int(min(tested.sum(), (~tested).sum()))


def _wilson(share: float, error: float, t: float, n_rarer: int) -> list[float]:
    """Wilson's interval for as many independent trials as would give this error. It stays within 0 and 1.

    A perfect score shows no error, and counts as the windows of the rarer class.
    """
    n = share * (1 - share) / error**2 if error > 1e-9 and 0 < share < 1 else n_rarer
    middle = (n * share + t**2 / 2) / (n + t**2)
    margin = t * math.sqrt(n * share * (1 - share) + t**2 / 4) / (n + t**2)
    return [max(min(middle - margin, share), 0.0), min(max(middle + margin, share), 1.0)]
