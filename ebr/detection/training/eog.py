"""Look for the eyes in training windows, and in the guided minute if there was one."""

import numpy as np

from ebr.core.arrays import Floats
from ebr.detection.epochs.labelled import LabelledEpochs
from ebr.preprocessing.eog.directions import find_eyes
from ebr.preprocessing.eog.removal import OcularComponents, near_the_eyes, why_inseparable

# More windows make the directions little more exact, and training slower.
_MAX_EPOCHS_PER_CLASS = 1000
# Directions that are only measured against, and not removed, need not be as exact.
ROUGH_EPOCHS_PER_CLASS = 200


def why_no_search(examples: LabelledEpochs) -> str | None:
    """Why the eyes cannot be looked for in these windows. None if they can."""
    if reason := why_inseparable(examples.channels, examples.eog):
        return reason
    if examples.eye_epochs is None:
        return "the windows do not come from a recording"
    return None


def search_eyes(
    examples: LabelledEpochs, eog_epochs: LabelledEpochs | None, most_per_class: int = _MAX_EPOCHS_PER_CLASS
) -> OcularComponents | None:
    """The eyes on the examples' channels. None if the cap cannot see them, or they hardly moved."""
    if why_no_search(examples):
        return None
    assert examples.eye_epochs is not None
    is_usable = examples.is_distinct & ~examples.bad.any(axis=1)
    is_used = is_usable & examples.thinned(most_per_class, most_per_class)
    parts = [examples.eye_epochs[is_used]]
    if eog_epochs and set(examples.channels) <= set(eog_epochs.channels):
        parts.append(_usable_epochs(eog_epochs.with_channels(examples.channels)))
    return _find(np.concatenate(parts), examples)


def search_eog_calibration(eog_epochs: LabelledEpochs) -> OcularComponents | None:
    """The eyes in the guided minute alone."""
    if why_inseparable(eog_epochs.channels, eog_epochs.eog):
        return None
    return _find(_usable_epochs(eog_epochs), eog_epochs)


def _usable_epochs(eog_epochs: LabelledEpochs) -> Floats:
    return eog_epochs.epochs[~eog_epochs.bad.any(axis=1)]


def _find(epochs: Floats, like: LabelledEpochs) -> OcularComponents | None:
    if not len(epochs):
        return None
    return find_eyes(epochs, near_the_eyes(like.channels, like.eog), like.is_eog)
