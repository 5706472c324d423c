"""Noise sources of the synthetic EEG: the pink background and muscle artefacts."""

from collections.abc import Sequence

import numpy as np
import scipy  # loads scipy.signal at first use, which spares the frame loop's process its 50 MB

from brainpace.simulation.eeg.cap import Cap, Patch
from ebr.core.arrays import Floats

# Alternating poles and zeros, half a decade apart, approximate a 1/f power spectrum.
_PINK_POLES_HZ = (0.2, 2, 20)
_PINK_ZEROS_HZ = (0.63, 6.3)
_PEAK_QUALITY = 6  # a rhythm's centre frequency divided by its bandwidth
_GAIN_POINTS_PER_HZ = 20  # frequencies per Hz of sampling rate over which a filter's gain is averaged
_SETTLING_S = 2


_MUSCLE_PATCHES = tuple(Patch(electrode, 0.3) for electrode in ("T7", "T8", "AF7", "AF8", "Iz"))
_MUSCLE_BAND_HZ = (20.0, 45.0)  # a little of the power falls into the detectors' band
_RELAXED_UV = 3.0
_ENGAGED_UV = 9.0
_BLOCK_SAMPLES = 1000  # fixed, so that the random draws do not depend on the sizes of the reads


class ShapedNoise:
    """Independent sources of filtered white noise, scaled to unit variance.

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
        # Discard the filter's initial transient.
        self.draw(round(_SETTLING_S * sfreq_hz))

    def draw(self, n_samples: int) -> Floats:
        """Return the next (n_samples, n_sources) of filtered noise."""
        return self.shape(self.draw_white(n_samples))

    def draw_white(self, n_samples: int) -> Floats:
        """Return the next (n_sources, n_samples) of white noise. Pass it to `shape` in the order drawn."""
        return self._rng.standard_normal((self._n_sources, n_samples))

    def shape(self, white: Floats) -> Floats:
        """Filter white noise, (n_sources, n_samples) -> (n_samples, n_sources)."""
        shaped: Floats
        shaped, self._state = scipy.signal.sosfilt(self._sos, white, zi=self._state)
        return shaped.T


def draw_together(noises: Sequence[ShapedNoise], n_blocks: int, block_samples: int) -> list[Floats]:
    """Draw blocks from the noises in turn, and then filter each noise's blocks in a single call for speed."""
    blocks = [[noise.draw_white(block_samples) for noise in noises] for _ in range(n_blocks)]
    by_noise = zip(*blocks, strict=True)
    return [noise.shape(np.hstack(white)) for noise, white in zip(noises, by_noise, strict=True)]


def pink_filter(sfreq_hz: float) -> Floats:
    """Design a filter whose power falls as 1/f from 0.2 Hz.

    It falls faster above 20 Hz, so that the sampling rate hardly changes the level.
    """
    poles = np.exp(-2 * np.pi * np.array(_PINK_POLES_HZ) / sfreq_hz)
    zeros = np.exp(-2 * np.pi * np.array(_PINK_ZEROS_HZ) / sfreq_hz)
    return np.asarray(scipy.signal.zpk2sos(zeros, poles, 1.0))


def peak_filter(centre_hz: float, sfreq_hz: float) -> Floats:
    """Design a narrow band-pass filter, which turns white noise into a rhythm."""
    numerator, denominator = scipy.signal.iirpeak(centre_hz, Q=_PEAK_QUALITY, fs=sfreq_hz)
    return np.asarray(scipy.signal.tf2sos(numerator, denominator))


class Envelope:
    """Piecewise constant gains, (n_sources,), that are set ahead of time and read in chronological order."""

    def __init__(self, gains: Sequence[float], sfreq_hz: float) -> None:
        self._sfreq_hz = sfreq_hz
        self._starts = [0]  # the first sample of each entry in `_gains`
        self._gains = [gains]

    def change(self, time_s: float, gains: Sequence[float]) -> None:
        """Use these gains from `time_s` on."""
        self._starts.append(round(time_s * self._sfreq_hz))
        self._gains.append(gains)

    def apply(self, sources: Floats, first: int) -> Floats:
        """Scale `sources`, (n_samples, n_sources), which begin at sample `first`."""
        samples = np.arange(first, first + len(sources))
        current = np.maximum(np.searchsorted(self._starts, samples, "right") - 1, 0)
        gains: Floats = np.array(self._gains)[current]
        if len(sources):
            del self._starts[: current[-1]], self._gains[: current[-1]]
        return sources * gains


class Muscle:
    """Muscle artefacts whose amplitude grows with the operator's engagement."""

    def __init__(self, cap: Cap, sfreq_hz: float, rng: np.random.Generator) -> None:
        sos = scipy.signal.butter(2, _MUSCLE_BAND_HZ, "bandpass", fs=sfreq_hz, output="sos")
        self._noise = ShapedNoise(sos, len(_MUSCLE_PATCHES), sfreq_hz, rng)
        self._topographies: Floats = np.array([cap.topography(patch) for patch in _MUSCLE_PATCHES])
        self._ready: Floats = np.empty((0, len(_MUSCLE_PATCHES)))
        self._envelope_uv = Envelope([_RELAXED_UV], sfreq_hz)

    def set_engagement(self, time_s: float, engagement: float) -> None:
        """Set the engagement, from 0 to 1, from `time_s` on."""
        self._envelope_uv.change(time_s, [_RELAXED_UV + (_ENGAGED_UV - _RELAXED_UV) * engagement])

    def read(self, first: int, n_samples: int) -> Floats:
        """Return (n_samples, n_channels) in µV from sample `first` on. Call this in chronological order."""
        while len(self._ready) < n_samples:
            self._ready = np.concatenate([self._ready, self._noise.draw(_BLOCK_SAMPLES)])
        sources, self._ready = np.split(self._ready, [n_samples])
        return self._envelope_uv.apply(sources, first) @ self._topographies
