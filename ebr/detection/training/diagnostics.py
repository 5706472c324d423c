"""Compute a detector's diagnostics. Every accuracy comes from the folds of its own cross-validation."""

from collections.abc import Sequence

import numpy as np

from ebr.core.arrays import Floats
from ebr.core.settings import DetectorSettings
from ebr.detection.epochs.labelled import LabelledEpochs
from ebr.detection.methods import fit, method
from ebr.detection.methods.blend import fit_lda, lda_scores
from ebr.detection.model.evidence import EARLY_S, Evidence, EyeEvidence
from ebr.detection.model.metrics import Accuracy
from ebr.detection.training.eog import ROUGH_MAX_EPOCHS, fit_ocular, why_no_search
from ebr.detection.training.folds import Fold, distinct_accuracy
from ebr.preprocessing.eog.removal import OcularComponents

# In the pattern, an epoch whose RMS is more than this many times the median is down-weighted.
_MAX_RMS_RATIO = 2.0
# The early part of an epoch fades out over this time, because a sharp edge would be a feature in itself.
_FADE_S = 0.06
# The two diagnostic classifiers are trained on at most this many epochs of each class.
_MAX_PER_CLASS = 300


def run_diagnostics(
    labelled: LabelledEpochs,
    eog_epochs: LabelledEpochs | None,
    settings: DetectorSettings,
    folds: Sequence[Fold],
    choice: int,
    scores: Floats,
    calibration: Accuracy,
    removed: OcularComponents | None,
) -> Evidence:
    """Compute the activation pattern, and the contributions of ocular artefacts and of early responses.

    `scores` are the out-of-fold scores of the candidate with the index `choice`, and `calibration` is their
    accuracy. `removed` are the ocular components that the final model removes.
    """
    why_no_eyes = why_no_search(labelled)
    eyes = None
    if not why_no_eyes:
        eyes = _eye_evidence(labelled, eog_epochs, settings, folds, choice, scores, calibration)
        if not eyes:
            why_no_eyes = "too few eye movements were found"
    early_share = None
    if labelled.has_background_standards:
        early_share = _early_share(labelled, settings, folds, choice, scores)
    pattern_uv = _activation_pattern(labelled.for_classifier(removed), scores)
    return Evidence(labelled.eeg_channels, settings.rate_hz, pattern_uv, eyes, why_no_eyes, early_share)


def _activation_pattern(labelled: LabelledEpochs, scores: Floats) -> Floats:
    """Return the activation pattern (Haufe et al. 2014) in µV, (n_channels, n_times).

    It is each sample's regression on the score, multiplied by the class difference in the scores.
    """
    rms = np.sqrt((labelled.epochs**2).mean(axis=(1, 2)))
    weights = np.minimum(1, _MAX_RMS_RATIO * np.median(rms) / np.maximum(rms, 1e-9)) ** 2
    weights /= np.where(labelled.is_target, labelled.is_target.sum(), (~labelled.is_target).sum())
    centred = scores - np.average(scores, weights=weights)
    slopes: Floats = np.tensordot(weights * centred, labelled.epochs, axes=1) / (weights @ centred**2 or 1.0)
    return slopes * abs(_class_difference(scores, labelled))


def _eye_evidence(
    labelled: LabelledEpochs,
    eog_epochs: LabelledEpochs | None,
    settings: DetectorSettings,
    folds: Sequence[Fold],
    choice: int,
    scores: Floats,
    calibration: Accuracy,
) -> EyeEvidence | None:
    """Measure the contribution of ocular artefacts. Returns None unless most folds find ocular components.

    A fold without them has nothing to remove, and its epochs score 0 on the ocular components alone.
    """
    alone = np.zeros(len(scores))
    retrained = scores.copy()
    cleaned = scores.copy()  # from the unchanged detector, on cleaned epochs
    n_directions = []
    chosen_settings = method(settings).select_candidate(settings, choice)
    for fold in folds:
        training = labelled[fold.train]
        test = labelled[fold.test]
        eyes = fold.eyes if settings.remove_eyes else fit_ocular(training, eog_epochs, ROUGH_MAX_EPOCHS)
        if eyes is None:
            continue
        n_directions.append(eyes.n_directions)
        training = training[training.thinned(_MAX_PER_CLASS, _MAX_PER_CLASS)]
        lda = fit_lda(eyes.movements(training.epochs), training.is_target, training.weight, settings)
        offset = lda_scores(lda, eyes.movements(training.epochs[~training.is_target])).mean()
        alone[fold.test] = lda_scores(lda, eyes.movements(test.epochs)) - offset
        if not settings.remove_eyes:
            without_eyes = eyes.removed_from(test.epochs)
            cleaned[fold.test] = fold.candidates[choice](without_eyes)
            (refitted,) = fit(training.for_classifier(eyes), chosen_settings)
            retrained[fold.test] = refitted(without_eyes)
    if len(n_directions) <= len(folds) / 2:
        return None
    return EyeEvidence(
        alone_auc=distinct_accuracy(alone, labelled).auc,
        without_auc=calibration.auc if settings.remove_eyes else distinct_accuracy(retrained, labelled).auc,
        share=0.0 if settings.remove_eyes else 1 - _kept_share(cleaned, scores, labelled),
        n_directions=max(n_directions),
        are_removed=settings.remove_eyes,
    )


def _early_share(
    labelled: LabelledEpochs, settings: DetectorSettings, folds: Sequence[Fold], choice: int, scores: Floats
) -> float:
    """Return the share of the class difference in the scores that remains if EEG after `EARLY_S` is 0."""
    times_s = np.arange(labelled.epochs.shape[2]) / settings.rate_hz
    early = np.clip(0.5 + (EARLY_S - times_s) / _FADE_S, 0, 1)
    early_scores = np.empty(len(scores))
    for fold in folds:
        epochs = labelled[fold.test].for_classifier(fold.eyes).epochs
        early_scores[fold.test] = fold.candidates[choice](epochs * early)
    return _kept_share(early_scores, scores, labelled)


def _kept_share(changed: Floats, scores: Floats, labelled: LabelledEpochs) -> float:
    whole = _class_difference(scores, labelled)
    if whole <= 0:
        return 1.0
    return min(max(_class_difference(changed, labelled) / whole, 0.0), 1.0)


def _class_difference(scores: Floats, labelled: LabelledEpochs) -> float:
    return float(scores[labelled.is_target].mean() - scores[~labelled.is_target].mean())
