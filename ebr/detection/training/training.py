"""Train a detector, and estimate its accuracy by cross-validation in time."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from brainpace_common.errors import InputError
from ebr.core.arrays import Floats
from ebr.core.settings import DetectorSettings
from ebr.detection.epochs import gain
from ebr.detection.epochs.labelled import LabelledEpochs
from ebr.detection.epochs.usable import drop_unusable
from ebr.detection.methods import fit, method
from ebr.detection.model.metrics import Accuracy
from ebr.detection.model.model import Model
from ebr.detection.training.diagnostics import run_diagnostics
from ebr.detection.training.eog import fit_ocular, fit_ocular_to_calibration, why_no_search
from ebr.detection.training.folds import (
    Fold,
    choose,
    distinct_accuracy,
    fit_folds,
    fit_log_odds,
    held_out_scores,
)
from ebr.preprocessing.eog.removal import OcularComponents, why_inseparable

# A pretrained model's data are down-weighted to at most this many target epochs of the new participant.
_PRIOR_TARGETS = 30
# The maximum numbers of training epochs that a model stores.
_MAX_STORED_TARGETS = 300
_MAX_STORED_STANDARDS = 1000
# The epochs are stored as float16, whose maximum is 65504.
_LARGEST_STORED_UV = 6e4


def as_stored(labelled: LabelledEpochs) -> LabelledEpochs:
    """Subsample the epochs evenly, and round them as the model file will."""
    kept = labelled[labelled.thinned(_MAX_STORED_TARGETS, _MAX_STORED_STANDARDS)]
    stored = np.clip(kept.epochs, -_LARGEST_STORED_UV, _LARGEST_STORED_UV).astype(np.float16)
    return replace(kept, epochs=stored.astype(float))


def as_prior(model: Model) -> LabelledEpochs:
    """Return a model's training epochs, down-weighted so that a new participant's soon outweigh them."""
    assert model.memory
    memory = model.memory
    targets_weight = memory.weight[memory.is_target].sum()
    return replace(memory, weight=memory.weight * min(1.0, _PRIOR_TARGETS / targets_weight))


def channels_shared_with(prior: Model, channels: Sequence[str], settings: DetectorSettings) -> list[str]:
    """Return the prior's EEG channels that are in `channels`. Raises InputError for an unsuitable prior."""
    for key in ("name", "dc_cutoff_hz", "lowpass_hz", "rate_hz", "window_s"):
        theirs = getattr(prior.settings, key)
        ours = getattr(settings, key)
        if theirs != ours:
            raise InputError(
                f"the model to start from has {key} {theirs}, and this detector {ours}; they must agree"
            )
    if not method(settings).is_retrainable:
        raise InputError("only the blend detector can start from another model")
    shared = [name for name in prior.eeg_channels if name in channels]
    if not shared:
        raise InputError(
            f"this EEG has none of the channels of the model to start from: {', '.join(prior.eeg_channels)}"
        )
    return shared


def train(
    labelled: LabelledEpochs,
    settings: DetectorSettings,
    prior: Model | None = None,
    eog_epochs: LabelledEpochs | None = None,
    with_evidence: bool = True,
) -> Model:
    """Fit a detector, and use its out-of-fold scores to set the threshold and to measure the accuracy.

    The training epochs of a `prior` are added to every fit, but the accuracy and the threshold come from
    `labelled` alone. `eog_epochs` are those of the EOG calibration. `with_evidence` adds the diagnostics.
    """
    if prior:
        shared = channels_shared_with(prior, labelled.eeg_channels, settings)
        labelled = labelled.with_channels([*shared, *sorted(labelled.eog)])
    labelled = drop_unusable(labelled, settings)
    earlier = as_prior(prior).with_channels(labelled.eeg_channels) if prior else None
    background_uv = gain.median_background(labelled.with_channels(labelled.eeg_channels).backgrounds_uv)
    if settings.correct_gain:
        labelled = gain.corrected(labelled, background_uv)
    is_plugin = method(settings).restore is None
    if is_plugin:
        labelled = as_stored(labelled)

    folds = fit_folds(labelled, earlier, eog_epochs, settings)
    held_out = held_out_scores(labelled, folds)
    calibration = _nested_cv_accuracy(held_out, labelled, folds, settings)
    choice, threshold = choose(held_out, labelled.is_target, settings)
    raw_scores = held_out[choice]
    scores = raw_scores - threshold
    target_scores = scores[labelled.is_target]
    standard_scores = scores[~labelled.is_target]

    eyes = fit_ocular(labelled, eog_epochs) if settings.remove_eyes else None
    training_data = labelled.for_classifier(eyes).after(earlier)
    if is_plugin:
        training_data = as_stored(training_data)  # as it will be refitted on loading
    evidence = None
    if with_evidence:
        evidence = run_diagnostics(
            labelled, eog_epochs, settings, folds, choice, raw_scores, calibration, eyes
        )
    needs_memory = is_plugin or method(settings).is_retrainable
    return Model(
        settings=settings,
        channels=labelled.channels if eyes else labelled.eeg_channels,
        fitted=fit(training_data, settings)[choice],
        threshold=threshold,
        log_odds=fit_log_odds(scores, labelled.is_target),
        spread=(float(standard_scores.mean()), float(target_scores.mean()), float(target_scores.std())),
        calibration=calibration,
        memory=as_stored(training_data) if needs_memory else None,
        notes=(*labelled.notes, *_eye_notes(labelled, eog_epochs, eyes, settings)),
        eyes=eyes,
        background_uv=background_uv,
        standard_sd=float(standard_scores.std()),
        evidence=evidence,
    )


