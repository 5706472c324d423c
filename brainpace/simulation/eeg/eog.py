"""The synthetic EEG's eye movements. Each eye is a dipole that turns with the gaze.

The sizes and times are assumptions of the model. Blinks are part of every synthetic EEG, and are not here.
"""

from bisect import insort
from dataclasses import dataclass

import numpy as np

from brainpace.simulation.eeg.cap import Cap
from brainpace.simulation.perception import Gaze
from ebr.core.arrays import Floats

# Where the right eye lies in a head of radius 1: to the right, forwards, and up. People differ by the SD.
_RIGHT_EYE = np.array([0.33, 0.72, -0.45])
_EYE_SD = 0.03
# How far the eyes turn for the edges of the screens. The head does the rest.
_SIDEWAYS_RAD = 0.45
_UP_RAD = 0.28
# At the forehead, for a look from the middle of a screen to its top.
_UPWARDS_UV = 75.0
_SIZE_RANGE = (0.8, 1.2)

# A saccade takes longer the further it goes.
_SHORTEST_SACCADE_S = 0.025
_SACCADE_S_PER_RAD = 0.12
# While they work on one spot, the eyes scan round it this often and this widely.
_SCANS_PER_S = 1.0
_SCAN_SD = 0.12
_LOOK_DELAY_RANGE_S = (0.05, 0.45)
_GLANCE_LATENCY_S = 0.25
_GLANCE_LATENCY_SD_S = 0.03
_GLANCE_RANGE_S = (0.25, 0.6)
_AIM_SD = 0.03
# The work that a message brings moves the eyes only after this, so that a glance alone is locked to it.
_KEEP_SPOT_S = 1.3


@dataclass(frozen=True, order=True)
class _Look:
    """At the sample `start`, the eyes set off for (x, y)."""

    start: int
    x: float
    y: float


@dataclass(frozen=True)
class _Saccade:
    """From the sample `start` on, the eyes' dipole changes by `change` over `n_samples`."""

    start: int
    n_samples: float
    change: Floats  # (3,)


class SimulatedEog:
    """Is told where the operator works and what flashes, and gives the field of the eyes."""

    def __init__(self, cap: Cap, person_seed: int, sfreq_hz: float, rng: np.random.Generator) -> None:
        self._fields_uv = _draw_fields(cap, np.random.default_rng([person_seed, 1]))
        self._sfreq_hz = sfreq_hz
        self._rng = rng
        self._looks: list[_Look] = []  # those that have not begun
        self._saccades: list[_Saccade] = []  # those under way
        self._settled = np.zeros(3)  # the dipole without them
        self._aim = np.zeros(3)  # and once they are over
        self._spot = Gaze()
        self._told_s = 0.0
        self._glancing_until_s = 0.0
        self._keep_spot_until_s = 0.0

    def work_at(self, time_s: float, spot: Gaze, may_scan: bool = True) -> None:
        """Look at the spot that the operator works on if it is a new one, or else now and then round it."""
        is_scan_due = self._rng.random() < _SCANS_PER_S * (time_s - self._told_s)
        self._told_s = time_s
        start_s = time_s + self._rng.uniform(*_LOOK_DELAY_RANGE_S)
        if start_s < self._glancing_until_s:
            return
        if spot != self._spot and time_s >= self._keep_spot_until_s:
            self._spot = spot
            self._look(start_s, spot, _AIM_SD)
        elif is_scan_due and may_scan:
            self._look(start_s, self._spot, _SCAN_SD)

    def see_flash(self, onset_s: float, place: Gaze, glances: bool) -> None:
        """If the operator `glances`, look at the message and back."""
        self._keep_spot_until_s = onset_s + _KEEP_SPOT_S
        if not glances:
            return
        start_s = onset_s + self._rng.normal(_GLANCE_LATENCY_S, _GLANCE_LATENCY_SD_S)
        self._glancing_until_s = start_s + self._rng.uniform(*_GLANCE_RANGE_S)
        self._looks = [look for look in self._looks if look.start < start_s * self._sfreq_hz]
        self._look(start_s, place, _AIM_SD)
        self._look(self._glancing_until_s, self._spot, _AIM_SD)

    def follow(self, onset_s: float, place: Gaze) -> None:
        """Look at the guide's dot, which has jumped to this place."""
        self._spot = place
        self._look(onset_s + self._rng.normal(_GLANCE_LATENCY_S, _GLANCE_LATENCY_SD_S), place, _AIM_SD)

    def read(self, first: int, n_samples: int) -> Floats:
        """(n_samples, n_channels) in µV, from sample number `first` on. Call it in the order of time."""
        stop = first + n_samples
        while self._looks and self._looks[0].start < stop:
            self._begin(self._looks.pop(0), not_before=first)
        dipole = np.tile(self._settled, (n_samples, 1))
        for saccade in self._saccades:
            progress = np.clip((np.arange(first, stop) - saccade.start) / saccade.n_samples, 0, 1)
            dipole += np.outer(0.5 - 0.5 * np.cos(np.pi * progress), saccade.change)
        while self._saccades and self._saccades[0].start + self._saccades[0].n_samples <= stop:
            self._settled = self._settled + self._saccades.pop(0).change
        field_uv: Floats = dipole @ self._fields_uv
        return field_uv

    def _look(self, start_s: float, place: Gaze, sd: float) -> None:
        x, y = self._rng.normal((place.x, place.y), sd)
        insort(self._looks, _Look(round(start_s * self._sfreq_hz), x, y))

    def _begin(self, look: _Look, not_before: int) -> None:
        sideways = _SIDEWAYS_RAD * look.x
        up = _UP_RAD * look.y
        aim = np.array([np.sin(sideways) * np.cos(up), np.cos(sideways) * np.cos(up) - 1, np.sin(up)])
        change = aim - self._aim
        self._aim = aim
        duration_s = _SHORTEST_SACCADE_S + _SACCADE_S_PER_RAD * float(np.linalg.norm(change))
        self._saccades.append(_Saccade(max(look.start, not_before), duration_s * self._sfreq_hz, change))


def _draw_fields(cap: Cap, rng: np.random.Generator) -> Floats:
    """(3, n_channels) in µV: both eyes' field for a dipole that faces right, forwards and up."""
    origins = [_RIGHT_EYE * (side, 1, 1) + rng.normal(0, _EYE_SD, 3) for side in (-1, 1)]
    fields = np.sum([cap.dipole_field(origin) for origin in origins], axis=0)
    upwards_at_forehead = sum(cap.dipole_field(origin, at=["Fp1"])[2, 0] for origin in origins)
    size_uv = _UPWARDS_UV * rng.uniform(*_SIZE_RANGE)
    fields_uv: Floats = fields * size_uv / (np.sin(_UP_RAD) * upwards_at_forehead)
    return fields_uv
