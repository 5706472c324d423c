"""Synthetic EEG: a correlated 1/f background, rhythms, blinks, drift, mains hum and evoked responses.

`virtual.eyes` adds saccades, muscle artefacts and a visual response to every flash, and leaves all other
components unchanged. The amplitudes and times are assumptions of the model, not evidence about people.
"""

import math
from bisect import bisect_right
from dataclasses import dataclass

import numpy as np

from brainpace.simulation.eeg.cap import Cap, Patch
from brainpace.simulation.eeg.eog import SimulatedEog
from brainpace.simulation.eeg.noise import Muscle, ShapedNoise, draw_together, pink_filter
from brainpace.simulation.eeg.rhythms import Rhythms
from brainpace.simulation.perception import Activity, Gaze, Perception
from brainpace.study.scenario.virtual import VirtualSettings
from ebr.core.arrays import Floats
from ebr.core.channels import Channel
from mmi.core.view import Stimulus

# Samples are generated in blocks of fixed size, so the random draws do not depend on the sizes of the reads.
_BLOCK_SAMPLES = 1000
# Distance, in head radii, at which the correlation between two channels' backgrounds falls to 1/e.
_CORRELATION_LENGTH = 1.2
_N_DRIFTS = 3

_N1_PATCH = Patch("Oz", 0.5)
_N1_LATENCY_S = 0.17
_N1_WIDTH_S = 0.025
_N1_SHARE = 0.2  # of an idle operator's P300

# The response to any flash, noticed or not.
_FLASH_PATCH = Patch("Oz", 0.45)
_FLASH_WIDTH_S = 0.02
_FLASH_PEAKS = ((0.1, 4.0), (0.16, -5.0))  # (latency in s, amplitude in µV)

_DECOY_SHARE = 0.1  # of a message's P300
_P300_PATCH = Patch("Pz", 0.7)
_P300_WIDTH_S = 0.09
_P300_ENGAGED_DELAY_S = 0.04
_TRIAL_SIZE_LOG_SD = 0.2
_TRIAL_LATENCY_SD_S = 0.035

_BLINK_PATCH = Patch("Fpz", 0.45)
_BLINK_PEAK_S = 0.25
_BLINK_WIDTH_S = 0.06
_BLINK_RANGE_UV = (80, 160)
_BLINKS_PER_S = 0.2
_MIN_BLINK_GAP_S = 0.4
_BLINK_WHEN_ASKED_S = 0.2

# A transient is truncated this many SDs after its peak, where it has fallen to 0.03%.
_TAIL_WIDTHS = 4


class _Person:
    """The randomly drawn parameters that are the same in all runs of one person."""

    def __init__(self, seed: int, n_channels: int) -> None:
        rng = np.random.default_rng(seed)
        self.p300_gain = rng.uniform(0.9, 1.1)
        self.p300_latency_s = rng.uniform(0.36, 0.44)
        self.alpha_hz = rng.uniform(9.0, 11.5)
        self.offsets_uv = rng.normal(0, 3000, n_channels)
        self.drifts_uv = rng.normal(0, 25, (_N_DRIFTS, n_channels))  # amplitudes of slow sine waves
        self.drifts_hz = rng.uniform(0.002, 0.02, _N_DRIFTS)
        self.mains_uv = rng.uniform(1, 5, n_channels)


@dataclass(frozen=True)
class _Transient:
    """An evoked component or a blink, which begins at the sample `start`."""

    start: int
    waveform: Floats  # (n_samples,), with a peak of 1
    topography_uv: Floats  # (n_channels,)
    is_blink: bool

    @property
    def stop(self) -> int:
        return self.start + len(self.waveform)

    def add_to(self, samples: Floats, first: int) -> None:
        """Add the overlapping part of the transient to `samples`, which begin at sample `first`."""
        start = max(first, self.start)
        stop = min(first + len(samples), self.stop)
        if start < stop:
            part = self.waveform[start - self.start : stop - self.start]
            samples[start - first : stop - first] += np.outer(part, self.topography_uv)


