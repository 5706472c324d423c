"""Leave out the channels and windows that cannot be trained on, and see that enough is left."""

from dataclasses import replace

import numpy as np

from ebr.core.settings import DetectorSettings
from ebr.detection.epochs.labelled import LabelledEpochs, TooFewEpochsError
from ebr.detection.epochs.rejections import Rejections, why_too_few

# Training needs this many targets, and as many standards, for each fold.
MIN_PER_FOLD = 2
# A channel that spoils more than this share of the windows is dropped, rather than those windows.
_MAX_BAD_SHARE = 0.2


def drop_unusable(examples: LabelledEpochs, settings: DetectorSettings) -> LabelledEpochs:
    """Drop bad channels, then spoilt windows, with a note on each."""
    notes = list(examples.notes)
    _require_enough(examples, settings)

    names = np.array(examples.channels)
    is_eeg = ~examples.is_eog
    is_bad = examples.bad.mean(axis=0) > _MAX_BAD_SHARE
    has_signal = np.asarray(~examples.bad[:, is_eeg].all(axis=1))
    if is_bad[is_eeg].all() and has_signal.any():  # the whole cap was off for a time: no channel's fault
        is_bad = examples.bad[has_signal].mean(axis=0) > _MAX_BAD_SHARE
    if is_bad[is_eeg].all():
        raise TooFewEpochsError(
            f"every channel is flat or beyond ±{settings.max_amplitude_uv:g} µV; check the cap and the units"
        )
    if is_bad.any():
        notes.append(f"dropped channels that are flat, missing or far too large: {', '.join(names[is_bad])}")
    examples = examples.with_channels(names[~is_bad].tolist())

    matters = ~examples.is_eog | settings.remove_eyes
    is_rejected = np.asarray(examples.bad[:, matters].any(axis=1))
    if is_rejected.any():
        notes.append(f"left out {is_rejected.sum()} of {len(is_rejected)} windows with unusable EEG")
    cause = f"with EEG that is flat, missing or beyond ±{settings.max_amplitude_uv:g} µV"
    rejections = Rejections(
        targets=examples.rejections.targets + (cause,) * int((is_rejected & examples.is_target).sum()),
        standards=examples.rejections.standards + (cause,) * int((is_rejected & ~examples.is_target).sum()),
    )
    examples = replace(examples[~is_rejected], rejections=rejections)
    _require_enough(examples, settings)
    return replace(examples, notes=tuple(notes))


def _require_enough(examples: LabelledEpochs, settings: DetectorSettings) -> None:
    classes = (
        ("targets", examples.is_target, examples.rejections.targets),
        ("standards", ~examples.is_target, examples.rejections.standards),
    )
    for what, in_class, causes in classes:
        count = int(in_class.sum())
        least = MIN_PER_FOLD * settings.folds
        if count < least:
            why = why_too_few(causes, count, least, "record more")
            raise TooFewEpochsError(f"too few {what} to train on: {count} usable, {least} needed; {why}")
        n_distinct = (in_class & examples.is_distinct).sum()
        if n_distinct < settings.folds:
            raise TooFewEpochsError(
                f"too few {what} to train on: {n_distinct} distinct pieces, {settings.folds} needed; "
                "splice from a longer recording"
            )
