"""What a model remembers of its training, and how another detector starts from that."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from brainpace_common.errors import InputError
from ebr.core.settings import DetectorSettings
from ebr.detection.epochs.labelled import LabelledEpochs
from ebr.detection.methods import method
from ebr.detection.model.model import Model

# Together, other people's or earlier targets count as this many of a person's own at most.
_PRIOR_TARGETS = 30
# A model keeps no more training epochs than these.
_REMEMBERED_TARGETS = 300
_REMEMBERED_STANDARDS = 1000
# They are stored as float16, which ends at 65504.
_LARGEST_STORED_UV = 6e4


def as_remembered(examples: LabelledEpochs) -> LabelledEpochs:
    """The examples evenly thinned, and rounded as the model file will round them."""
    kept = examples[examples.thinned(_REMEMBERED_TARGETS, _REMEMBERED_STANDARDS)]
    stored = np.clip(kept.epochs, -_LARGEST_STORED_UV, _LARGEST_STORED_UV).astype(np.float16)
    return replace(kept, epochs=stored.astype(float))


def as_prior(model: Model) -> LabelledEpochs:
    """A model's training epochs, weighted down so that a person's own soon outweigh them."""
    assert model.memory
    memory = model.memory
    targets_weight = memory.weight[memory.is_target].sum()
    return replace(memory, weight=memory.weight * min(1.0, _PRIOR_TARGETS / targets_weight))


def channels_shared_with(prior: Model, channels: Sequence[str], settings: DetectorSettings) -> list[str]:
    """The prior's EEG channels that are among these. Refuses a prior that this detector cannot start from."""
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
