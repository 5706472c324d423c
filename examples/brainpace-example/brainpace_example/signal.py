"""A signal: the blink rate, from the EEG at the forehead."""

from dataclasses import dataclass

import numpy as np
from scipy.signal import find_peaks

from brainpace.plugins import Epoching, Signal


@dataclass
class BlinkRate(Signal):
    """Blinks per minute over the last 10 s. Any large, brief, positive deflection counts as a blink."""

    # These are its options in a scenario.
    channels: tuple[str, ...] = ("Fp1", "Fp2")
    threshold_uv: float = 60.0
    step_s: float = 2.0

    epoching = Epoching(dc_cutoff_hz=0.5, lowpass_hz=10, rate_hz=50, window_s=10)

    def read(self, epochs: np.ndarray) -> np.ndarray:
        """(n_epochs, n_channels, n_times) in µV -> (n_epochs,)"""
        min_distance = self.epoching.n_samples(0.4)
        peaks = [
            find_peaks(mean, self.threshold_uv, distance=min_distance)[0] for mean in epochs.mean(axis=1)
        ]
        return np.array([len(found) * 60 / self.epoching.window_s for found in peaks])
