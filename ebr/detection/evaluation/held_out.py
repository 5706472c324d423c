"""How well a detector does on EEG that it was not trained on."""

from dataclasses import dataclass
from statistics import fmean

import numpy as np

from brainpace_common.errors import InputError
from ebr.core.arrays import Floats
from ebr.core.settings import DetectorSettings
from ebr.detection.epochs.labelled import LabelledEpochs, TooFewEpochsError
from ebr.detection.epochs.rejections import why_too_few
from ebr.detection.epochs.splits import first_then_last
from ebr.detection.epochs.usable import MIN_PER_FOLD
from ebr.detection.model.metrics import accuracy
from ebr.detection.model.model import Model
from ebr.detection.training.training import train

# What two calibration runs give.
TRAINING_TARGETS = 60


@dataclass(frozen=True)
class HeldOutScores:
    """The held-out scores of one detector on one set of examples.

    `scores` has a row for each of the two splits, with NaN for windows not tested or not usable.
    """

    examples: LabelledEpochs
    scores: Floats
    n_training_targets: int
    notes: tuple[str, ...]

    @property
    def auc(self) -> float:
        """The area under the ROC curve, as the mean over the splits."""
        auc, _ = self.measure()
        return auc

    def measure(self) -> tuple[float, float]:
        """AUC and balanced accuracy, as means over the splits. NaN if no split has both classes."""
        per_split = [accuracy(scores, self.examples.is_target) for scores in self.scores]
        known = [split for split in per_split if split is not None]
        if not known:
            return np.nan, np.nan
        return fmean(split.auc for split in known), fmean(split.balanced_accuracy for split in known)


def evaluate_held_out(
    examples: LabelledEpochs,
    settings: DetectorSettings,
    n_training: int = TRAINING_TARGETS,
    prior: Model | None = None,
    eog_epochs: LabelledEpochs | None = None,
) -> HeldOutScores:
    """Train on the first, then the last, 60 targets (at most half of them), and test on the rest."""
    n_targets = int((examples.is_target & examples.is_distinct).sum())
    least = 2 * MIN_PER_FOLD * settings.folds  # half of them must be enough to train on
    n_standards = int((~examples.is_target & examples.is_distinct).sum())
    if n_targets < least:
        why = why_too_few(examples.rejections.targets, n_targets, least, "add recordings")
        raise InputError(f"too few targets to evaluate: {n_targets} usable, {least} needed; {why}")
    if n_standards < least and not examples.is_spliced and examples.rejections.standards:
        why = why_too_few(examples.rejections.standards, n_standards, least, "add recordings")
        raise InputError(f"too few standards to evaluate: {n_standards} usable, {least} needed; {why}")
    n_training = min(n_training, n_targets // 2)
    splits = first_then_last(examples, n_training, settings.window_s + settings.margin_s)
    scores = np.full((len(splits), len(examples.is_target)), np.nan)
    notes: list[str] = []
    for split_scores, (learn, rest), end in zip(scores, splits, ("first", "last"), strict=True):
        test = rest & examples.is_distinct
        try:
            model = train(examples[learn], settings, prior, eog_epochs, with_evidence=False)
        except TooFewEpochsError as error:
            raise TooFewEpochsError(f"in the stretch of the {end} {n_training} targets: {error}") from error
        split_scores[test] = model.score_epochs(examples[test])
        if accuracy(split_scores, examples.is_target) is None:
            raise InputError("the test part has no usable targets or no usable standards")
        notes.extend(model.notes)
        n_unknown = np.isnan(split_scores[test]).sum()
        if n_unknown:
            notes.append(f"{n_unknown} of {test.sum()} test windows had unusable EEG and were not scored")
    distinct_notes = tuple(dict.fromkeys(notes))
    return HeldOutScores(examples, scores, n_training, distinct_notes)
