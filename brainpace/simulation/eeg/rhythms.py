"""The synthetic EEG's theta, alpha, mu and beta, whose sizes follow what the operator does."""

from dataclasses import dataclass

import numpy as np

from brainpace.simulation.eeg.cap import Cap, Patch
from brainpace.simulation.eeg.noise import ShapedNoise, peak_filter
from brainpace.simulation.perception import Activity
from ebr.core.arrays import Floats


@dataclass(frozen=True)
class _Rhythm:
    """A rhythm has an independent source under each patch. `rest_uv` is the SD of each at rest."""

    name: str
    rest_uv: float
    patches: tuple[Patch, ...]


@dataclass(frozen=True)
class _Change:
    """From the sample `start` on, the sources have these gains, (n_sources,)."""

    start: int
    gains: Floats


_MOTOR_CORTEX = (Patch("C3", 0.35), Patch("C4", 0.35))
_RHYTHMS = (
    _Rhythm("theta", 2.0, (Patch("Fz", 0.5),)),
    _Rhythm("alpha", 7.0, (Patch("PO3", 0.6), Patch("PO4", 0.6))),
    _Rhythm("mu", 6.0, _MOTOR_CORTEX),
    _Rhythm("beta", 3.0, _MOTOR_CORTEX),
)
_THETA_HZ = 6.0
_MU_ABOVE_ALPHA_HZ = 1
_BETA_HZ = 20.0

# The directions of these changes are those of real EEG. Their sizes are assumptions of the model.
_THETA_RISE = 2  # at full engagement, as a multiple of its size at rest
_ALPHA_FALL = 0.6  # likewise
_EYES_CLOSED_ALPHA_GAIN = 2.0
_MOVING_MU_GAIN = 0.4
_MOVING_BETA_GAIN = 0.5
_REBOUND_BETA_GAIN = 1.5
_REBOUND_S = 2.0


class Rhythms:
    """Draws the rhythms' sources, and mixes them into channels.

    These are two steps, because sources are drawn ahead, when the operator's activity is not yet known.
    """

    def __init__(self, cap: Cap, alpha_hz: float, sfreq_hz: float, rng: np.random.Generator) -> None:
        centres_hz = {
            "theta": _THETA_HZ,
            "alpha": alpha_hz,
            "mu": alpha_hz + _MU_ABOVE_ALPHA_HZ,
            "beta": _BETA_HZ,
        }
        self.noises = []
        topographies_uv = []
        for rhythm in _RHYTHMS:
            sos = peak_filter(centres_hz[rhythm.name], sfreq_hz)
            self.noises.append(ShapedNoise(sos, len(rhythm.patches), sfreq_hz, rng))
            topographies_uv += [rhythm.rest_uv * cap.topography(patch) for patch in rhythm.patches]
        self.n_sources = len(topographies_uv)
        self._topographies_uv = np.array(topographies_uv)  # (n_sources, n_channels)
        self._sfreq_hz = sfreq_hz
        at_rest = Activity(engagement=0.0, is_moving=False)
        self._changes = [_Change(0, _gains(at_rest, has_just_moved=False))]
        self._last_moved_s = -np.inf

    def set_activity(self, time_s: float, activity: Activity) -> None:
        """Let the rhythms follow this activity from `time_s` on."""
        if activity.is_moving:
            self._last_moved_s = time_s
        has_just_moved = time_s - self._last_moved_s < _REBOUND_S
        self._changes.append(_Change(round(time_s * self._sfreq_hz), _gains(activity, has_just_moved)))

    def mix(self, sources: Floats, first: int) -> Floats:
        """The channels' µV for sources that begin at sample number `first`. Call it in the order of time.

        (n_samples, n_sources) -> (n_samples, n_channels)
        """
        starts = [change.start for change in self._changes]
        sample_numbers = np.arange(first, first + len(sources))
        # For each sample, the index of the last change that has begun.
        in_force = np.maximum(np.searchsorted(starts, sample_numbers, "right") - 1, 0)
        gains = np.array([change.gains for change in self._changes])[in_force]
        if len(sources):
            del self._changes[: in_force[-1]]  # these are over
        mixed: Floats = (sources * gains) @ self._topographies_uv
        return mixed


def _gains(activity: Activity, has_just_moved: bool) -> Floats:
    """Each source's size as a multiple of its size at rest, (n_sources,).

    Load raises frontal theta and lowers parietal alpha. Moving lowers mu and beta; beta then rebounds.
    Closed eyes raise alpha.
    """
    gains = {
        "theta": 1 + _THETA_RISE * activity.engagement,
        "alpha": 1 - _ALPHA_FALL * activity.engagement,
        "mu": 1.0,
        "beta": 1.0,
    }
    if activity.rest == "closed":
        gains["alpha"] *= _EYES_CLOSED_ALPHA_GAIN
    if activity.is_moving:
        gains["mu"] = _MOVING_MU_GAIN
        gains["beta"] = _MOVING_BETA_GAIN
    elif has_just_moved:
        gains["beta"] = _REBOUND_BETA_GAIN
    return np.array([gains[rhythm.name] for rhythm in _RHYTHMS for _ in rhythm.patches])
