"""How well a detector does on EEG that it was not trained on, and how sure that figure is."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean

import numpy as np

from brainpace_common.errors import InputError
from ebr.arrays import Flags, Floats, Indices
from ebr.detection.examples import Examples, TooFewExamplesError
from ebr.detection.losses import why_too_few
from ebr.detection.metrics import accuracy
from ebr.detection.model import Model
from ebr.detection.splits import first_then_last
from ebr.detection.training import train
from ebr.detection.usable import LEAST_PER_FOLD
from ebr.settings import DetectorSettings

# What two calibration runs give.
TRAINING_TARGETS = 60
# Of the bootstrap and of the permutation test, whose smallest p is then 0.001.
_N_DRAWS = 999
_MOST_BLOCKS = 20


@dataclass(frozen=True)
class HeldOutScores:
    """The held-out scores of one detector on one set of examples.

    `scores` has a row for each of the two splits, with NaN for windows not tested or not usable.
    """

    examples: Examples
    scores: Floats
    n_training_targets: int
    notes: tuple[str, ...]

    @property
    def auc(self) -> float:
        """The area under the ROC curve, as the mean over the splits."""
        auc, _ = self.measure()
        return auc

    def measure(
        self, labels: Flags | None = None, rows: Indices | slice = slice(None)
    ) -> tuple[float, float]:
        """AUC and balanced accuracy, as means over the splits. NaN if no split has both classes.

        The permutation test gives other `labels`, and the bootstrap other `rows`.
        """
        if labels is None:
            labels = self.examples.is_target
        per_split = [accuracy(scores[rows], labels[rows]) for scores in self.scores]
        known = [split for split in per_split if split is not None]
        if not known:
            return np.nan, np.nan
        return fmean(split.auc for split in known), fmean(split.balanced_accuracy for split in known)


def evaluate_held_out(
    examples: Examples,
    settings: DetectorSettings,
    n_training: int = TRAINING_TARGETS,
    prior: Model | None = None,
    guide: Examples | None = None,
) -> HeldOutScores:
    """Train on the first, then the last, 60 targets (at most half of them), and test on the rest."""
    n_targets = int((examples.is_target & examples.is_distinct).sum())
    least = 2 * LEAST_PER_FOLD * settings.folds  # half of them must be enough to train on
    n_standards = int((~examples.is_target & examples.is_distinct).sum())
    if n_targets < least:
        why = why_too_few(examples.losses.targets, n_targets, least, "add recordings")
        raise InputError(f"too few targets to evaluate: {n_targets} usable, {least} needed; {why}")
    if n_standards < least and not examples.is_spliced and examples.losses.standards:
        why = why_too_few(examples.losses.standards, n_standards, least, "add recordings")
        raise InputError(f"too few standards to evaluate: {n_standards} usable, {least} needed; {why}")
    n_training = min(n_training, n_targets // 2)
    splits = first_then_last(examples, n_training, settings.window_s + settings.margin_s)
    scores = np.full((len(splits), len(examples.is_target)), np.nan)
    notes: list[str] = []
    for split_scores, (learn, rest), end in zip(scores, splits, ("first", "last"), strict=True):
        test = rest & examples.is_distinct
        try:
            model = train(examples[learn], settings, prior, guide, with_evidence=False)
        except TooFewExamplesError as error:
            raise TooFewExamplesError(f"in the stretch of the {end} {n_training} targets: {error}") from error
        split_scores[test] = model.score_examples(examples[test])
        if accuracy(split_scores, examples.is_target) is None:
            raise InputError("the test part has no usable targets or no usable standards")
        notes.extend(model.notes)
        n_unknown = np.isnan(split_scores[test]).sum()
        if n_unknown:
            notes.append(f"{n_unknown} of {test.sum()} test windows had unusable EEG and were not scored")
    distinct_notes = tuple(dict.fromkeys(notes))
    return HeldOutScores(examples, scores, n_training, distinct_notes)


def _blocks(trial: HeldOutScores, like: HeldOutScores) -> list[Indices]:
    """The rows of `trial` in consecutive stretches with equal numbers of `like`'s targets, two at least."""
    targets_s = like.examples.time_s[like.examples.is_target & like.examples.is_distinct]
    n_blocks = min(_MOST_BLOCKS, len(targets_s) // 2)
    starts_s = [block[0] for block in np.array_split(targets_s, n_blocks)]
    time_s = trial.examples.time_s
    return np.split(np.arange(len(time_s)), np.searchsorted(time_s, starts_s[1:]))


def bootstrap(trial: HeldOutScores, like: HeldOutScores) -> Floats:
    """(n_draws, 2) of AUC and balanced accuracy. Whole stretches are drawn, as neighbours are alike.

    Trials that are resampled `like` the same one get the same draws, so their differences are paired.
    """
    blocks = _blocks(trial, like)
    draws = np.random.default_rng(0).integers(len(blocks), size=(_N_DRAWS, len(blocks)))
    measures = []
    for draw in draws:
        rows = np.concatenate([blocks[index] for index in draw])
        measures.append(trial.measure(rows=rows))
    return np.array(measures)


def confidence_interval(draws: Floats) -> list[float]:
    """The two ends of the middle 95% of a bootstrap's draws."""
    return [float(end) for end in np.nanpercentile(draws, [2.5, 97.5])]


def permutation_p(trial: HeldOutScores) -> float:
    """How often the held-out scores do as well on labels shuffled within each stretch, so drift is kept."""
    rng = np.random.default_rng(0)
    labels = trial.examples.is_target
    blocks = _blocks(trial, like=trial)
    observed_auc = trial.auc
    n_as_good = 0
    for _ in range(_N_DRAWS):
        shuffled = np.concatenate([rng.permutation(labels[block]) for block in blocks])
        shuffled_auc, _ = trial.measure(shuffled)
        if shuffled_auc >= observed_auc:
            n_as_good += 1
    return (1 + n_as_good) / (1 + _N_DRAWS)


def describe(trials: Sequence[HeldOutScores], names: Sequence[str]) -> list[dict[str, object]]:
    """A row of results for each detector, as `evaluate --json` prints it.

    The counts are of all windows, training and test. Each later detector is set against the first.
    """
    draws = [bootstrap(trial, like=trials[0]) for trial in trials]
    rows = []
    for trial, name, own_draws in zip(trials, names, draws, strict=True):
        auc, balanced_accuracy = trial.measure()
        auc_draws, balanced_accuracy_draws = own_draws.T
        row: dict[str, object] = {
            "detector": name,
            "auc": auc,
            "auc_ci": confidence_interval(auc_draws),
            "balanced_accuracy": balanced_accuracy,
            "balanced_accuracy_ci": confidence_interval(balanced_accuracy_draws),
            "p": permutation_p(trial),
        }
        if trial is not trials[0]:
            first_auc_draws, _ = draws[0].T
            row["auc_difference"] = auc - trials[0].auc
            row["auc_difference_ci"] = confidence_interval(auc_draws - first_auc_draws)
        is_target = trial.examples.is_target[trial.examples.is_distinct]
        row["n_targets"] = int(is_target.sum())
        row["n_standards"] = int((~is_target).sum())
        row["n_training_targets"] = trial.n_training_targets
        row["notes"] = trial.notes
        rows.append(row)
    return rows
