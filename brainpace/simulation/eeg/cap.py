"""Electrode positions and source topographies for the synthetic EEG."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from ebr.core.arrays import Floats

# A cap of n channels takes the first n. 32 and 64 give the usual extended 10-20 caps.
_ELECTRODES = (
    "Pz Cz Fz P3 P4 Oz C3 C4 Fp1 Fp2 F3 F4 O1 O2 T7 T8 F7 F8 P7 P8 FC1 FC2 CP1 CP2 FC5 FC6 CP5 CP6 "
    "TP9 TP10 PO9 PO10 CPz POz AF3 AF4 AF7 AF8 F1 F2 F5 F6 FC3 FC4 FT7 FT8 FT9 FT10 C1 C2 C5 C6 "
    "CP3 CP4 TP7 TP8 P1 P2 P5 P6 PO3 PO4 PO7 PO8"
)


@dataclass(frozen=True)
class Patch:
    """A Gaussian patch of scalp around an electrode. `spread` is its SD, in head radii."""

    electrode: str
    spread: float


@cache
def _montage_m() -> Mapping[str, Floats]:
    import mne

    return dict(mne.channels.make_standard_montage("easycap-M1").get_positions()["ch_pos"])


class Cap:
    """Electrodes on a spherical head of radius 1. `names` is ordered from front to back."""

    def __init__(self, n_channels: int) -> None:
        montage = _montage_m()
        forward_m = {name: round(xyz[1], 3) for name, xyz in montage.items()}
        self.names = sorted(_ELECTRODES.split()[:n_channels], key=lambda name: -forward_m[name])
        self._on_head = {name: xyz / np.linalg.norm(xyz) for name, xyz in montage.items()}
        self._positions = np.array([self._on_head[name] for name in self.names])

    def distances(self) -> Floats:
        """Return the Euclidean distances between electrodes in head radii, (n_channels, n_channels)."""
        return np.asarray(np.linalg.norm(self._positions[:, None] - self._positions, axis=2))

    def dipole_field(self, origin: Floats, at: Sequence[str] = ()) -> Floats:
        """Return the potentials, (3, n_sites), of dipoles at `origin` that point right, forwards and up.

        The sites are the cap's channels, unless `at` names other electrodes.
        """
        offsets = np.array([self._on_head[name] for name in at or self.names]) - origin
        return np.asarray((offsets / np.linalg.norm(offsets, axis=1, keepdims=True) ** 3).T)

    def topography(self, patch: Patch) -> Floats:
        """Return a source's weight at each channel. The patch's electrode need not be on this cap."""
        offsets = self._positions - self._on_head[patch.electrode]
        return np.asarray(np.exp(-0.5 * (offsets**2).sum(axis=1) / patch.spread**2))
