"""Power spectra of windows."""

import numpy as np
from scipy import signal

from ebr.arrays import Floats


def welch(epochs: Floats, rate_hz: float, segment_s: float) -> tuple[Floats, Floats]:
    """(..., n_times) -> frequencies, and (..., n_frequencies) in µV² per Hz. Segments overlap by half."""
    length = min(round(segment_s * rate_hz), epochs.shape[-1])
    frequencies_hz, density = signal.welch(epochs, rate_hz, nperseg=length)
    return frequencies_hz, density


def band_power(frequencies_hz: Floats, density: Floats, band_hz: tuple[float, float]) -> Floats:
    """In µV². A bin counts by the share of it that lies in the band."""
    step_hz = frequencies_hz[1]
    inside = np.minimum(frequencies_hz + step_hz / 2, band_hz[1]) - np.maximum(
        frequencies_hz - step_hz / 2, band_hz[0]
    )
    power: Floats = density @ np.maximum(inside, 0)
    return power