class SyntheticEeg:
    """One person's EEG in one run. The samples do not depend on the sizes of the reads."""

    def __init__(self, settings: VirtualSettings, person_seed: int, run_seed: int) -> None:
        self._settings = settings
        self._cap = Cap(settings.channels)
        self.sfreq_hz = settings.sfreq_hz
        self.channels = tuple(Channel(name) for name in self._cap.names)
        n_channels = len(self.channels)
        self._person = _Person(person_seed, n_channels)

        rng = np.random.default_rng(run_seed)
        noise_rng, self._blink_rng, self._trial_rng = rng.spawn(3)
        self._eog_rng, muscle_rng = rng.spawn(2)
        self._eog = (
            SimulatedEog(self._cap, person_seed, self.sfreq_hz, self._eog_rng) if settings.eyes else None
        )
        self._muscle = Muscle(self._cap, self.sfreq_hz, muscle_rng) if settings.eyes else None
        correlations = np.exp(-self._cap.distances() / _CORRELATION_LENGTH)
        self._background_mixing_uv = settings.background_uv * np.linalg.cholesky(correlations).T
        self._background = ShapedNoise(pink_filter(self.sfreq_hz), n_channels, self.sfreq_hz, noise_rng)
        self._rhythms = Rhythms(self._cap, self._person.alpha_hz, self.sfreq_hz, noise_rng)
        self._transients: list[_Transient] = []
        self._lid_moves: list[float] = []  # the samples at which the eyes close, open, close and so on
        self._next_blink_s = self._blink_rng.exponential(1 / _BLINKS_PER_S)

        # Samples generated but not yet read. The columns are the channels, then the unmixed rhythm sources.
        self._ready: Floats = np.empty((0, n_channels + self._rhythms.n_sources))
        self._n_made = 0
        self._n_read = 0

    def evoke(self, onset_s: float, perception: Perception) -> None:
        """Add the response to a message: a visual N1, and a P300 that engagement reduces and delays.

        A decoy evokes the same N1 and a small P300. An unnoticed message evokes neither. In a block, only
        stimuli that ask for a key press evoke these components.
        """
        if perception.stimulus and not perception.stimulus.correct_key:
            self._follow_step(onset_s, perception.stimulus)
            return
        if self._eog:
            is_fixated = perception.noticed and self._eog_rng.random() < self._settings.glance_rate
            self._eog.see_flash(onset_s, perception.place, is_fixated)
            for peak_s, size_uv in _FLASH_PEAKS:
                self._add_transient(onset_s, peak_s, _FLASH_WIDTH_S, size_uv, _FLASH_PATCH)
        size = self._trial_rng.lognormal(0, _TRIAL_SIZE_LOG_SD)
        shift_s = self._trial_rng.normal(0, _TRIAL_LATENCY_SD_S)
        if not perception.noticed:
            return
        idle_p300_uv = self._settings.p300_uv * self._person.p300_gain * size
        self._add_transient(onset_s, _N1_LATENCY_S, _N1_WIDTH_S, -_N1_SHARE * idle_p300_uv, _N1_PATCH)
        p300_uv = idle_p300_uv * (1 - self._settings.p300_drop * perception.engagement)
        if perception.is_decoy:
            p300_uv *= _DECOY_SHARE
        latency_s = self._person.p300_latency_s + shift_s + _P300_ENGAGED_DELAY_S * perception.engagement
        self._add_transient(onset_s, latency_s, _P300_WIDTH_S, p300_uv, _P300_PATCH)

    def set_activity(self, time_s: float, activity: Activity) -> None:
        """Set the activity that drives the rhythms and the ocular and muscle artefacts from `time_s` on."""
        self._rhythms.set_activity(time_s, activity)
        if (activity.rest == "closed") != self._are_eyes_closed(math.inf):
            self._lid_moves.append(time_s * self.sfreq_hz)
        if self._eog and self._muscle:
            self._eog.work_at(time_s, activity.gaze, may_scan=activity.rest is None)
            self._muscle.set_engagement(time_s, activity.engagement)

    def _follow_step(self, onset_s: float, stimulus: Stimulus) -> None:
        """Blink or follow the dot, as a block's stimulus asks. Following the dot needs `virtual.eyes`."""
        if stimulus.asks == "blink":
            size_uv = self._eog_rng.uniform(*_BLINK_RANGE_UV)
            peak_s = _BLINK_WHEN_ASKED_S + _BLINK_PEAK_S
            self._add_transient(onset_s, peak_s, _BLINK_WIDTH_S, size_uv, _BLINK_PATCH)
        elif stimulus.asks == "follow" and self._eog:
            self._eog.follow(onset_s, Gaze(stimulus.x, stimulus.y))

    def read(self, n_samples: int) -> Floats:
        """Return the next (n_samples, n_channels) in µV."""
        first = self._n_read
        self._n_read += n_samples
        made = self._take_ready(n_samples)
        n_channels = len(self.channels)
        samples = made[:, :n_channels] + self._rhythms.mix(made[:, n_channels:], first)
        if self._eog and self._muscle:
            samples += self._eog.read(first, n_samples) + self._muscle.read(first, n_samples)
        # Blinks are drawn ahead of time, so closed eyes can suppress them only when they are read.
        for transient in self._transients:
            if not (transient.is_blink and self._are_eyes_closed(transient.start)):
                transient.add_to(samples, first)
        self._transients = [transient for transient in self._transients if transient.stop > self._n_read]
        return np.asarray(samples, np.float32)

    def _are_eyes_closed(self, sample: float) -> bool:
        return bisect_right(self._lid_moves, sample) % 2 == 1

    def _take_ready(self, n_samples: int) -> Floats:
        """Remove and return the next rows of `_ready`, after generating as many blocks as needed."""
        n_missing = n_samples - len(self._ready)
        if n_missing > 0:
            n_blocks = math.ceil(n_missing / _BLOCK_SAMPLES)
            noises = self._background, *self._rhythms.noises
            background, *sources = draw_together(noises, n_blocks, _BLOCK_SAMPLES)
            blocks = [self._make_block(part) for part in np.split(background, n_blocks)]
            self._ready = np.concatenate([self._ready, np.hstack([np.concatenate(blocks), *sources])])
        taken, self._ready = np.split(self._ready, [n_samples])
        return taken

    def _make_block(self, background: Floats) -> Floats:
        """Return the next block, (n_samples, n_channels), of the components that ignore the operator."""
        person = self._person
        time_s = (self._n_made + np.arange(_BLOCK_SAMPLES))[:, None] / self.sfreq_hz
        self._n_made += _BLOCK_SAMPLES
        self._add_blinks(until_s=self._n_made / self.sfreq_hz)
        block: Floats = background @ self._background_mixing_uv
        block += np.sin(2 * np.pi * person.drifts_hz * time_s) @ person.drifts_uv + person.offsets_uv
        block += np.sin(2 * np.pi * self._settings.mains_hz * time_s) * person.mains_uv
        return block

    def _add_blinks(self, until_s: float) -> None:
        while self._next_blink_s < until_s:
            size_uv = self._blink_rng.uniform(*_BLINK_RANGE_UV)
            self._add_transient(self._next_blink_s, _BLINK_PEAK_S, _BLINK_WIDTH_S, size_uv, _BLINK_PATCH)
            self._next_blink_s += _MIN_BLINK_GAP_S + self._blink_rng.exponential(1 / _BLINKS_PER_S)

    def _add_transient(
        self, onset_s: float, peak_s: float, width_s: float, size_uv: float, patch: Patch
    ) -> None:
        """Add a Gaussian waveform with SD `width_s` that peaks `peak_s` after the onset."""
        n_samples = round((peak_s + _TAIL_WIDTHS * width_s) * self.sfreq_hz)
        time_s = np.arange(n_samples) / self.sfreq_hz
        transient = _Transient(
            start=round(onset_s * self.sfreq_hz),
            waveform=np.exp(-0.5 * ((time_s - peak_s) / width_s) ** 2),
            topography_uv=size_uv * self._cap.topography(patch),
            is_blink=patch is _BLINK_PATCH,
        )
        self._transients.append(transient)
