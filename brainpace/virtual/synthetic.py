"""Synthetic EEG: a correlated 1/f background, rhythms, blinks, drift, mains hum and evoked responses."""

from dataclasses import dataclass

import numpy as np
import scipy  # loads scipy.signal at first use, which spares the frame loop's process its 50 MB

from brainpace.study.scenario.virtual import VirtualSettings
from brainpace.virtual.perception import Activity, Perception
from ebr.arrays import Floats
from ebr.channels import Channel

# A cap of n channels takes the first n. 32 and 64 give the usual extended 10-20 caps.
_CAP = (
    "Pz Cz Fz P3 P4 Oz C3 C4 Fp1 Fp2 F3 F4 O1 O2 T7 T8 F7 F8 P7 P8 FC1 FC2 CP1 CP2 FC5 FC6 CP5 CP6 "
    "TP9 TP10 PO9 PO10 CPz POz AF3 AF4 AF7 AF8 F1 F2 F5 F6 FC3 FC4 FT7 FT8 FT9 FT10 C1 C2 C5 C6 "
    "CP3 CP4 TP7 TP8 P1 P2 P5 P6 PO3 PO4 PO7 PO8"
)
_BLOCK_SAMPLES = 1000
_BLINKS_PER_S = 0.2
# Each source's electrode, its size in µV at rest, and its spread.
_RHYTHMS = {
    "theta": [("Fz", 2.0, 0.5)],
    "alpha": [("PO3", 7.0, 0.6), ("PO4", 7.0, 0.6)],
    "mu": [("C3", 6.0, 0.35), ("C4", 6.0, 0.35)],
    "beta": [("C3", 3.0, 0.35), ("C4", 3.0, 0.35)],
}
_REBOUND_S = 2.0


def _gains(activity: Activity, has_just_moved: bool) -> Floats:
    """Load raises frontal theta and lowers parietal alpha. Moving lowers mu and beta; beta then rebounds."""
    gains = {
        "theta": 1 + 2 * activity.engagement,
        "alpha": 1 - 0.6 * activity.engagement,
        "mu": 0.4 if activity.is_moving else 1.0,
        "beta": 0.5 if activity.is_moving else 1.5 if has_just_moved else 1.0,
    }
    return np.array([gains[name] for name, sources in _RHYTHMS.items() for _ in sources])


@dataclass(frozen=True)
class _Transient:
    start: int
    waveform: Floats
    topography: Floats


class _ShapedNoise:
    """White noise through a filter, scaled to unit variance."""

    def __init__(self, sos: Floats, n_sources: int, sfreq_hz: float, rng: np.random.Generator) -> None:
        _, response = scipy.signal.sosfreqz(sos, worN=round(20 * sfreq_hz))
        self._sos, self._rng = sos.copy(), rng
        self._sos[0, :3] /= np.sqrt(np.mean(np.abs(response) ** 2))
        self._state = np.zeros((len(sos), n_sources, 2))
        self(round(2 * sfreq_hz))

    def __call__(self, n_samples: int) -> Floats:
        """(n_samples, n_sources)"""
        white = self._rng.standard_normal((self._state.shape[1], n_samples))
        shaped: Floats
        shaped, self._state = scipy.signal.sosfilt(self._sos, white, zi=self._state)
        return shaped.T


def _pink(sfreq_hz: float) -> Floats:
    """Power falls as 1/f from 0.2 Hz, and faster above 20 Hz, so that the rate hardly changes the level."""
    poles, zeros = (np.exp(-2 * np.pi * np.array(hz) / sfreq_hz) for hz in ([0.2, 2, 20], [0.63, 6.3]))
    sos: Floats = scipy.signal.zpk2sos(zeros, poles, 1.0)
    return sos


