"""Drop the channels and epochs that are unfit for training, and check that enough data remain."""

from dataclasses import replace

import numpy as np

from ebr.core.settings import DetectorSettings
from ebr.detection.epochs.labelled import LabelledEpochs, TooFewEpochsError
from ebr.detection.epochs.rejections import Rejections, why_too_few

# Training needs this many targets, and as many standards, for each fold.
MIN_PER_FOLD = 2
# A channel that is bad in more than this share of the epochs is dropped, and those epochs are kept.
MAX_BAD_SHARE = 0.2


def drop_unusable(labelled: LabelledEpochs, settings: DetectorSettings) -> LabelledEpochs:
    """Drop bad channels, then reject the epochs that still have one, and add a note on each step."""
    notes = list(labelled.notes)
    _require_enough(labelled, settings)

    names = np.array(labelled.channels)
    is_eeg = ~labelled.is_eog
    is_bad = labelled.bad.mean(axis=0) > MAX_BAD_SHARE
    has_signal = np.asarray(~labelled.bad[:, is_eeg].all(axis=1))
    if is_bad[is_eeg].all() and has_signal.any():
        # The whole cap was off for a while, which must not count against any one channel.
        is_bad = labelled.bad[has_signal].mean(axis=0) > MAX_BAD_SHARE
    if is_bad[is_eeg].all():
        raise TooFewEpochsError(
            f"every channel is flat or beyond ±{settings.max_amplitude_uv:g} µV; check the cap and the units"
        )
    if is_bad.any():
        notes.append(f"dropped channels that are flat, missing or far too large: {', '.join(names[is_bad])}")
    labelled = labelled.with_channels(names[~is_bad].tolist())

    is_used = ~labelled.is_eog | settings.remove_eyes
    is_rejected = np.asarray(labelled.bad[:, is_used].any(axis=1))
    if is_rejected.any():
        notes.append(f"left out {is_rejected.sum()} of {len(is_rejected)} windows with unusable EEG")
    cause = f"with EEG that is flat, missing or beyond ±{settings.max_amplitude_uv:g} µV"
    n_targets = int((is_rejected & labelled.is_target).sum())
    n_standards = int(is_rejected.sum()) - n_targets
    rejections = labelled.rejections + Rejections((cause,) * n_targets, (cause,) * n_standards)
    labelled = replace(labelled[~is_rejected], rejections=rejections, notes=tuple(notes))
    _require_enough(labelled, settings)
    return labelled


def _require_enough(labelled: LabelledEpochs, settings: DetectorSettings) -> None:
    classes = (
        ("targets", labelled.is_target, labelled.rejections.targets),
        ("standards", ~labelled.is_target, labelled.rejections.standards),
    )
    for what, in_class, causes in classes:
        count = int(in_class.sum())
        n_needed = MIN_PER_FOLD * settings.folds
        if count < n_needed:
            why = why_too_few(causes, count, n_needed, "record more")
            raise TooFewEpochsError(f"too few {what} to train on: {count} usable, {n_needed} needed; {why}")
        n_distinct = (in_class & labelled.is_distinct).sum()
        if n_distinct < settings.folds:
            raise TooFewEpochsError(
                f"too few {what} to train on: {n_distinct} distinct segments, {settings.folds} needed; "
                "splice from a longer recording"
            )
