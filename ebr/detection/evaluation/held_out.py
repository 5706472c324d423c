"""Score a detector on EEG that it was not trained on."""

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

# Two calibration runs give this many targets.
TRAINING_TARGETS = 60


@dataclass(frozen=True)
class HeldOutScores:
    """The held-out scores of one detector on one set of labelled epochs.

    `scores` is (2, n_epochs), with a row for each split. It is NaN for epochs that were not tested or not
    usable.
    """

    epochs: LabelledEpochs
    scores: Floats
    n_training_targets: int
    notes: tuple[str, ...]

    @property
    def auc(self) -> float:
        """The area under the ROC curve, as the mean over the splits."""
        auc, _ = self.measure()
        return auc

    def measure(self) -> tuple[float, float]:
        """Return the mean AUC and balanced accuracy over the splits. NaN if no split has both classes."""
        per_split = [accuracy(scores, self.epochs.is_target) for scores in self.scores]
        known = [split for split in per_split if split is not None]
        if not known:
            return np.nan, np.nan
        return fmean(split.auc for split in known), fmean(split.balanced_accuracy for split in known)


def evaluate_held_out(
    labelled: LabelledEpochs,
    settings: DetectorSettings,
    n_training: int = TRAINING_TARGETS,
    prior: Model | None = None,
    eog_epochs: LabelledEpochs | None = None,
) -> HeldOutScores:
    """Train on the first, then on the last, `n_training` targets (at most half), and test on the rest."""
    n_targets = int((labelled.is_target & labelled.is_distinct).sum())
    n_needed = 2 * MIN_PER_FOLD * settings.folds  # half of them must be enough to train on
    n_standards = int((~labelled.is_target & labelled.is_distinct).sum())
    if n_targets < n_needed:
        why = why_too_few(labelled.rejections.targets, n_targets, n_needed, "add recordings")
        raise InputError(f"too few targets to evaluate: {n_targets} usable, {n_needed} needed; {why}")
    if n_standards < n_needed and not labelled.is_spliced and labelled.rejections.standards:
        why = why_too_few(labelled.rejections.standards, n_standards, n_needed, "add recordings")
        raise InputError(f"too few standards to evaluate: {n_standards} usable, {n_needed} needed; {why}")
    n_training = min(n_training, n_targets // 2)
    splits = first_then_last(labelled, n_training, settings.window_s + settings.margin_s)
    scores = np.full((len(splits), len(labelled.is_target)), np.nan)
    notes: list[str] = []
    for split_scores, (training, rest), end in zip(scores, splits, ("first", "last"), strict=True):
        test = rest & labelled.is_distinct
        try:
            model = train(labelled[training], settings, prior, eog_epochs, with_evidence=False)
        except TooFewEpochsError as error:
            raise TooFewEpochsError(f"in the segment with the {end} {n_training} targets: {error}") from error
        split_scores[test] = model.score_epochs(labelled[test])
        if accuracy(split_scores, labelled.is_target) is None:
            raise InputError("the test part has no usable targets or no usable standards")
        notes.extend(model.notes)
        n_unknown = np.isnan(split_scores[test]).sum()
        if n_unknown:
            notes.append(f"{n_unknown} of {test.sum()} test epochs had unusable EEG and were not scored")
    return HeldOutScores(labelled, scores, n_training, notes=tuple(dict.fromkeys(notes)))
