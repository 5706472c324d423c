"""Saccades in the synthetic EEG. Each eye is a corneo-retinal dipole that rotates with the gaze.

The amplitudes and times are assumptions of the model. Blinks are generated in `synthetic.py`.
"""

from bisect import insort
from dataclasses import dataclass

import numpy as np

from brainpace.simulation.eeg.cap import Cap
from brainpace.simulation.perception import Gaze
from ebr.core.arrays import Floats

# Position of the right eye in a head of radius 1 (right, forwards, up), and its SD between people.
_RIGHT_EYE = np.array([0.33, 0.72, -0.45])
_EYE_SD = 0.03
# Rotation of the eyes when looking at the edges of the screens. Head movement covers the rest.
_SIDEWAYS_RAD = 0.45
_UP_RAD = 0.28
# Amplitude at Fp1 of a saccade from the middle of a screen to its top.
_UPWARDS_UV = 75.0
_SIZE_RANGE = (0.8, 1.2)

# A saccade's duration grows linearly with its amplitude.
_MIN_SACCADE_S = 0.025
_SACCADE_S_PER_RAD = 0.12
# Rate and spread of the small saccades around the spot that the operator works on.
_SCANS_PER_S = 1.0
_SCAN_SD = 0.12
_DELAY_RANGE_S = (0.05, 0.45)
_LATENCY_S = 0.25
_LATENCY_SD_S = 0.03
_FIXATION_RANGE_S = (0.25, 0.6)
_AIM_SD = 0.03
# Work on a new task moves the eyes only after this delay, so only the saccade to the message is time-locked.
_KEEP_SPOT_S = 1.3


@dataclass(frozen=True)
class _Saccade:
    """A change of the ocular dipole that begins at sample `start` and lasts `n_samples`."""

    start: int
    n_samples: float
    change: Floats  # (3,)


class SimulatedEog:
    """Generates the ocular artefacts that result from the operator's gaze and from messages."""

    def __init__(self, cap: Cap, person_seed: int, sfreq_hz: float, rng: np.random.Generator) -> None:
        self._fields_uv = _draw_fields(cap, np.random.default_rng([person_seed, 1]))
        self._sfreq_hz = sfreq_hz
        self._rng = rng
        self._planned: list[tuple[int, float, float]] = []  # (start sample, x, y) of future saccades
        self._saccades: list[_Saccade] = []  # saccades in progress
        self._settled = np.zeros(3)  # the dipole before the saccades in progress
        self._aim = np.zeros(3)  # the dipole after them
        self._spot = Gaze()
        self._updated_s = 0.0
        self._fixating_until_s = 0.0
        self._keep_spot_until_s = 0.0

    def work_at(self, time_s: float, spot: Gaze, may_scan: bool = True) -> None:
        """Make a saccade to `spot` if it has changed, and otherwise an occasional small one around it."""
        is_scan_due = self._rng.random() < _SCANS_PER_S * (time_s - self._updated_s)
        self._updated_s = time_s
        start_s = time_s + self._rng.uniform(*_DELAY_RANGE_S)
        if start_s < self._fixating_until_s:
            return
        if spot != self._spot and time_s >= self._keep_spot_until_s:
            self._spot = spot
            self._plan_saccade(start_s, spot, _AIM_SD)
        elif is_scan_due and may_scan:
            self._plan_saccade(start_s, self._spot, _SCAN_SD)

    def see_flash(self, onset_s: float, place: Gaze, is_fixated: bool) -> None:
        """Register a message's onset. If `is_fixated`, make a saccade to the message and back."""
        self._keep_spot_until_s = onset_s + _KEEP_SPOT_S
        if not is_fixated:
            return
        start_s = onset_s + self._rng.normal(_LATENCY_S, _LATENCY_SD_S)
        self._fixating_until_s = start_s + self._rng.uniform(*_FIXATION_RANGE_S)
        self._planned = [planned for planned in self._planned if planned[0] < start_s * self._sfreq_hz]
        self._plan_saccade(start_s, place, _AIM_SD)
        self._plan_saccade(self._fixating_until_s, self._spot, _AIM_SD)

    def follow(self, onset_s: float, place: Gaze) -> None:
        """Make a saccade to the EOG calibration's dot, which has jumped to `place`."""
        self._spot = place
        self._plan_saccade(onset_s + self._rng.normal(_LATENCY_S, _LATENCY_SD_S), place, _AIM_SD)

    def read(self, first: int, n_samples: int) -> Floats:
        """Return (n_samples, n_channels) in µV from sample `first` on. Call this in chronological order."""
        stop = first + n_samples
        while self._planned and self._planned[0][0] < stop:
            start, x, y = self._planned.pop(0)
            self._begin_saccade(max(start, first), x, y)
        dipole = np.tile(self._settled, (n_samples, 1))
        for saccade in self._saccades:
            progress = np.clip((np.arange(first, stop) - saccade.start) / saccade.n_samples, 0, 1)
            dipole += np.outer(0.5 - 0.5 * np.cos(np.pi * progress), saccade.change)
        while self._saccades and self._saccades[0].start + self._saccades[0].n_samples <= stop:
            self._settled = self._settled + self._saccades.pop(0).change
        return dipole @ self._fields_uv

    def _plan_saccade(self, start_s: float, place: Gaze, sd: float) -> None:
        x, y = self._rng.normal((place.x, place.y), sd)
        insort(self._planned, (round(start_s * self._sfreq_hz), x, y))

    def _begin_saccade(self, start: int, x: float, y: float) -> None:
        sideways = _SIDEWAYS_RAD * x
        up = _UP_RAD * y
        aim = np.array([np.sin(sideways) * np.cos(up), np.cos(sideways) * np.cos(up) - 1, np.sin(up)])
        change = aim - self._aim
        self._aim = aim
        duration_s = _MIN_SACCADE_S + _SACCADE_S_PER_RAD * float(np.linalg.norm(change))
        self._saccades.append(_Saccade(start, duration_s * self._sfreq_hz, change))


def _draw_fields(cap: Cap, rng: np.random.Generator) -> Floats:
    """Draw one person's summed potentials of both eyes, (3, n_channels) in µV, per dipole direction."""
    origins = [_RIGHT_EYE * (side, 1, 1) + rng.normal(0, _EYE_SD, 3) for side in (-1, 1)]
    fields = np.sum([cap.dipole_field(origin) for origin in origins], axis=0)
    upwards_at_forehead = sum(cap.dipole_field(origin, at=["Fp1"])[2, 0] for origin in origins)
    size_uv = _UPWARDS_UV * rng.uniform(*_SIZE_RANGE)
    return np.asarray(fields * size_uv / (np.sin(_UP_RAD) * upwards_at_forehead))
