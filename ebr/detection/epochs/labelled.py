"""The container for training data."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from brainpace_common.errors import InputError
from ebr.core.arrays import Flags, Floats
from ebr.core.settings import DetectorSettings
from ebr.detection.epochs.rejections import Rejections
from ebr.preprocessing.chain import Epoch, Epoching
from ebr.preprocessing.eog.removal import OcularComponents

# Recordings are laid end to end on one time axis, this far apart.
BETWEEN_RECORDINGS_S = 60.0
# The fields with a row for each epoch. The first four also have a column for each channel.
_BY_CHANNEL = ("epochs", "bad", "backgrounds_uv", "ocular_epochs")
_BY_EPOCH = (*_BY_CHANNEL, "is_target", "time_s", "weight")


class TooFewEpochsError(InputError):
    """There is too little usable EEG to train on. Recording more would help."""


@dataclass(frozen=True)
class LabelledEpochs:
    """Labelled epochs in time order.

    Attributes:
        epochs: The EEG in µV, (n_epochs, n_channels, n_times).
        time_s: The onsets. For spliced EEG these are times in the source, so copies of a segment share one.
        bad: The channels that are unusable in each epoch, (n_epochs, n_channels).
        weight: The sample weight of each epoch in training.
        eog: The channels that are used only to find ocular artefacts.
        ocular_epochs: The same epochs cut with `EPOCHING_FOR_EOG`, if the montage allows EOG removal.
        backgrounds_uv: The background amplitude at each epoch, (n_epochs, n_channels).
        rejections: The epochs that were rejected from the recordings. It is empty for a subset.
    """

    channels: tuple[str, ...]
    epochs: Floats
    is_target: Flags
    time_s: Floats
    bad: Flags
    weight: Floats
    notes: tuple[str, ...] = ()
    eog: frozenset[str] = frozenset()
    ocular_epochs: Floats | None = None
    backgrounds_uv: Floats | None = None
    has_background_standards: bool = False
    is_spliced: bool = False
    rejections: Rejections = field(default_factory=Rejections)

    @classmethod
    def clean(
        cls, channels: tuple[str, ...], epochs: Floats, is_target: Flags, time_s: Floats
    ) -> "LabelledEpochs":
        """Create labelled epochs with equal weights and no bad channels."""
        bad = np.zeros(epochs.shape[:2], bool)
        return cls(channels, epochs, is_target, time_s, bad, weight=np.ones(len(epochs)))

    @classmethod
    def from_epochs(
        cls,
        epochs: Sequence[Epoch],
        channels: Sequence[str],
        settings: DetectorSettings | Epoching,
        is_target: Sequence[bool] | None = None,
    ) -> "LabelledEpochs":
        """Stack the epochs that have no fault, with equal weights. `is_target` labels those, if given."""
        epochs = [epoch for epoch in epochs if not epoch.fault]
        shape = (len(epochs), len(channels), settings.n_samples(settings.window_s))
        unknown = np.full(len(channels), np.nan)
        backgrounds = [unknown if each.background_uv is None else each.background_uv for each in epochs]
        return cls(
            channels=tuple(channels),
            epochs=np.array([epoch.data for epoch in epochs], float).reshape(shape),
            is_target=np.zeros(len(epochs), bool) if is_target is None else np.array(is_target, bool),
            time_s=np.array([epoch.onset_s for epoch in epochs], float),
            bad=np.array([epoch.bad_channels for epoch in epochs], bool).reshape(shape[:2]),
            weight=np.ones(len(epochs)),
            backgrounds_uv=np.array(backgrounds).reshape(shape[:2]),
        )

    @property
    def is_eog(self) -> Flags:
        """A mask of the EOG channels, (n_channels,)."""
        return np.array([name in self.eog for name in self.channels], bool)

    @property
    def eeg_channels(self) -> tuple[str, ...]:
        """The channels that are passed to the classifier."""
        return tuple(name for name in self.channels if name not in self.eog)

    @property
    def is_distinct(self) -> Flags:
        """A mask of the epochs that are not copies of earlier ones. Only spliced EEG has copies."""
        is_distinct = np.ones(len(self.time_s), bool)
        if self.is_spliced:
            _, firsts = np.unique(np.column_stack([self.time_s, self.is_target]), axis=0, return_index=True)
            is_distinct = np.isin(np.arange(len(self.time_s)), firsts)
        return is_distinct

    def __getitem__(self, keep: Flags) -> "LabelledEpochs":
        rows = {name: values[keep] for name, values in self._arrays(_BY_EPOCH).items()}
        return replace(self, rejections=Rejections(), **rows)

    def after(self, earlier: "LabelledEpochs | None") -> "LabelledEpochs":
        """Prepend `earlier`, which must have the same channels, shifted in time to end before these."""
        if earlier is None:
            return self
        shift_s = self.time_s[0] - earlier.time_s[-1] - BETWEEN_RECORDINGS_S
        first = replace(earlier, time_s=earlier.time_s + shift_s)._arrays(_BY_EPOCH)
        joined: dict[str, Any] = {
            name: np.concatenate([first[name], values]) if name in first else None
            for name, values in self._arrays(_BY_EPOCH).items()
        }
        return replace(self, **joined)

    def with_channels(self, names: Sequence[str]) -> "LabelledEpochs":
        """Return the epochs on the given channels, in that order."""
        if tuple(names) == self.channels:
            return self
        keep = [self.channels.index(name) for name in names]
        columns = {name: values[:, keep] for name, values in self._arrays(_BY_CHANNEL).items()}
        return replace(self, channels=tuple(names), eog=self.eog.intersection(names), **columns)

    def thinned(self, max_targets: int, max_standards: int) -> Flags:
        """Return a mask that keeps at most this many evenly spaced epochs of each class."""
        keep = np.zeros(len(self.is_target), bool)
        for in_class, limit in ((self.is_target, max_targets), (~self.is_target, max_standards)):
            rows = np.flatnonzero(in_class)
            evenly_spaced = np.linspace(0, len(rows) - 1, min(len(rows), limit)).round().astype(int)
            keep[rows[evenly_spaced]] = True
        return keep

    def for_classifier(self, eyes: OcularComponents | None) -> "LabelledEpochs":
        """Return the epochs on the EEG channels only, with the ocular components `eyes` removed."""
        epochs = eyes.removed_from(self.epochs) if eyes else self.with_channels(self.eeg_channels).epochs
        bad = np.zeros(epochs.shape[:2], bool)
        return LabelledEpochs(self.eeg_channels, epochs, self.is_target, self.time_s, bad, self.weight)

    def _arrays(self, names: Sequence[str]) -> dict[str, Any]:
        return {name: getattr(self, name) for name in names if getattr(self, name) is not None}