def start_from_prior(
    prior: Model,
    channels: Sequence[str],
    settings: DetectorSettings,
    eog_epochs: LabelledEpochs | None = None,
) -> Model:
    """Adapt a pretrained model to a participant who has no training data, but perhaps an EOG calibration.

    The model is retrained if `channels` lacks some of its EEG channels.
    """
    shared = channels_shared_with(prior, channels, settings)
    assert prior.memory
    if shared == list(prior.eeg_channels):
        model = prior
        settings = settings.model_copy(update={"revision": prior.settings.revision})
    else:
        model = _on_fewer_channels(prior, shared, settings)
    notes = ["not trained on this participant; its calibration accuracy is that of the model it started from"]

    names = tuple(shared)
    eyes = None
    if eog_epochs and settings.remove_eyes and set(shared) <= set(eog_epochs.channels):
        eog_epochs = eog_epochs.with_channels([*shared, *sorted(eog_epochs.eog)])
        if eyes := fit_ocular_to_calibration(eog_epochs):
            names = eog_epochs.channels
    if not eyes and (borrowed := _borrow_ocular_components(prior, channels)):
        names, eyes = borrowed
        notes.append("the eyes' directions are not this participant's, so some is left; set visit.eye_guide")
    elif not eyes and settings.remove_eyes:
        notes.append("the eyes cannot be removed, as nothing is known of this participant's")
    return replace(
        model, settings=settings, channels=names, eyes=eyes, memory=as_prior(model), notes=tuple(notes)
    )


def _on_fewer_channels(prior: Model, channels: list[str], settings: DetectorSettings) -> Model:
    """Retrain a model from its stored epochs. These are already cleaned, so keep the ocular diagnostics."""
    assert prior.memory
    model = train(prior.memory.with_channels(channels), settings)
    if prior.background_uv is not None:
        rows = [prior.eeg_channels.index(name) for name in channels]
        model = replace(model, background_uv=prior.background_uv[rows])
    if prior.evidence and model.evidence:
        evidence = replace(prior.evidence, channels=tuple(channels), pattern_uv=model.evidence.pattern_uv)
        model = replace(model, evidence=evidence)
    return model


def _borrow_ocular_components(
    prior: Model, channels: Sequence[str]
) -> tuple[tuple[str, ...], OcularComponents] | None:
    """Return the prior's channels that are in `channels` and its ocular components on them, if enough."""
    if not prior.eyes:
        return None
    rows = [row for row, name in enumerate(prior.channels) if name in channels]
    names = tuple(prior.channels[row] for row in rows)
    eog = set(prior.channels) - set(prior.eeg_channels)
    if why_inseparable(names, eog) or len(rows) < 2 * prior.eyes.n_directions:
        return None
    return names, prior.eyes.on_channels(rows)


def _eye_notes(
    labelled: LabelledEpochs,
    eog_epochs: LabelledEpochs | None,
    eyes: OcularComponents | None,
    settings: DetectorSettings,
) -> list[str]:
    """Return a note if ocular artefacts could not be removed, or if the EOG calibration was not used."""
    if not settings.remove_eyes:
        return []
    if reason := why_no_search(labelled):
        return [f"the eyes cannot be removed, as {reason}"]
    if not eyes:
        return ["the eyes cannot be removed, as too few eye movements were found"]
    if eog_epochs and (lacking := [name for name in labelled.channels if name not in eog_epochs.channels]):
        return [f"the guided minute was not used, as it lacks {', '.join(lacking)}"]
    return []


def _nested_cv_accuracy(
    held_out: Floats, labelled: LabelledEpochs, folds: Sequence[Fold], settings: DetectorSettings
) -> Accuracy:
    """Return the accuracy by nested cross-validation.

    The other folds choose each fold's candidate and threshold, because these choices bias the scores that
    they are based on.
    """
    is_target = labelled.is_target
    scores = np.empty(len(is_target))
    for fold in folds:
        choice, threshold = choose(held_out[:, fold.train], is_target[fold.train], settings)
        scores[fold.test] = held_out[choice, fold.test] - threshold
    return distinct_accuracy(scores, labelled)
