"""How well a detector does on EEG that it was not trained on."""

from dataclasses import dataclass
from statistics import fmean

from ebr.detection.examples import Examples
from ebr.detection.metrics import accuracy
from ebr.detection.splits import first_then_last
from ebr.detection.training import train
from ebr.errors import InputError
from ebr.settings import DetectorSettings

# What two calibration runs give.
TRAINING_TARGETS = 60


@dataclass(frozen=True)
class Evaluation:
    """Means over the two splits. The counts are of all windows, training and test."""

    auc: float
    balanced_accuracy: float
    n_targets: int
    n_standards: int
    n_training_targets: int
    notes: tuple[str, ...]


def evaluate(examples: Examples, settings: DetectorSettings) -> Evaluation:
    """Train on the first, then the last, 60 targets (at most half of them), and test on the rest."""
    n_targets, least = int(examples.is_target.sum()), 4 * settings.folds
    if n_targets < least:
        raise InputError(f"too few targets to evaluate: {n_targets} usable, {least} needed; add recordings")
    n_training = min(TRAINING_TARGETS, n_targets // 2)
    results, notes = [], {}
    for learn, test in first_then_last(examples, n_training, settings.window_s + settings.margin_s):
        model = train(examples[learn], settings)
        result = accuracy(model.score_examples(examples[test]), examples.is_target[test])
        if result is None:
            raise InputError("the test part has no usable targets or no usable standards")
        results.append(result)
        notes.update(dict.fromkeys(model.notes))
        if unknown := test.sum() - result.n_targets - result.n_standards:
            notes[f"{unknown} of {test.sum()} test windows had unusable EEG and were not scored"] = None
    return Evaluation(
        auc=fmean(result.auc for result in results),
        balanced_accuracy=fmean(result.balanced_accuracy for result in results),
        n_targets=n_targets,
        n_standards=len(examples.is_target) - n_targets,
        n_training_targets=n_training,
        notes=tuple(notes),
    )
