"""The noise of the synthetic EEG: its pink background, and muscle artefacts."""

from collections.abc import Sequence

import numpy as np
import scipy  # loads scipy.signal at first use, which spares the frame loop's process its 50 MB

from brainpace.simulation.eeg.cap import Cap, Patch
from ebr.core.arrays import Floats

# Poles and zeros in turn, half a decade apart, come close to a power of 1/f.
_PINK_POLES_HZ = (0.2, 2, 20)
_PINK_ZEROS_HZ = (0.63, 6.3)
_PEAK_QUALITY = 6  # a rhythm's frequency over its bandwidth
_GAIN_POINTS_PER_HZ = 20  # of the sampling rate; the filter's gain is averaged over these frequencies
_SETTLING_S = 2


_PATCHES = tuple(Patch(electrode, 0.3) for electrode in ("T7", "T8", "AF7", "AF8", "Iz"))
# It rises from this frequency on, so a little of it lies in the detectors' band.
_LOWEST_HZ = 20.0
_HIGHEST_HZ = 45.0
_RELAXED_UV = 3.0
_ENGAGED_UV = 9.0
_BLOCK_SAMPLES = 1000  # so that the random draws do not depend on how they are read


class ShapedNoise:
    """Independent sources of white noise through a filter, scaled to unit variance.

    `sos` is the filter in second-order sections, (n_sections, 6).
    """

    def __init__(self, sos: Floats, n_sources: int, sfreq_hz: float, rng: np.random.Generator) -> None:
        _, response = scipy.signal.sosfreqz(sos, worN=round(_GAIN_POINTS_PER_HZ * sfreq_hz))
        rms_gain = np.sqrt(np.mean(np.abs(response) ** 2))
        self._sos = sos.copy()
        self._sos[0, :3] /= rms_gain  # the first section's numerator
        self._n_sources = n_sources
        self._rng = rng
        self._state = np.zeros((len(sos), n_sources, 2))
        # The filter starts from rest, so its first output is dropped.
        self.draw(round(_SETTLING_S * sfreq_hz))

    def draw(self, n_samples: int) -> Floats:
        """The next (n_samples, n_sources)."""
        return self.shape(self.draw_white(n_samples))

    def draw_white(self, n_samples: int) -> Floats:
        """The next (n_sources, n_samples) of white noise, which must go through `shape` in turn."""
        return self._rng.standard_normal((self._n_sources, n_samples))

    def shape(self, white: Floats) -> Floats:
        """(n_sources, n_samples) -> (n_samples, n_sources)"""
        shaped: Floats
        shaped, self._state = scipy.signal.sosfilt(self._sos, white, zi=self._state)
        return shaped.T


def draw_together(noises: Sequence[ShapedNoise], n_blocks: int, block_samples: int) -> list[Floats]:
    """What each noise would give if they took turns to draw a block. It filters them all at once."""
    blocks = [[noise.draw_white(block_samples) for noise in noises] for _ in range(n_blocks)]
    by_noise = zip(*blocks, strict=True)
    return [noise.shape(np.hstack(white)) for noise, white in zip(noises, by_noise, strict=True)]


def pink_filter(sfreq_hz: float) -> Floats:
    """A filter whose power falls as 1/f from 0.2 Hz.

    It falls faster above 20 Hz, so that the sampling rate hardly changes the level.
    """
    poles = np.exp(-2 * np.pi * np.array(_PINK_POLES_HZ) / sfreq_hz)
    zeros = np.exp(-2 * np.pi * np.array(_PINK_ZEROS_HZ) / sfreq_hz)
    sos: Floats = scipy.signal.zpk2sos(zeros, poles, 1.0)
    return sos


def peak_filter(centre_hz: float, sfreq_hz: float) -> Floats:
    """A filter that passes a narrow band, which makes white noise into a rhythm."""
    numerator, denominator = scipy.signal.iirpeak(centre_hz, Q=_PEAK_QUALITY, fs=sfreq_hz)
    sos: Floats = scipy.signal.tf2sos(numerator, denominator)
    return sos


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
