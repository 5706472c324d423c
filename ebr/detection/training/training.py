"""Train a detector, and find out by cross-validation in time how far it can be trusted."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ebr.core.arrays import Floats
from ebr.core.settings import DetectorSettings
from ebr.detection.epochs import gain
from ebr.detection.epochs.labelled import LabelledEpochs
from ebr.detection.epochs.usable import drop_unusable
from ebr.detection.methods import method
from ebr.detection.methods.fitting import fit
from ebr.detection.model.metrics import Accuracy
from ebr.detection.model.model import Model
from ebr.detection.training.diagnostics import run_diagnostics
from ebr.detection.training.eog import search_eog_calibration, search_eyes, why_no_search
from ebr.detection.training.folds import (
    Fold,
    choose,
    distinct_accuracy,
    fit_folds,
    fit_log_odds,
    held_out_scores,
)
from ebr.detection.training.priors import as_prior, as_remembered, channels_shared_with
from ebr.preprocessing.eog.removal import OcularComponents, why_inseparable


def train(
    examples: LabelledEpochs,
    settings: DetectorSettings,
    prior: Model | None = None,
    eog_epochs: LabelledEpochs | None = None,
    with_evidence: bool = True,
) -> Model:
    """Fit a detector, and set its threshold and measure its accuracy on out-of-fold scores.

    A `prior` joins every fit, but the accuracy and the threshold come from `examples` alone.
    `eog_epochs` holds the windows of the guided minute of eye movements.
    """
    if prior:
        shared = channels_shared_with(prior, examples.eeg_channels, settings)
        examples = examples.with_channels([*shared, *sorted(examples.eog)])
    examples = drop_unusable(examples, settings)
    earlier = as_prior(prior).with_channels(examples.eeg_channels) if prior else None
    background_uv = gain.usual_background(examples.with_channels(examples.eeg_channels).backgrounds_uv)
    if settings.correct_gain:
        examples = gain.corrected(examples, background_uv)
    is_plugin = method(settings).restore is None
    if is_plugin:
        examples = as_remembered(examples)

    folds = fit_folds(examples, earlier, eog_epochs, settings)
    held_out = held_out_scores(examples, folds)
    calibration = _nested_cv_accuracy(held_out, examples, folds, settings)
    choice, threshold = choose(held_out, examples.is_target, settings)
    scores = held_out[choice] - threshold
    target_scores = scores[examples.is_target]
    standard_scores = scores[~examples.is_target]

    eyes = search_eyes(examples, eog_epochs) if settings.remove_eyes else None
    all_examples = examples.for_classifier(eyes).after(earlier)
    if is_plugin:
        all_examples = as_remembered(all_examples)  # what it is fitted on again when it is loaded
    evidence = None
    if with_evidence:
        evidence = run_diagnostics(
            examples, eog_epochs, settings, folds, choice, held_out[choice], calibration, eyes
        )
    needs_memory = is_plugin or method(settings).is_retrainable
    return Model(
        settings=settings,
        channels=examples.channels if eyes else examples.eeg_channels,
        fitted=fit(all_examples, settings)[choice],
        threshold=threshold,
        log_odds=fit_log_odds(scores, examples.is_target),
        spread=(float(standard_scores.mean()), float(target_scores.mean()), float(target_scores.std())),
        calibration=calibration,
        memory=as_remembered(all_examples) if needs_memory else None,
        notes=(*examples.notes, *_eye_notes(examples, eog_epochs, eyes, settings)),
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
    """A detector for a person of whom there is a guided minute at most. Fewer channels train it again."""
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
        if eyes := search_eog_calibration(eog_epochs):
            names = eog_epochs.channels
    if not eyes and (borrowed := _eyes_of(prior, channels)):
        names, eyes = borrowed
        notes.append("the eyes' directions are not this participant's, so some is left; set visit.eye_guide")
    elif not eyes and settings.remove_eyes:
        notes.append("the eyes cannot be removed, as nothing is known of this participant's")
    return replace(
        model, settings=settings, channels=names, eyes=eyes, memory=as_prior(model), notes=tuple(notes)
    )


def _on_fewer_channels(prior: Model, channels: list[str], settings: DetectorSettings) -> Model:
    """A model trained again from its memory. That holds no eyes, so what was found of them is passed on."""
    assert prior.memory
    model = train(prior.memory.with_channels(channels), settings)
    if prior.background_uv is not None:
        rows = [prior.eeg_channels.index(name) for name in channels]
        model = replace(model, background_uv=prior.background_uv[rows])
    if prior.evidence and model.evidence:
        pattern_uv = model.evidence.pattern_uv
        model = replace(
            model, evidence=replace(prior.evidence, channels=tuple(channels), pattern_uv=pattern_uv)
        )
    return model


def _eyes_of(prior: Model, channels: Sequence[str]) -> tuple[tuple[str, ...], OcularComponents] | None:
    """Those of a model's channels that are among these, and its eyes on them, if they suffice."""
    if not prior.eyes:
        return None
    rows = [row for row, name in enumerate(prior.channels) if name in channels]
    names = tuple(prior.channels[row] for row in rows)
    eog = set(prior.channels) - set(prior.eeg_channels)
    if why_inseparable(names, eog) or len(rows) < 2 * prior.eyes.n_directions:
        return None
    return names, prior.eyes.on_channels(rows)


def _eye_notes(
    examples: LabelledEpochs,
    eog_epochs: LabelledEpochs | None,
    eyes: OcularComponents | None,
    settings: DetectorSettings,
) -> list[str]:
    """Say so where the eyes are to be removed and are not, or where the guided minute was of no use."""
    if not settings.remove_eyes:
        return []
    if reason := why_no_search(examples):
        return [f"the eyes cannot be removed, as {reason}"]
    if not eyes:
        return ["the eyes cannot be removed, as too few eye movements were found"]
    if eog_epochs and (lacking := [name for name in examples.channels if name not in eog_epochs.channels]):
        return [f"the guided minute was not used, as it lacks {', '.join(lacking)}"]
    return []


def _nested_cv_accuracy(
    held_out: Floats, examples: LabelledEpochs, folds: Sequence[Fold], settings: DetectorSettings
) -> Accuracy:
    """The accuracy when the other folds choose each fold's candidate and threshold.

    Those choices flatter the scores that they were made on.
    """
    is_target = examples.is_target
    scores = np.empty(len(is_target))
    for fold in folds:
        choice, threshold = choose(held_out[:, fold.learn], is_target[fold.learn], settings)
        scores[fold.test] = held_out[choice, fold.test] - threshold
    return distinct_accuracy(scores, examples)
