"""Train a detector, and find out by cross-validation in time how far it can be trusted."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from brainpace_common.errors import InputError
from ebr.arrays import Flags, Floats
from ebr.detection.examples import Examples, TooFewExamplesError
from ebr.detection.methods import method
from ebr.detection.methods.scorer import Scorer
from ebr.detection.metrics import Accuracy
from ebr.detection.model import Fitted, Model
from ebr.detection.splits import Split, time_folds
from ebr.detection.thresholds import choose, fit_log_odds, training_accuracy
from ebr.settings import BUILT_IN, DetectorSettings

# Training needs this many targets, and as many standards, for each fold.
LEAST_PER_FOLD = 2
# A channel that spoils more than this share of the windows is dropped, rather than those windows.
_MOST_BAD_SHARE = 0.2
# Together, other people's or earlier targets count as this many of a person's own at most.
_PRIOR_TARGETS = 30
# A model keeps no more training epochs than these.
_REMEMBERED_TARGETS = 300
_REMEMBERED_STANDARDS = 1000
# They are stored as float16, which ends at 65504.
_LARGEST_STORED_UV = 6e4


def train(examples: Examples, settings: DetectorSettings, prior: Model | None = None) -> Model:
    """Fit a detector, and set its threshold and measure its accuracy on out-of-fold scores.

    A `prior` joins every fit, but the accuracy and the threshold come from `examples` alone.
    """
    if prior:
        examples = examples.with_channels(_channels_shared_with(prior, examples.channels, settings))
    examples, notes = _drop_unusable(examples, settings)
    earlier = None
    if prior:
        earlier = as_prior(prior).with_channels(examples.channels)
    if settings.name not in BUILT_IN:
        examples = _as_remembered(examples)  # what it is fitted on again when it is loaded

    is_target = examples.is_target
    folds = time_folds(examples, settings.folds, settings.window_s + settings.margin_s)
    held_out = _held_out_scores(examples, earlier, folds, settings)
    calibration = _unflattered_accuracy(held_out, is_target, folds, settings)
    choice, threshold = choose(held_out, is_target, settings)
    scores = held_out[choice] - threshold
    target_scores = scores[is_target]
    standard_scores = scores[~is_target]

    all_examples = examples.after(earlier)
    needs_memory = settings.name not in ("paper", "riemann")
    return Model(
        settings=settings,
        channels=examples.channels,
        fitted=fit(all_examples, settings)[choice],
        threshold=threshold,
        log_odds=fit_log_odds(scores, is_target),
        spread=(float(standard_scores.mean()), float(target_scores.mean()), float(target_scores.std())),
        calibration=calibration,
        memory=_as_remembered(all_examples) if needs_memory else None,
        notes=notes,
    )


def start_from_prior(prior: Model, channels: Sequence[str], settings: DetectorSettings) -> Model:
    """A detector for a new person, of whom there is no EEG yet. It is trained again if they lack channels."""
    shared = _channels_shared_with(prior, channels, settings)
    assert prior.memory
    model = prior
    if shared != list(prior.channels):
        model = train(prior.memory.with_channels(shared), settings)
    note = "not trained on this participant; its calibration accuracy is that of the model it started from"
    return replace(model, settings=settings, memory=as_prior(model), notes=(note,))


def as_prior(model: Model) -> Examples:
    """A model's training epochs, weighted down so that a person's own soon outweigh them."""
    assert model.memory
    memory = model.memory
    targets_weight = memory.weight[memory.is_target].sum()
    return replace(memory, weight=memory.weight * min(1.0, _PRIOR_TARGETS / targets_weight))


def fit(examples: Examples, settings: DetectorSettings) -> list[Fitted]:
    """Fit each of the method's candidates once, without validation.

    A method's own scale and offset differ from fit to fit. The standards give all fits one scale.
    """
    scorers: list[Scorer] = method(settings).fit(
        examples.epochs, examples.is_target, examples.weight, settings
    )
    standards = examples[~examples.is_target]
    candidates = []
    for scorer in scorers:
        scores = scorer.score(standards.epochs)
        mean = float(np.average(scores, weights=standards.weight))
        variance = np.average((scores - mean) ** 2, weights=standards.weight)
        sd = float(variance**0.5)
        candidates.append(Fitted(scorer, mean, sd or 1.0))
    return candidates


def _held_out_scores(
    examples: Examples, earlier: Examples | None, folds: Sequence[Split], settings: DetectorSettings
) -> Floats:
    """(n_candidates, n_epochs): each window's scores from fits to the other folds."""
    is_target = examples.is_target
    n_candidates = len(settings.svm_c) if settings.name == "paper" else 1
    held_out = np.empty((n_candidates, len(is_target)))
    for learn, test in folds:
        if is_target[learn].all() or not is_target[learn].any():
            raise InputError("targets and standards lie apart in time; they must alternate to be validated")
        candidates = fit(examples[learn].after(earlier), settings)
        held_out[:, test] = [fitted(examples.epochs[test]) for fitted in candidates]
    return held_out