class SyntheticEeg:
    """One run of one person's EEG. The samples do not depend on how they are read."""

    def __init__(self, settings: VirtualSettings, person_seed: int, run_seed: int) -> None:
        import mne

        self.sfreq_hz = settings.sfreq_hz
        self._settings = settings
        montage = mne.channels.make_standard_montage("easycap-M1").get_positions()["ch_pos"]
        self._on_head = {name: xyz / np.linalg.norm(xyz) for name, xyz in montage.items()}
        names = sorted(_CAP.split()[: settings.channels], key=lambda name: -round(montage[name][1], 3))
        self.channels = tuple(Channel(name) for name in names)
        self._positions = np.array([self._on_head[name] for name in names])

        person = np.random.default_rng(person_seed)
        self._gain, self._latency_s = person.uniform(0.9, 1.1), person.uniform(0.36, 0.44)
        alpha_hz = person.uniform(9.0, 11.5)
        self._offset_uv = person.normal(0, 3000, len(names))
        self._drift_uv = person.normal(0, 25, (3, len(names)))
        self._drift_hz = person.uniform(0.002, 0.02, 3)
        self._mains_uv = person.uniform(1, 5, len(names))

        noise, self._blinks, self._trials = np.random.default_rng(run_seed).spawn(3)
        distance = np.linalg.norm(self._positions[:, None] - self._positions, axis=2)
        self._mixing = settings.background_uv * np.linalg.cholesky(np.exp(-distance / 1.2)).T
        self._background = _ShapedNoise(_pink(self.sfreq_hz), len(names), self.sfreq_hz, noise)
        centres_hz = {"theta": 6.0, "alpha": alpha_hz, "mu": alpha_hz + 1, "beta": 20.0}
        self._rhythms = [
            _ShapedNoise(
                scipy.signal.tf2sos(*scipy.signal.iirpeak(hz, Q=6, fs=self.sfreq_hz)),
                len(_RHYTHMS[name]),
                self.sfreq_hz,
                noise,
            )
            for name, hz in centres_hz.items()
        ]
        self._rhythms_uv = np.array(
            [uv * self._around(at, spread) for sources in _RHYTHMS.values() for at, uv, spread in sources]
        )
        self._changes: list[tuple[int, Floats]] = [(0, _gains(Activity(0.0, False), False))]
        self._moved_s = -np.inf

        self._transients: list[_Transient] = []
        self._next_blink_s = self._blinks.exponential(1 / _BLINKS_PER_S)
        self._ready: Floats = np.empty(
            (0, len(names) + len(self._rhythms_uv))
        )  # then the rhythms, not yet mixed in
        self._n_read = self._n_made = 0

    def stimulus(self, onset_s: float, perception: Perception) -> None:
        """A message appeared. If noticed: a visual N1, and a P300 that engagement shrinks and delays."""
        size, shift_s = self._trials.lognormal(0, 0.2), self._trials.normal(0, 0.035)
        if perception.noticed:
            peak_uv = self._settings.p300_uv * self._gain * size
            latency_s = self._latency_s + shift_s + 0.04 * perception.engagement
            self._add(onset_s, 0.17, 0.025, -0.2 * peak_uv * self._around("Oz", 0.5))
            peak_uv *= 1 - self._settings.p300_drop * perception.engagement
            self._add(onset_s, latency_s, 0.09, peak_uv * self._around("Pz", 0.7))

    def feel(self, time_s: float, activity: Activity) -> None:
        """From now on the rhythms follow this."""
        self._moved_s = time_s if activity.is_moving else self._moved_s
        self._changes.append(
            (round(time_s * self.sfreq_hz), _gains(activity, time_s - self._moved_s < _REBOUND_S))
        )

    def read(self, n_samples: int) -> Floats:
        """The next (n_samples, n_channels) in µV."""
        n_blocks = -((len(self._ready) - n_samples) // _BLOCK_SAMPLES)
        if n_blocks > 0:
            self._ready = np.concatenate([self._ready, *(self._block() for _ in range(n_blocks))])
        samples, self._ready = self._ready[:n_samples], self._ready[n_samples:]
        first, self._n_read = self._n_read, self._n_read + n_samples
        starts, gains = zip(*self._changes, strict=True)
        which = np.maximum(np.searchsorted(starts, np.arange(first, self._n_read), "right") - 1, 0)
        n = len(self.channels)
        samples = samples[:, :n] + (samples[:, n:] * np.array(gains)[which]) @ self._rhythms_uv
        del self._changes[: which[-1] if n_samples else 0]
        for transient in self._transients:
            low, high = (
                max(first, transient.start),
                min(self._n_read, transient.start + len(transient.waveform)),
            )
            if low < high:
                part = transient.waveform[low - transient.start : high - transient.start]
                samples[low - first : high - first] += np.outer(part, transient.topography)
        self._transients = [t for t in self._transients if t.start + len(t.waveform) > self._n_read]
        return np.asarray(samples, np.float32)

    def _block(self) -> Floats:
        n = _BLOCK_SAMPLES
        time_s = (self._n_made + np.arange(n))[:, None] / self.sfreq_hz
        self._n_made += n
        while self._next_blink_s < self._n_made / self.sfreq_hz:
            self._add(
                self._next_blink_s, 0.25, 0.06, self._blinks.uniform(80, 160) * self._around("Fpz", 0.45)
            )
            self._next_blink_s += 0.4 + self._blinks.exponential(1 / _BLINKS_PER_S)
        block: Floats = self._background(n) @ self._mixing
        block += np.sin(2 * np.pi * self._drift_hz * time_s) @ self._drift_uv + self._offset_uv
        block += np.sin(2 * np.pi * self._settings.mains_hz * time_s) * self._mains_uv
        return np.asarray(np.hstack([block, *(rhythm(n) for rhythm in self._rhythms)]))

    def _add(self, onset_s: float, peak_s: float, width_s: float, topography: Floats) -> None:
        start = round(onset_s * self.sfreq_hz)
        time_s = np.arange(round((peak_s + 4 * width_s) * self.sfreq_hz)) / self.sfreq_hz
        self._transients.append(
            _Transient(start, np.exp(-0.5 * ((time_s - peak_s) / width_s) ** 2), topography)
        )

    def _around(self, electrode: str, spread: float) -> Floats:
        weights: Floats = np.exp(
            -0.5 * ((self._positions - self._on_head[electrode]) ** 2).sum(1) / spread**2
        )
        return weights
