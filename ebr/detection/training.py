"""Train the `paper` detector: xDAWN, slopes, a linear SVM and a moved threshold (Kirchner et al. 2016)."""

import numpy as np
from pyriemann.spatialfilters import Xdawn
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

from ebr.arrays import Flags, Floats
from ebr.detection.examples import Examples
from ebr.detection.features import slopes
from ebr.detection.metrics import Accuracy, accuracy, best_threshold
from ebr.detection.model import Model
from ebr.detection.splits import time_folds
from ebr.errors import InputError
from ebr.settings import DetectorSettings

# A channel that spoils more than this share of the windows is dropped, rather than those windows.
_MOST_BAD = 0.2
# Keeps xDAWN's noise covariance invertible under an average reference.
_RIDGE = 1e-4


def train(examples: Examples, settings: DetectorSettings) -> Model:
    examples, notes = _usable(examples, settings)
    labels = examples.is_target
    folds = time_folds(examples, settings.folds, settings.window_s + settings.margin_s)
    held_out = np.empty((len(settings.svm_c), len(labels)))
    for learn, test in folds:
        if labels[learn].all() or not labels[learn].any():
            raise InputError("targets and standards lie apart in time; they must alternate to be validated")
        filters, lines = _fit(examples[learn], settings, settings.svm_c)
        features = slopes(filters @ examples.epochs[test], settings)
        held_out[:, test] = [features @ weights + bias for weights, bias in lines]

    # C and the threshold flatter the scores they were chosen on, so the other folds choose for each fold.
    fair = np.empty(len(labels))
    for learn, test in folds:
        choice, threshold = _choose(held_out[:, learn], labels[learn])
        fair[test] = held_out[choice, test] - threshold

    choice, threshold = _choose(held_out, labels)
    svm_c = settings.svm_c[choice]
    filters, [(weights, bias)] = _fit(examples, settings, (svm_c,))
    calibration = _accuracy(fair, labels)
    return Model(settings, examples.channels, filters, weights, bias - threshold, svm_c, calibration, notes)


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


def _fit(
    examples: Examples, settings: DetectorSettings, svm_cs: tuple[float, ...]
) -> tuple[Floats, list[tuple[Floats, float]]]:
    """The spatial filters, and for each C the weights and bias that turn slopes into a score."""
    epochs, labels = examples.epochs, examples.is_target
    filters = _xdawn(epochs, labels, settings.xdawn_channels)
    features = slopes(filters @ epochs, settings)
    scaler = StandardScaler().fit(features)
    scaled = scaler.transform(features)
    kernel = scaled @ scaled.T
    lines = []
    for svm_c in svm_cs:
        svm = SVC(C=svm_c, kernel="precomputed", class_weight="balanced").fit(kernel, labels)
        weights = svm.dual_coef_[0] @ scaled[svm.support_] / scaler.scale_
        # An SVM's own scale and offset differ from fold to fold. The standards give all folds one scale.
        standards = features[~labels] @ weights
        spread = standards.std() or 1.0
        lines.append((weights / spread, float(-standards.mean() / spread)))
    return filters, lines


def _xdawn(epochs: Floats, is_target: Flags, n_filters: int) -> Floats:
    """(n_epochs, n_channels, n_times) -> (n_filters, n_channels), the most relevant first"""
    n_channels = epochs.shape[1]
    if n_channels == 1:
        return np.ones((1, 1))
    noise = np.cov(epochs.transpose(1, 0, 2).reshape(n_channels, -1))
    noise += _RIDGE * np.trace(noise) / n_channels * np.eye(n_channels)
    xdawn = Xdawn(min(n_filters, n_channels), classes=[1], baseline_cov=noise)
    filters: Floats = xdawn.fit(epochs, is_target.astype(int)).filters_
    return filters


def _choose(held_out: Floats, is_target: Flags) -> tuple[int, float]:
    """From (n_cs, n_epochs) out-of-fold scores: the C with the best AUC, and its best threshold."""
    choice = int(np.argmax([_accuracy(scores, is_target).auc for scores in held_out]))
    return choice, best_threshold(held_out[choice], is_target)


def _accuracy(scores: Floats, is_target: Flags) -> Accuracy:
    result = accuracy(scores, is_target)
    assert result is not None, "train() has seen to both classes"
    return result
