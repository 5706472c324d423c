"""Labelled windows, as training takes them."""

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
# The fields that have a row for each window. The first four have a column for each channel too.
_BY_CHANNEL = ("epochs", "bad", "backgrounds_uv", "eye_epochs")
_BY_WINDOW = (*_BY_CHANNEL, "is_target", "time_s", "weight")


class TooFewEpochsError(InputError):
    """There is too little usable EEG to train on. Recording more would help."""


@dataclass(frozen=True)
class LabelledEpochs:
    """Labelled windows in time order.

    `epochs` is (n, n_channels, n_times). `bad` is (n, n_channels), and marks the channels that are unusable
    in each window. `weight` says how much each window counts in training.

    `eog` names those of the channels that only serve to see the eyes. `eye_epochs` are the same windows as
    the search for the eyes needs them, where the cap allows one. `backgrounds_uv` is (n, n_channels).

    Spliced EEG has the `time_s` at which each window lay in its source, so copies of one piece share it.
    `rejections` are of the recordings that the examples were cut from, and a part of the examples has none.
    """

    channels: tuple[str, ...]
    epochs: Floats
    is_target: Flags
    time_s: Floats
    bad: Flags
    weight: Floats
    notes: tuple[str, ...] = ()
    eog: frozenset[str] = frozenset()
    eye_epochs: Floats | None = None
    backgrounds_uv: Floats | None = None
    has_background_standards: bool = False
    is_spliced: bool = False
    rejections: Rejections = field(default_factory=Rejections)

    @classmethod
    def clean(
        cls, channels: tuple[str, ...], epochs: Floats, is_target: Flags, time_s: Floats
    ) -> "LabelledEpochs":
        """Examples that have no bad channel and all count the same."""
        bad = np.zeros(epochs.shape[:2], bool)
        return cls(channels, epochs, is_target, time_s, bad, weight=np.ones(len(epochs)))

    @classmethod
    def from_epochs(
        cls,
        windows: Sequence[Epoch],
        channels: Sequence[str],
        settings: DetectorSettings | Epoching,
        is_target: Sequence[bool],
    ) -> "LabelledEpochs":
        """Examples of equal weight from windows that have no fault. There may be none at all."""
        shape = (len(windows), len(channels), settings.n_samples(settings.window_s))
        unknown = np.full(len(channels), np.nan)
        backgrounds = [unknown if each.background_uv is None else each.background_uv for each in windows]
        return cls(
            channels=tuple(channels),
            epochs=np.array([window.data for window in windows], float).reshape(shape),
            is_target=np.array(is_target, bool),
            time_s=np.array([window.onset_s for window in windows], float),
            bad=np.array([window.bad_channels for window in windows], bool).reshape(shape[:2]),
            weight=np.ones(len(windows)),
            backgrounds_uv=np.array(backgrounds).reshape(shape[:2]),
        )

    @property
    def is_eog(self) -> Flags:
        """(n_channels,)"""
        return np.array([name in self.eog for name in self.channels], bool)

    @property
    def eeg_channels(self) -> tuple[str, ...]:
        """The channels that a classifier sees."""
        return tuple(name for name in self.channels if name not in self.eog)

    @property
    def is_distinct(self) -> Flags:
        """Which windows are no copy of an earlier one. Only spliced EEG has copies."""
        is_distinct = np.ones(len(self.time_s), bool)
        if self.is_spliced:
            _, firsts = np.unique(np.column_stack([self.time_s, self.is_target]), axis=0, return_index=True)
            is_distinct = np.isin(np.arange(len(self.time_s)), firsts)
        return is_distinct

    def __getitem__(self, keep: Flags) -> "LabelledEpochs":
        rows = {name: values[keep] for name, values in self._arrays(_BY_WINDOW).items()}
        return replace(self, rejections=Rejections(), **rows)

    def after(self, earlier: "LabelledEpochs | None") -> "LabelledEpochs":
        """Both together, with `earlier` shifted to end before these. They must have the same channels."""
        if earlier is None:
            return self
        shift_s = self.time_s[0] - earlier.time_s[-1] - BETWEEN_RECORDINGS_S
        first = replace(earlier, time_s=earlier.time_s + shift_s)._arrays(_BY_WINDOW)
        joined: dict[str, Any] = {
            name: np.concatenate([first[name], values]) if name in first else None
            for name, values in self._arrays(_BY_WINDOW).items()
        }
        return replace(self, **joined)

    def with_channels(self, names: Sequence[str]) -> "LabelledEpochs":
        """The same windows on these channels alone, in this order."""
        if tuple(names) == self.channels:
            return self
        keep = [self.channels.index(name) for name in names]
        columns = {name: values[:, keep] for name, values in self._arrays(_BY_CHANNEL).items()}
        return replace(self, channels=tuple(names), eog=self.eog.intersection(names), **columns)

    def thinned(self, most_targets: int, most_standards: int) -> Flags:
        """Marks so many windows of each class at most, evenly spread."""
        keep = np.zeros(len(self.is_target), bool)
        for in_class, most in ((self.is_target, most_targets), (~self.is_target, most_standards)):
            rows = np.flatnonzero(in_class)
            evenly_spaced = np.linspace(0, len(rows) - 1, min(len(rows), most)).round().astype(int)
            keep[rows[evenly_spaced]] = True
        return keep

    def for_classifier(self, eyes: OcularComponents | None) -> "LabelledEpochs":
        """The windows as a classifier takes them: on the EEG channels, and without these eyes."""
        epochs = eyes.removed_from(self.epochs) if eyes else self.with_channels(self.eeg_channels).epochs
        bad = np.zeros(epochs.shape[:2], bool)
        return LabelledEpochs(self.eeg_channels, epochs, self.is_target, self.time_s, bad, self.weight)

    def _arrays(self, names: Sequence[str]) -> dict[str, Any]:
        return {name: getattr(self, name) for name in names if getattr(self, name) is not None}
