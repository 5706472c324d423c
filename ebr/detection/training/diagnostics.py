"""Work out a detector's evidence. Every accuracy comes from the folds of its own cross-validation."""

from collections.abc import Sequence

import numpy as np

from ebr.core.arrays import Floats
from ebr.core.settings import DetectorSettings
from ebr.detection.epochs.labelled import LabelledEpochs
from ebr.detection.methods.blend_parts import fit_lda, lda_scores
from ebr.detection.methods.fitting import fit
from ebr.detection.model.evidence import EARLY_S, Evidence, EyeEvidence
from ebr.detection.model.metrics import Accuracy
from ebr.detection.training.eog import ROUGH_EPOCHS_PER_CLASS, search_eyes, why_no_search
from ebr.detection.training.folds import Fold, distinct_accuracy
from ebr.preprocessing.eog.removal import OcularComponents

# In the pattern, a window that is larger than this many times the median one counts less.
_USUAL_SIZE_RATIO = 2.0
# The early part of a window fades out over this long, as a sharp cut would be a feature of its own.
_FADE_S = 0.06
# The two further classifiers are trained on this many windows of each class at most.
_MAX_PER_CLASS = 300


def run_diagnostics(
    examples: LabelledEpochs,
    eog_epochs: LabelledEpochs | None,
    settings: DetectorSettings,
    folds: Sequence[Fold],
    choice: int,
    scores: Floats,
    calibration: Accuracy,
    removed: OcularComponents | None,
) -> Evidence:
    """`scores` are those of the candidate `choice`, out of fold. `removed` are the finished model's eyes."""
    why_no_eyes = why_no_search(examples)
    eyes = None
    if not why_no_eyes:
        eyes = _eye_evidence(examples, eog_epochs, settings, folds, choice, scores, calibration)
        if not eyes:
            why_no_eyes = "too few eye movements were found"
    early_share = None
    if examples.has_background_standards:
        early_share = _early_share(examples, settings, folds, choice, scores)
    return Evidence(
        channels=examples.eeg_channels,
        rate_hz=settings.rate_hz,
        pattern_uv=_pattern(examples.for_classifier(removed), scores),
        eyes=eyes,
        why_no_eyes=why_no_eyes,
        early_share=early_share,
    )


def _pattern(seen: LabelledEpochs, scores: Floats) -> Floats:
    """Each sample's regression on the score, times the scores' difference between the classes."""
    sizes = np.sqrt((seen.epochs**2).mean(axis=(1, 2)))
    weights = np.minimum(1, _USUAL_SIZE_RATIO * np.median(sizes) / np.maximum(sizes, 1e-9)) ** 2
    weights /= np.where(seen.is_target, seen.is_target.sum(), (~seen.is_target).sum())
    centred = scores - np.average(scores, weights=weights)
    slopes: Floats = np.tensordot(weights * centred, seen.epochs, axes=1) / (weights @ centred**2 or 1.0)
    return slopes * abs(_difference(scores, seen))


def _eye_evidence(
    examples: LabelledEpochs,
    eog_epochs: LabelledEpochs | None,
    settings: DetectorSettings,
    folds: Sequence[Fold],
    choice: int,
    scores: Floats,
    calibration: Accuracy,
) -> EyeEvidence | None:
    """None unless most folds find the eyes. One that does not has nothing to remove, and no score by them."""
    alone = np.zeros(len(scores))
    retrained = scores.copy()
    cleaned = scores.copy()  # by the detector as it is
    n_directions = []
    for fold in folds:
        training = examples[fold.learn]
        test = examples[fold.test]
        eyes = (
            fold.eyes if settings.remove_eyes else search_eyes(training, eog_epochs, ROUGH_EPOCHS_PER_CLASS)
        )
        if eyes is None:
            continue
        n_directions.append(eyes.n_directions)
        training = training[training.thinned(_MAX_PER_CLASS, _MAX_PER_CLASS)]
        lda = fit_lda(eyes.movements(training.epochs), training.is_target, training.weight, settings)
        usual = lda_scores(lda, eyes.movements(training.epochs[~training.is_target])).mean()
        alone[fold.test] = lda_scores(lda, eyes.movements(test.epochs)) - usual
        if not settings.remove_eyes:
            without_eyes = eyes.removed_from(test.epochs)
            cleaned[fold.test] = fold.candidates[choice](without_eyes)
            (refitted,) = fit(training.for_classifier(eyes), _only(settings, choice))
            retrained[fold.test] = refitted(without_eyes)
    if len(n_directions) <= len(folds) / 2:
        return None
    return EyeEvidence(
        alone_auc=distinct_accuracy(alone, examples).auc,
        without_auc=calibration.auc if settings.remove_eyes else distinct_accuracy(retrained, examples).auc,
        share=0.0 if settings.remove_eyes else 1 - _kept_share(cleaned, scores, examples),
        n_directions=max(n_directions),
        are_removed=settings.remove_eyes,
    )


def _early_share(
    examples: LabelledEpochs, settings: DetectorSettings, folds: Sequence[Fold], choice: int, scores: Floats
) -> float:
    """The share of the scores' difference that is left if the rest of every window is blank."""
    times_s = np.arange(examples.epochs.shape[2]) / settings.rate_hz
    early = np.clip(0.5 + (EARLY_S - times_s) / _FADE_S, 0, 1)
    early_scores = np.empty(len(scores))
    for fold in folds:
        epochs = examples[fold.test].for_classifier(fold.eyes).epochs
        early_scores[fold.test] = fold.candidates[choice](epochs * early)
    return _kept_share(early_scores, scores, examples)


def _only(settings: DetectorSettings, choice: int) -> DetectorSettings:
    """The settings with one candidate."""
    if settings.name != "paper":
        return settings
    return settings.model_copy(update={"svm_c": (settings.svm_c[choice],)})


def _kept_share(changed: Floats, scores: Floats, examples: LabelledEpochs) -> float:
    whole = _difference(scores, examples)
    if whole <= 0:
        return 1.0
    return min(max(_difference(changed, examples) / whole, 0.0), 1.0)


def _difference(scores: Floats, examples: LabelledEpochs) -> float:
    return float(scores[examples.is_target].mean() - scores[~examples.is_target].mean())
