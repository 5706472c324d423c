"""Confidence intervals and a permutation test for a held-out accuracy.

The accuracy is a mean over two splits, and the test epochs of each split train the other. Their errors are
therefore correlated, even on noise. They are treated as perfectly correlated, which is conservative.
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy import stats

from ebr.core.arrays import Floats, Indices
from ebr.detection.evaluation.held_out import HeldOutScores
from ebr.detection.model.metrics import accuracy

# The smallest p is then 0.001.
_N_SHUFFLES = 999
_MAX_BLOCKS = 20
_UPPER_QUANTILE = 0.975


def describe(trials: Sequence[HeldOutScores], names: Sequence[str]) -> list[dict[str, object]]:
    """Return a row of results for each detector, as `evaluate --json` prints it.

    The counts include both training and test epochs. Each later detector is compared with the first.
    """
    left_out = [_leave_each_block_out(trial, like=trials[0]) for trial in trials]
    rows = []
    for trial, name, own in zip(trials, names, left_out, strict=True):
        auc, balanced_accuracy = trial.measure()
        auc_error, accuracy_error, t = _jackknife(own)
        n_rarer = _n_in_rarer_class(trial)
        row: dict[str, object] = {
            "detector": name,
            "auc": auc,
            "auc_ci": _wilson(auc, auc_error, t, n_rarer),
            "balanced_accuracy": balanced_accuracy,
            "balanced_accuracy_ci": _wilson(balanced_accuracy, accuracy_error, t, n_rarer),
            "p": permutation_p(trial),
        }
        if trial is not trials[0]:
            difference = auc - trials[0].auc
            error, _, t = _jackknife([ours - first for ours, first in zip(own, left_out[0], strict=True)])
            row["auc_difference"] = difference
            row["auc_difference_ci"] = [difference - t * error, difference + t * error]
        is_target = trial.epochs.is_target[trial.epochs.is_distinct]
        row["n_targets"] = int(is_target.sum())
        row["n_standards"] = int((~is_target).sum())
        row["n_training_targets"] = trial.n_training_targets
        row["notes"] = trial.notes
        rows.append(row)
    return rows


def permutation_p(trial: HeldOutScores) -> float:
    """Return the p-value of the AUC. Labels are permuted within blocks of time, which preserves drift.

    The null distributions of the two splits are sorted before they are averaged, which makes them perfectly
    correlated. `scipy.stats.permutation_test` can do neither this nor the permutation within blocks.
    """
    rng = np.random.default_rng(0)
    by_split = []
    for split, scores in enumerate(trial.scores):
        blocks = _time_blocks(trial, trial, split)
        is_target = trial.epochs.is_target
        labels = np.hstack(
            [rng.permuted(np.tile(is_target[rows], (_N_SHUFFLES, 1)), axis=1) for rows in blocks]
        )
        ranks = stats.rankdata(scores[np.concatenate(blocks)])
        n_targets = int(labels[0].sum())
        n_pairs = n_targets * (len(ranks) - n_targets)
        by_split.append(np.sort((labels @ ranks - n_targets * (n_targets + 1) / 2) / n_pairs))
    n_as_good = int((np.mean(by_split, axis=0) >= trial.auc - 1e-12).sum())
    return (1 + n_as_good) / (1 + _N_SHUFFLES)


def _time_blocks(trial: HeldOutScores, like: HeldOutScores, split: int) -> list[Indices]:
    """Divide a split's scored rows into blocks of time, each with equally many (2+) targets of `like`."""
    targets_s = like.epochs.time_s[like.epochs.is_target & ~np.isnan(like.scores[split])]
    n_blocks = min(_MAX_BLOCKS, max(len(targets_s) // 2, 1))
    starts_s = [block[0] for block in np.array_split(targets_s, n_blocks)]
    rows = np.flatnonzero(~np.isnan(trial.scores[split]))
    return np.split(rows, np.searchsorted(trial.epochs.time_s[rows], starts_s[1:]))


def _leave_each_block_out(trial: HeldOutScores, like: HeldOutScores) -> list[Floats]:
    """Return the AUC and balanced accuracy with each block left out, as (n_blocks, 2) for each split.

    Whole blocks are left out because neighbouring epochs are correlated. A row is NaN if only one class
    remains.
    """
    by_split = []
    for split, scores in enumerate(trial.scores):
        metrics = []
        for rows in _time_blocks(trial, like, split):
            found = accuracy(np.delete(scores, rows), np.delete(trial.epochs.is_target, rows))
            metrics.append((found.auc, found.balanced_accuracy) if found else (np.nan, np.nan))
        by_split.append(np.array(metrics))
    return by_split


def _jackknife(by_split: Sequence[Floats]) -> tuple[float, float, float]:
    """Return the jackknife standard errors of AUC and balanced accuracy, and t for a 95% interval.

    The errors are means over the splits. A split with fewer than two blocks gets the largest possible, 0.5.
    """
    errors = []
    df = 0
    for metrics in by_split:
        known = metrics[~np.isnan(metrics).any(axis=1)]
        errors.append(known.std(axis=0) * math.sqrt(len(known) - 1) if len(known) > 1 else np.full(2, 0.5))
        df += max(len(known) - 1, 0)
    auc, balanced_accuracy = np.mean(errors, axis=0).tolist()
    return auc, balanced_accuracy, float(stats.t.ppf(_UPPER_QUANTILE, max(df, 1)))


def _n_in_rarer_class(trial: HeldOutScores) -> int:
    tested = trial.epochs.is_target[~np.isnan(trial.scores).all(axis=0)]
    return int(min(tested.sum(), (~tested).sum()))


def _wilson(share: float, error: float, t: float, n_rarer: int) -> list[float]:
    """Return the Wilson score interval, for the effective sample size that the standard `error` implies.

    A perfect score has no standard error, so its sample size is `n_rarer`, the size of the rarer class.
    """
    n = share * (1 - share) / error**2 if error > 1e-9 and 0 < share < 1 else n_rarer
    middle = (n * share + t**2 / 2) / (n + t**2)
    margin = t * math.sqrt(n * share * (1 - share) + t**2 / 4) / (n + t**2)
    return [max(min(middle - margin, share), 0.0), min(max(middle + margin, share), 1.0)]
