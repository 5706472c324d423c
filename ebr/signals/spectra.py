"""Power spectra of windows."""

import numpy as np
import scipy  # loads scipy.signal at first use, which a visit without state readers is spared

from ebr.core.arrays import Floats

# Added to a power before its logarithm is taken, so that silence stays finite.
POWER_FLOOR = 1e-12


def welch(epochs: Floats, rate_hz: float, segment_s: float) -> tuple[Floats, Floats]:
    """The power spectral density by Welch's method, with segments that overlap by half.

    (..., n_times) -> frequencies in Hz, and (..., n_frequencies) in µV² per Hz.
    """
    length = min(round(segment_s * rate_hz), epochs.shape[-1])
    frequencies_hz, density = scipy.signal.welch(epochs, rate_hz, nperseg=length)
    return frequencies_hz, density


def band_power(frequencies_hz: Floats, density: Floats, band_hz: tuple[float, float]) -> Floats:
    """The power in a band, in µV², from what `welch` gives. A bin counts by its share in the band."""
    low_hz, high_hz = band_hz
    bin_width_hz = frequencies_hz[1]
    tops_hz = np.minimum(frequencies_hz + bin_width_hz / 2, high_hz)
    bottoms_hz = np.maximum(frequencies_hz - bin_width_hz / 2, low_hz)
    overlaps_hz = np.maximum(tops_hz - bottoms_hz, 0)
    power: Floats = density @ overlaps_hz
    return power
