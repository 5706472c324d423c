"""Remove ocular artefacts from the EEG, and decide whether a montage has the channels to do so."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ebr.core.arrays import Flags, Floats

# The rows Fp, AF and F of the 10-5 system, and the two sites beside the eyes.
_FRONTAL = re.compile(r"(N|Fp|AFp|AFF|AF|F)(z|\d+h?)|FT9|FT10")
# One for looking up and down, and one for looking sideways.
MIN_FRONTAL = 2
# With fewer, the P300 would go along with the eyes.
_MIN_OTHERS = 4


# In `covariance_in_motion`, the eyes have this many times the variance of the brain.
_DOMINANCE = 1e4


def near_the_eyes(channels: Sequence[str], eog: Collection[str]) -> Flags:
    """Which of the channels are frontal, or EOG."""
    return np.array([name in eog or bool(_FRONTAL.fullmatch(name)) for name in channels], bool)


def why_inseparable(channels: Sequence[str], eog: Collection[str]) -> str | None:
    """Why the eyes cannot be told from the brain on these channels. None if they can."""
    n_near = int(near_the_eyes(channels, eog).sum())
    n_others = len(channels) - n_near
    if n_near < MIN_FRONTAL:
        return f"the cap has too few frontal or EOG channels ({n_near}, and {MIN_FRONTAL} are needed)"
    if n_others < _MIN_OTHERS:
        return f"too few channels lie behind the forehead ({n_others}, and {_MIN_OTHERS} are needed)"
    return None


@dataclass(frozen=True)
class OcularComponents:
    """The directions in which one person's eyes move the channels.

    `fields` is (n_channels, n_directions). `covariance` is the channels' while the eyes are still, in any
    scale. `is_eog` marks the channels that only serve to see the eyes.
    """

    fields: Floats
    covariance: Floats
    is_eog: Flags

    @property
    def n_directions(self) -> int:
        """How many directions are removed."""
        return int(self.fields.shape[1])

    def movements(self, epochs: Floats) -> Floats:
        """What the eyes did. (..., n_channels, n_times) -> (..., n_directions, n_times)"""
        return self._filters @ epochs

    def removed_from(self, epochs: Floats) -> Floats:
        """The EEG without the eyes. (..., n_channels, n_times) -> (..., n_eeg_channels, n_times)"""
        return self._removal @ epochs

    def on_channels(self, kept: Sequence[int]) -> "OcularComponents":
        """The same eyes, as some of the channels see them."""
        rows = list(kept)
        return OcularComponents(self.fields[rows], self.covariance[rows][:, rows], self.is_eog[rows])

    def covariance_in_motion(self) -> Floats:
        """The covariance if the eyes outweighed all else. A regression on it keeps their fields exact."""
        of_movements = self._filters @ self.covariance @ self._filters.T
        in_motion: Floats = self.covariance + _DOMINANCE * self.fields @ of_movements @ self.fields.T
        return in_motion

    @cached_property
    def _filters(self) -> Floats:
        """(n_directions, n_channels): each passes its own field whole, and as little else as it can."""
        weighted = np.linalg.solve(self.covariance, self.fields)
        filters: Floats = np.linalg.solve(self.fields.T @ weighted, weighted.T)
        return filters

    @cached_property
    def _removal(self) -> Floats:
        removal: Floats = np.eye(len(self.fields)) - self.fields @ self._filters
        return removal[~self.is_eog]
