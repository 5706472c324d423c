"""Train a detector, and find out by cross-validation in time how far it can be trusted."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import scipy

from brainpace_common.errors import InputError
from ebr.arrays import Flags, Floats
from ebr.detection.examples import Examples
from ebr.detection.methods import Scorer, method
from ebr.detection.metrics import Accuracy, accuracy, best_threshold
from ebr.detection.model import Fitted, Model
from ebr.detection.splits import time_folds
from ebr.settings import BUILT_IN, DetectorSettings

# A channel that spoils more than this share of the windows is dropped, rather than those windows.
_MOST_BAD = 0.2
# Together, other people's or earlier targets count as this many of a person's own at most.
_PRIOR_TARGETS = 30
_REMEMBERED_TARGETS, _REMEMBERED_STANDARDS = 300, 1000


def train(examples: Examples, settings: DetectorSettings, prior: Model | None = None) -> Model:
    """A `prior` joins every fit, but the accuracy and the threshold come from `examples` alone."""
    earlier = None
    if prior:
        examples = examples.with_channels(_shared_channels(prior, examples.channels, settings))
    examples, notes = _usable(examples, settings)
    if prior:
        earlier = as_prior(prior).with_channels(examples.channels)
    if settings.name not in BUILT_IN:
        examples = _remembered(examples)  # what it is fitted on again when it is loaded
    labels = examples.is_target
    folds = time_folds(examples, settings.folds, settings.window_s + settings.margin_s)
    held_out = np.empty((len(settings.svm_c) if settings.name == "paper" else 1, len(labels)))
    for learn, test in folds:
        if labels[learn].all() or not labels[learn].any():
            raise InputError("targets and standards lie apart in time; they must alternate to be validated")
        held_out[:, test] = [
            fitted(examples.epochs[test]) for fitted in fit(examples[learn].after(earlier), settings)
        ]

    # The choices flatter the scores they were made on, so the other folds choose for each fold.
    fair = np.empty(len(labels))
    for learn, test in folds:
        choice, threshold = _choose(held_out[:, learn], labels[learn], settings)
        fair[test] = held_out[choice, test] - threshold

    choice, threshold = _choose(held_out, labels, settings)
    scores = held_out[choice] - threshold
    return Model(
        settings=settings,
        channels=examples.channels,
        fitted=fit(examples.after(earlier), settings)[choice],
        threshold=threshold,
        log_odds=_log_odds(scores, labels),
        spread=(float(scores[~labels].mean()), float(scores[labels].mean()), float(scores[labels].std())),
        calibration=_accuracy(fair, labels),
        memory=None if settings.name in ("paper", "riemann") else _remembered(examples.after(earlier)),
        notes=notes,
    )


def adopt(prior: Model, channels: Sequence[str], settings: DetectorSettings) -> Model:
    """A detector for a new person, of whom there is no EEG yet."""
    shared = _shared_channels(prior, channels, settings)
    assert prior.memory
    model = prior if shared == list(prior.channels) else train(prior.memory.with_channels(shared), settings)
    note = "not trained on this participant; its calibration accuracy is that of the model it started from"
    return replace(model, settings=settings, memory=as_prior(model), notes=(note,))


def as_prior(model: Model) -> Examples:
    assert model.memory
    memory = model.memory
    return replace(
        memory, weight=memory.weight * min(1.0, _PRIOR_TARGETS / memory.weight[memory.is_target].sum())
    )


def fit(examples: Examples, settings: DetectorSettings) -> list[Fitted]:
    """A method's own scale and offset differ from fit to fit. The standards give all fits one scale."""
    scorers: list[Scorer] = method(settings).fit(
        examples.epochs, examples.is_target, examples.weight, settings
    )
    standards, found = examples[~examples.is_target], []
    for scorer in scorers:
        scores = scorer.score(standards.epochs)
        mean = float(np.average(scores, weights=standards.weight))
        found.append(
            Fitted(
                scorer, mean, float(np.average((scores - mean) ** 2, weights=standards.weight) ** 0.5) or 1.0
            )
        )
    return found


