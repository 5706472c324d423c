"""How well a detector does on EEG that it was not trained on, and how sure that figure is."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean

import numpy as np

from brainpace_common.errors import InputError
from ebr.arrays import Flags, Floats, Indices
from ebr.detection.examples import Examples
from ebr.detection.metrics import Accuracy, accuracy
from ebr.detection.model import Model
from ebr.detection.splits import first_then_last
from ebr.detection.training import train
from ebr.settings import DetectorSettings

# What two calibration runs give.
TRAINING_TARGETS = 60
_DRAWS = 999
_BLOCKS = 20


@dataclass(frozen=True)
class Trial:
    """`scores` has a row for each of the two splits, with NaN for windows not tested or not usable."""

    examples: Examples
    scores: Floats
    n_training_targets: int
    notes: tuple[str, ...]

    @property
    def auc(self) -> float:
        return self.measure()[0]

    def measure(
        self, labels: Flags | None = None, rows: Indices | slice = slice(None)
    ) -> tuple[float, float]:
        """AUC and balanced accuracy, as means over the splits."""
        labels = self.examples.is_target if labels is None else labels
        found: list[Accuracy] = [a for scores in self.scores if (a := accuracy(scores[rows], labels[rows]))]
        if not found:
            return np.nan, np.nan
        return fmean(a.auc for a in found), fmean(a.balanced_accuracy for a in found)


def try_out(
    examples: Examples,
    settings: DetectorSettings,
    n_training: int = TRAINING_TARGETS,
    prior: Model | None = None,
) -> Trial:
    """Train on the first, then the last, 60 targets (at most half of them), and test on the rest."""
    n_targets, least = int(examples.is_target.sum()), 4 * settings.folds
    if n_targets < least:
        raise InputError(f"too few targets to evaluate: {n_targets} usable, {least} needed; add recordings")
    n_training, notes = min(n_training, n_targets // 2), {}
    scores = np.full((2, len(examples.is_target)), np.nan)
    splits = first_then_last(examples, n_training, settings.window_s + settings.margin_s)
    for row, (learn, test) in zip(scores, splits, strict=True):
        model = train(examples[learn], settings, prior)
        row[test] = model.score_examples(examples[test])
        if accuracy(row, examples.is_target) is None:
            raise InputError("the test part has no usable targets or no usable standards")
        notes.update(dict.fromkeys(model.notes))
        if unknown := np.isnan(row[test]).sum():
            notes[f"{unknown} of {test.sum()} test windows had unusable EEG and were not scored"] = None
    return Trial(examples, scores, n_training, tuple(notes))


def _blocks(trial: Trial, like: Trial) -> list[Indices]:
    """Consecutive stretches with equal numbers of targets, two at least."""
    targets_s = like.examples.time_s[like.examples.is_target]
    edges_s = [part[0] for part in np.array_split(targets_s, min(_BLOCKS, len(targets_s) // 2))[1:]]
    return np.split(np.arange(len(trial.examples.time_s)), np.searchsorted(trial.examples.time_s, edges_s))


def resample(trial: Trial, like: Trial) -> Floats:
    """(n_draws, 2) of AUC and balanced accuracy. Whole stretches are drawn, as neighbours are alike.

    Trials that are resampled `like` the same one get the same draws, so their differences are paired.
    """
    blocks = _blocks(trial, like)
    draws = np.random.default_rng(0).integers(len(blocks), size=(_DRAWS, len(blocks)))
    return np.array([trial.measure(rows=np.concatenate([blocks[i] for i in draw])) for draw in draws])


def interval(draws: Floats) -> list[float]:
    return [float(end) for end in np.nanpercentile(draws, [2.5, 97.5])]


def permutation_p(trial: Trial) -> float:
    """How often the held-out scores do as well on labels shuffled within each stretch, so drift is kept."""
    rng, labels, blocks = np.random.default_rng(0), trial.examples.is_target, _blocks(trial, trial)
    shuffled = (np.concatenate([rng.permutation(labels[block]) for block in blocks]) for _ in range(_DRAWS))
    observed = trial.auc
    return (1 + sum(trial.measure(other)[0] >= observed for other in shuffled)) / (1 + _DRAWS)


def describe(trials: Sequence[Trial], names: Sequence[str]) -> list[dict[str, object]]:
    """The counts are of all windows, training and test. Each later detector is set against the first."""
    draws, rows = [resample(trial, trials[0]) for trial in trials], []
    for trial, name, drawn in zip(trials, names, draws, strict=True):
        (auc, balanced), labels = trial.measure(), trial.examples.is_target
        row: dict[str, object] = {"detector": name, "auc": auc, "auc_ci": interval(drawn[:, 0])}
        row |= {
            "balanced_accuracy": balanced,
            "balanced_accuracy_ci": interval(drawn[:, 1]),
            "p": permutation_p(trial),
        }
        if trial is not trials[0]:
            row |= {
                "auc_difference": auc - trials[0].auc,
                "auc_difference_ci": interval(drawn[:, 0] - draws[0][:, 0]),
            }
        counts = {"n_targets": int(labels.sum()), "n_standards": int((~labels).sum())}
        rows.append(row | counts | {"n_training_targets": trial.n_training_targets, "notes": trial.notes})
    return rows
