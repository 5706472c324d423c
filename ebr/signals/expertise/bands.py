"""The thirteen metrics of one recording: twelve band amplitudes and the theta/beta ratio."""

import numpy as np

from ebr.core.arrays import Floats
from ebr.io.recording import Recording
from ebr.preprocessing.chain import Epoching
from ebr.signals.epochs import cut_steadily, drop_unusable
from ebr.signals.spectra import band_power, welch

EPOCHING = Epoching(dc_cutoff_hz=0.5, lowpass_hz=45, rate_hz=128, window_s=2)
# The epochs lie back to back.
STEP_S = 2.0
BANDS_HZ = {
    "delta": (2, 4),
    "theta": (4, 8),
    "low theta": (4, 6),
    "high theta": (6, 8),
    "alpha": (8, 12),
    "low alpha": (8, 10),
    "high alpha": (10, 12),
    "SMR": (12, 15),
    "beta": (13, 30),
    "beta 1": (15, 18),
    "beta 2": (19, 22),
    "beta 3": (23, 36),
}
METRICS = (*BANDS_HZ, "theta/beta")
# The ratio has a narrower beta band of its own.
_RATIO_BETA_HZ = (13, 21)
_MIN_EPOCHS = 5


def cut(recording: Recording, channel: str) -> Floats:
    """One channel's usable epochs all through a recording, (n_epochs, 1, n_times)."""
    windows = cut_steadily(recording, [channel], EPOCHING, STEP_S)
    (usable,) = drop_unusable([windows], [recording.name], _MIN_EPOCHS)
    return usable.epochs


def metrics(epochs: Floats) -> Floats:
    """Each band's RMS in µV, and theta power over 13-21 Hz power, as means over the epochs.

    (n_epochs, 1, n_times) -> (13,), in the order of `METRICS`
    """
    frequencies_hz, density = welch(epochs[:, 0], EPOCHING.rate_hz, EPOCHING.window_s)
    amplitudes_uv = [
        np.sqrt(band_power(frequencies_hz, density, band_hz)).mean() for band_hz in BANDS_HZ.values()
    ]
    theta = band_power(frequencies_hz, density, BANDS_HZ["theta"])
    beta = band_power(frequencies_hz, density, _RATIO_BETA_HZ)
    return np.array([*amplitudes_uv, (theta / beta).mean()])
