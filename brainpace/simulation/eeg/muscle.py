"""The synthetic EEG's muscle noise, from the temples, the forehead and the neck. Load tenses them."""

import numpy as np
import scipy  # loads scipy.signal at first use

from brainpace.simulation.eeg.cap import Cap, Patch
from brainpace.simulation.eeg.noise import ShapedNoise
from ebr.core.arrays import Floats

_PATCHES = tuple(Patch(electrode, 0.3) for electrode in ("T7", "T8", "AF7", "AF8", "Iz"))
# It rises from this frequency on, so a little of it lies in the detectors' band.
_LOWEST_HZ = 20.0
_HIGHEST_HZ = 45.0
_RELAXED_UV = 3.0
_ENGAGED_UV = 9.0
_BLOCK_SAMPLES = 1000  # so that the random draws do not depend on how they are read


class Muscle:
    """Noise whose size follows the operator's engagement."""

    def __init__(self, cap: Cap, sfreq_hz: float, rng: np.random.Generator) -> None:
        sos = scipy.signal.butter(2, (_LOWEST_HZ, _HIGHEST_HZ), "bandpass", fs=sfreq_hz, output="sos")
        self._noise = ShapedNoise(sos, len(_PATCHES), sfreq_hz, rng)
        self._topographies = np.array([cap.topography(patch) for patch in _PATCHES])
        self._sfreq_hz = sfreq_hz
        self._ready: Floats = np.empty((0, len(_PATCHES)))
        self._starts = [0]  # the sample from which each size holds
        self._sizes_uv = [_RELAXED_UV]

    def set_engagement(self, time_s: float, engagement: float) -> None:
        """Follow this engagement from `time_s` on."""
        self._starts.append(round(time_s * self._sfreq_hz))
        self._sizes_uv.append(_RELAXED_UV + (_ENGAGED_UV - _RELAXED_UV) * engagement)

    def read(self, first: int, n_samples: int) -> Floats:
        """(n_samples, n_channels) in µV, from sample number `first` on. Call it in the order of time."""
        while len(self._ready) < n_samples:
            self._ready = np.concatenate([self._ready, self._noise.draw(_BLOCK_SAMPLES)])
        sources = self._ready[:n_samples]
        self._ready = self._ready[n_samples:]
        in_force = np.searchsorted(self._starts, np.arange(first, first + n_samples), "right") - 1
        sizes_uv = np.array(self._sizes_uv)[in_force]
        if n_samples:
            del self._starts[: in_force[-1]]
            del self._sizes_uv[: in_force[-1]]
        noise_uv: Floats = (sources * sizes_uv[:, None]) @ self._topographies
        return noise_uv