def _unflattered_accuracy(
    held_out: Floats, is_target: Flags, folds: Sequence[Split], settings: DetectorSettings
) -> Accuracy:
    """The accuracy when the other folds choose each fold's candidate and threshold.

    Those choices flatter the scores that they were made on.
    """
    scores = np.empty(len(is_target))
    for learn, test in folds:
        choice, threshold = choose(held_out[:, learn], is_target[learn], settings)
        scores[test] = held_out[choice, test] - threshold
    return training_accuracy(scores, is_target)


def _channels_shared_with(prior: Model, channels: Sequence[str], settings: DetectorSettings) -> list[str]:
    """The prior's channels that are among these. Refuses a prior that this detector cannot start from."""
    for key in ("name", "dc_cutoff_hz", "lowpass_hz", "rate_hz", "window_s"):
        theirs = getattr(prior.settings, key)
        ours = getattr(settings, key)
        if theirs != ours:
            raise InputError(
                f"the model to start from has {key} {theirs}, and this detector {ours}; they must agree"
            )
    if settings.name != "blend":
        raise InputError("only the blend detector can start from another model")
    shared = [name for name in prior.channels if name in channels]
    if not shared:
        raise InputError(
            f"this EEG has none of the channels of the model to start from: {', '.join(prior.channels)}"
        )
    return shared


def _as_remembered(examples: Examples) -> Examples:
    """The examples evenly thinned, and rounded as the model file will round them."""
    keep = np.zeros(len(examples.is_target), bool)
    for in_class, most in (
        (examples.is_target, _REMEMBERED_TARGETS),
        (~examples.is_target, _REMEMBERED_STANDARDS),
    ):
        rows = np.flatnonzero(in_class)
        evenly_spaced = np.linspace(0, len(rows) - 1, min(len(rows), most)).round().astype(int)
        keep[rows[evenly_spaced]] = True
    kept = examples[keep]
    stored = np.clip(kept.epochs, -_LARGEST_STORED_UV, _LARGEST_STORED_UV).astype(np.float16)
    return replace(kept, epochs=stored.astype(float))


def _drop_unusable(examples: Examples, settings: DetectorSettings) -> tuple[Examples, tuple[str, ...]]:
    """Drop bad channels, then spoilt windows, and see that enough is left. Gives the notes as well."""
    notes = list(examples.notes)
    _require_enough(examples, settings)

    names = np.array(examples.channels)
    is_bad = examples.bad.mean(axis=0) > _MOST_BAD_SHARE
    has_signal = np.asarray(~examples.bad.all(axis=1))
    if is_bad.all() and has_signal.any():  # the whole cap was off for a time, which is no channel's fault
        is_bad = examples.bad[has_signal].mean(axis=0) > _MOST_BAD_SHARE
    if is_bad.all():
        raise TooFewExamplesError(
            f"every channel is flat or beyond ±{settings.max_amplitude_uv:g} µV; check the cap and the units"
        )
    if is_bad.any():
        notes.append(f"dropped channels that are flat, missing or far too large: {', '.join(names[is_bad])}")
    examples = examples.with_channels(names[~is_bad].tolist())

    is_spoilt = np.asarray(examples.bad.any(axis=1))
    if is_spoilt.any():
        notes.append(f"left out {is_spoilt.sum()} of {len(is_spoilt)} windows with unusable EEG")
    examples = examples[~is_spoilt]
    _require_enough(examples, settings)
    return examples, tuple(notes)


def _require_enough(examples: Examples, settings: DetectorSettings) -> None:
    least = LEAST_PER_FOLD * settings.folds
    counts = {"targets": examples.is_target.sum(), "standards": (~examples.is_target).sum()}
    for what, count in counts.items():
        if count < least:
            raise TooFewExamplesError(
                f"too few {what} to train on: {count} usable, {least} needed; record more"
            )