def _shared_channels(prior: Model, channels: Sequence[str], settings: DetectorSettings) -> list[str]:
    for key in ("name", "dc_cutoff_hz", "lowpass_hz", "rate_hz", "window_s"):
        if (was := getattr(prior.settings, key)) != (now := getattr(settings, key)):
            raise InputError(
                f"the model to start from has {key} {was}, and this detector {now}; they must agree"
            )
    if settings.name != "blend":
        raise InputError("only the blend detector can start from another model")
    if not (shared := [name for name in prior.channels if name in channels]):
        raise InputError(
            f"this EEG has none of the channels of the model to start from: {', '.join(prior.channels)}"
        )
    return shared


def _remembered(examples: Examples) -> Examples:
    """Evenly thinned, and rounded as the model file will round them."""
    keep = np.zeros(len(examples.is_target), bool)
    for side, most in (
        (examples.is_target, _REMEMBERED_TARGETS),
        (~examples.is_target, _REMEMBERED_STANDARDS),
    ):
        index = np.flatnonzero(side)
        keep[index[np.linspace(0, len(index) - 1, min(len(index), most)).round().astype(int)]] = True
    kept = examples[keep]
    return replace(kept, epochs=np.clip(kept.epochs, -6e4, 6e4).astype(np.float16).astype(float))


def _usable(examples: Examples, settings: DetectorSettings) -> tuple[Examples, tuple[str, ...]]:
    """Drop bad channels, then spoilt windows, and see that enough is left."""
    notes = examples.notes
    _require_enough(examples, settings)
    names, is_bad = np.array(examples.channels), examples.bad.mean(axis=0) > _MOST_BAD
    if is_bad.all():
        raise InputError(
            f"every channel is flat or beyond ±{settings.max_amplitude_uv:g} µV; check the cap and the units"
        )
    if is_bad.any():
        notes += (f"dropped channels that are flat, missing or far too large: {', '.join(names[is_bad])}",)
    examples = examples.with_channels(names[~is_bad].tolist())
    spoilt = np.asarray(examples.bad.any(axis=1))
    if spoilt.any():
        notes += (f"left out {spoilt.sum()} of {len(spoilt)} windows with unusable EEG",)
    examples = examples[~spoilt]
    _require_enough(examples, settings)
    return examples, notes


def _require_enough(examples: Examples, settings: DetectorSettings) -> None:
    least = 2 * settings.folds
    for what, n in (("targets", examples.is_target.sum()), ("standards", (~examples.is_target).sum())):
        if n < least:
            raise InputError(f"too few {what} to train on: {n} usable, {least} needed; record more")


def _choose(held_out: Floats, is_target: Flags, settings: DetectorSettings) -> tuple[int, float]:
    """From (n_candidates, n_epochs) out-of-fold scores: the one with the best AUC, and its threshold."""
    choice = int(np.argmax([_accuracy(scores, is_target).auc for scores in held_out]))
    scores = held_out[choice]
    if settings.name == "paper":
        return choice, best_threshold(scores, is_target)
    slope, intercept = _log_odds(scores, is_target)
    return choice, -intercept / slope


def _log_odds(scores: Floats, is_target: Flags) -> tuple[float, float]:
    """Slope and intercept at even prior odds (Platt 1999). Softened labels keep a perfect split finite."""
    n = np.where(is_target, is_target.sum(), (~is_target).sum())
    soft = np.where(is_target, (n + 1) / (n + 2), 1 / (n + 2))

    def loss(line: Floats) -> float:
        odds = line[0] * (scores - line[1])
        return float(((np.logaddexp(0, odds) - soft * odds) / n).sum())

    start = [1.0, (scores[is_target].mean() + scores[~is_target].mean()) / 2]
    slope, middle = scipy.optimize.minimize(
        loss, start, bounds=[(1e-3, None), (scores.min(), scores.max())]
    ).x
    return float(slope), float(-slope * middle)


def _accuracy(scores: Floats, is_target: Flags) -> Accuracy:
    result = accuracy(scores, is_target)
    assert result is not None, "train() has seen to both classes"
    return result
