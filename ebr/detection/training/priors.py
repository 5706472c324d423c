"""Store training epochs in a model, and use them as the prior for another detector."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from brainpace_common.errors import InputError
from ebr.core.settings import DetectorSettings
from ebr.detection.epochs.labelled import LabelledEpochs
from ebr.detection.methods import method
from ebr.detection.model.model import Model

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
