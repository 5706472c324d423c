"""Theta, alpha, mu and beta rhythms of the synthetic EEG. Their amplitudes follow the operator's activity."""

import numpy as np

from brainpace.simulation.eeg.cap import Cap, Patch
from brainpace.simulation.eeg.noise import Envelope, ShapedNoise, peak_filter
from brainpace.simulation.perception import Activity
from ebr.core.arrays import Floats

_MOTOR_CORTEX = (Patch("C3", 0.35), Patch("C4", 0.35))
# Each rhythm's SD at rest in µV, and its patches. There is an independent source under each patch.
_RHYTHMS = {
    "theta": (2.0, (Patch("Fz", 0.5),)),
    "alpha": (7.0, (Patch("PO3", 0.6), Patch("PO4", 0.6))),
    "mu": (6.0, _MOTOR_CORTEX),
    "beta": (3.0, _MOTOR_CORTEX),
}
_THETA_HZ = 6.0
_MU_ABOVE_ALPHA_HZ = 1
_BETA_HZ = 20.0

# The directions of these changes are those of real EEG. Their sizes are assumptions of the model.
_THETA_RISE = 2  # at full engagement, as a multiple of the amplitude at rest
_ALPHA_FALL = 0.6  # likewise
_EYES_CLOSED_ALPHA_GAIN = 2.0
_MOVING_MU_GAIN = 0.4
_MOVING_BETA_GAIN = 0.5
_REBOUND_BETA_GAIN = 1.5
_REBOUND_S = 2.0


class Rhythms:
    """Holds the rhythms' sources, `noises`, and mixes them into channels.

    Mixing is a separate step because the sources are drawn ahead, before the operator's activity is known.
    """

    def __init__(self, cap: Cap, alpha_hz: float, sfreq_hz: float, rng: np.random.Generator) -> None:
        mu_hz = alpha_hz + _MU_ABOVE_ALPHA_HZ
        centres_hz = {"theta": _THETA_HZ, "alpha": alpha_hz, "mu": mu_hz, "beta": _BETA_HZ}
        self.noises = []
        topographies_uv = []
        for name, (rest_uv, patches) in _RHYTHMS.items():
            sos = peak_filter(centres_hz[name], sfreq_hz)
            self.noises.append(ShapedNoise(sos, len(patches), sfreq_hz, rng))
            topographies_uv += [rest_uv * cap.topography(patch) for patch in patches]
        self.n_sources = len(topographies_uv)
        self._topographies_uv: Floats = np.array(topographies_uv)  # (n_sources, n_channels)
        self._envelope = Envelope([1.0] * self.n_sources, sfreq_hz)
        self._last_moved_s = -np.inf

    def set_activity(self, time_s: float, activity: Activity) -> None:
        """Set the operator's activity from `time_s` on."""
        if activity.is_moving:
            self._last_moved_s = time_s
        has_just_moved = time_s - self._last_moved_s < _REBOUND_S
        self._envelope.change(time_s, _gains(activity, has_just_moved))

    def mix(self, sources: Floats, first: int) -> Floats:
        """Mix sources that begin at sample `first` into µV. Calls must be in chronological order.

        (n_samples, n_sources) -> (n_samples, n_channels)
        """
        return self._envelope.apply(sources, first) @ self._topographies_uv


def _gains(activity: Activity, has_just_moved: bool) -> list[float]:
    """Return each source's amplitude relative to rest.

    Load raises frontal theta and lowers parietal alpha. Movement lowers mu and beta, and beta rebounds
    afterwards. Closing the eyes raises alpha.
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
    return [gains[name] for name, (_, patches) in _RHYTHMS.items() for _ in patches]
