"""Remove ocular artefacts from the EEG, and decide whether a montage has the channels to do so."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ebr.core.arrays import Flags, Floats

# The rows Fp, AF and F of the 10-5 system, and the two sites beside the eyes.
_FRONTAL = re.compile(r"(N|Fp|AFp|AFF|AF|F)(z|\d+h?)|FT9|FT10")
# One channel for vertical eye movements, and one for horizontal ones.
_MIN_FRONTAL = 2
# With fewer non-frontal channels, the P300 would be removed along with the artefacts.
_MIN_OTHERS = 4
# In `covariance_in_motion`, the ocular components have this many times their variance in quiet EEG.
_DOMINANCE = 1e4


def frontal_or_eog(channels: Sequence[str], eog: Collection[str]) -> Flags:
    """Return a mask of the frontal and EOG channels."""
    return np.array([name in eog or bool(_FRONTAL.fullmatch(name)) for name in channels], bool)


def why_inseparable(channels: Sequence[str], eog: Collection[str]) -> str | None:
    """Return the reason why ocular artefacts cannot be removed with these channels, or None."""
    n_near = int(frontal_or_eog(channels, eog).sum())
    n_others = len(channels) - n_near
    if n_near < _MIN_FRONTAL:
        return f"the cap has too few frontal or EOG channels ({n_near}, and {_MIN_FRONTAL} are needed)"
    if n_others < _MIN_OTHERS:
        return f"too few channels lie behind the forehead ({n_others}, and {_MIN_OTHERS} are needed)"
    return None


@dataclass(frozen=True)
class OcularComponents:
    """The spatial components of one person's ocular artefacts.

    `fields` holds their topographies, (n_channels, n_directions). `covariance` is that of the channels while
    the eyes are still, in any scale. `is_eog` marks the EOG channels.
    """

    fields: Floats
    covariance: Floats
    is_eog: Flags

    @property
    def n_directions(self) -> int:
        """The number of components."""
        return int(self.fields.shape[1])

    def movements(self, epochs: Floats) -> Floats:
        """Return their time courses: (..., n_channels, n_times) -> (..., n_directions, n_times)."""
        return self._filters @ epochs

    def removed_from(self, epochs: Floats) -> Floats:
        """Remove the components: (..., n_channels, n_times) -> (..., n_eeg_channels, n_times)."""
        return self._removal @ epochs

    def on_channels(self, kept: Sequence[int]) -> "OcularComponents":
        """Return the components on the channels with these indices."""
        rows = list(kept)
        return OcularComponents(self.fields[rows], self.covariance[rows][:, rows], self.is_eog[rows])

    def covariance_in_motion(self) -> Floats:
        """Return a covariance that these components dominate, so that a regression preserves them."""
        of_movements = self._filters @ self.covariance @ self._filters.T
        in_motion: Floats = self.covariance + _DOMINANCE * self.fields @ of_movements @ self.fields.T
        return in_motion

    @cached_property
    def _filters(self) -> Floats:
        """Minimum-variance filters with unit gain for their own component, (n_directions, n_channels)."""
        weighted = np.linalg.solve(self.covariance, self.fields)
        filters: Floats = np.linalg.solve(self.fields.T @ weighted, weighted.T)
        return filters

    @cached_property
    def _removal(self) -> Floats:
        removal: Floats = np.eye(len(self.fields)) - self.fields @ self._filters
        return removal[~self.is_eog]
