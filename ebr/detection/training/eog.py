"""Estimate ocular components from the training epochs, and from the EOG calibration if there is one."""

import numpy as np

from ebr.core.arrays import Floats
from ebr.detection.epochs.labelled import LabelledEpochs
from ebr.preprocessing.eog.directions import find_ocular_components
from ebr.preprocessing.eog.removal import OcularComponents, frontal_or_eog, why_inseparable

# The most epochs used per class. More would slow training, and hardly improve the components.
_MAX_EPOCHS = 1000
# Components that are only used for diagnostics, and are not removed, may be less precise.
ROUGH_MAX_EPOCHS = 200


def why_no_search(labelled: LabelledEpochs) -> str | None:
    """Return the reason why ocular components cannot be estimated from these epochs, or None."""
    if reason := why_inseparable(labelled.channels, labelled.eog):
        return reason
    if labelled.ocular_epochs is None:
        return "the windows do not come from a recording"
    return None


def fit_ocular(
    labelled: LabelledEpochs, eog_epochs: LabelledEpochs | None, max_per_class: int = _MAX_EPOCHS
) -> OcularComponents | None:
    """Estimate the ocular components. Returns None if the montage or the eye movements do not suffice."""
    if why_no_search(labelled):
        return None
    assert labelled.ocular_epochs is not None
    is_usable = labelled.is_distinct & ~labelled.bad.any(axis=1)
    is_used = is_usable & labelled.thinned(max_per_class, max_per_class)
    parts = [labelled.ocular_epochs[is_used]]
    if eog_epochs and set(labelled.channels) <= set(eog_epochs.channels):
        parts.append(_usable_epochs(eog_epochs.with_channels(labelled.channels)))
    return _find(np.concatenate(parts), labelled)


def fit_ocular_to_calibration(eog_epochs: LabelledEpochs) -> OcularComponents | None:
    """Estimate the ocular components from the EOG calibration alone."""
    if why_inseparable(eog_epochs.channels, eog_epochs.eog):
        return None
    return _find(_usable_epochs(eog_epochs), eog_epochs)


def _usable_epochs(eog_epochs: LabelledEpochs) -> Floats:
    return eog_epochs.epochs[~eog_epochs.bad.any(axis=1)]


def _find(epochs: Floats, like: LabelledEpochs) -> OcularComponents | None:
    if not len(epochs):
        return None
    return find_ocular_components(epochs, frontal_or_eog(like.channels, like.eog), like.is_eog)
