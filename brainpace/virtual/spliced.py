"""A virtual participant's EEG, spliced from a real recording.

The output is a chain of pieces, each one window long. The chain starts anew at every message, noticed or
not, and standards are cut on the same grid. So every window that the detector sees is one piece with one
seam at its start, whatever its label.
"""

from dataclasses import dataclass

import numpy as np

from brainpace.study.scenario.model import Scenario
from brainpace.virtual.perception import Activity, Perception
from brainpace_common.errors import InputError
from ebr.arrays import Floats, Indices
from ebr.channels import Channel
from ebr.detection.examples import tile
from ebr.recordings.recording import Recording
from ebr.settings import DetectorSettings
from ebr.signal.chain import Chain
from ebr.signal.filters import dc_removal

_FADE_S = 0.08
_LEAST_PER_HALF = 10
_NEAREST = 4


@dataclass(frozen=True)
class Source:
    """A recording without its DC offset, and the first sample of each target and non-target piece."""

    sfreq_hz: float
    channels: tuple[Channel, ...]
    samples: Floats
    window_s: float
    targets: Indices
    others: Indices

    @property
    def length(self) -> int:
        return round(self.window_s * self.sfreq_hz)

    def part(self, index: int, of: int) -> "Source":
        """One of several stretches with equal numbers of targets. They share no sample."""
        edges = [0, *(self.targets[len(self.targets) * k // of] for k in range(1, of)), len(self.samples)]
        start, stop = edges[index], edges[index + 1] - self.length
        targets, others = (at[(at >= start) & (at <= stop)] for at in (self.targets, self.others))
        return Source(self.sfreq_hz, self.channels, self.samples, self.window_s, targets, others)

    def part_for(self, scenario: Scenario, number: int) -> "Source":
        """Adaptive runs get the second half. The runs that train one detector share out the first."""
        if scenario.run(number).is_judged:
            return self.part(1, of=2)
        group = next((run.train_on for run in scenario.runs if number in run.train_on), (number,))
        return self.part(group.index(number), of=2 * len(group))


def prepare_source(recording: Recording, target: str, scenario: Scenario) -> Source:
    settings: DetectorSettings = scenario.detector
    Chain(recording.sfreq_hz, settings)  # refuses a rate that is too low, before anything is written
    for number, run in enumerate(scenario.runs, 1):
        if any(scenario.run(source).is_judged for source in run.train_on):
            raise InputError(f"run {number} trains on an adaptive run, which a spliced study cannot do")
    onsets_s = recording.onsets_s(target)
    remove_dc = dc_removal(settings.dc_cutoff_hz, recording.sfreq_hz)
    samples = np.concatenate([remove_dc(chunk).astype(np.float32) for chunk, _ in recording.chunks()])
    if not np.isfinite(samples).all():
        raise InputError(f"{recording.name} has samples that are not numbers, and cannot be spliced")
    times_s = recording.times_s(0, recording.n_samples) + 0.5 / recording.sfreq_hz
    last = recording.n_samples - round(settings.window_s * recording.sfreq_hz)
    targets, others = (
        at[at <= last]
        for at in (
            np.searchsorted(times_s, onsets_s),
            np.searchsorted(times_s, list(tile(onsets_s, recording.duration_s, settings.window_s))),
        )
    )
    if len(targets) < 2 * _LEAST_PER_HALF:
        raise InputError(
            f'too few targets in {recording.name}: {len(targets)} of "{target}", '
            f"{2 * _LEAST_PER_HALF} needed, half for training and half for the adaptive runs"
        )
    source = Source(recording.sfreq_hz, recording.channels, samples, settings.window_s, targets, others)
    for number in range(1, len(scenario.runs) + 1):
        part = source.part_for(scenario, number)
        if not len(part.targets) or len(part.others) < _NEAREST:
            raise InputError(
                f"{recording.name} has too few targets, or too little between them, for run {number}; "
                f"it needs stretches of {settings.window_s:g} s without a target all through"
            )
    return source


class SplicedEeg:
    """One run's EEG. It moves through its part of the source as the run goes on.

    A short recording has to lend each piece several times. Taking them in order keeps the copies together,
    so that a split by time separates them, and cross-validation stays honest.
    """

    def __init__(self, source: Source, n_messages: int, seed: int) -> None:
        self.sfreq_hz, self.channels = source.sfreq_hz, source.channels
        self._source, self._n_messages = source, n_messages
        self._rng = np.random.default_rng(seed)
        fade = np.linspace(0, np.pi / 2, round(_FADE_S * source.sfreq_hz) + 2)[1:-1, None]
        self._fade_in, self._fade_out = np.sin(fade), np.cos(fade)  # equal power: the pieces are independent
        self._messages: list[tuple[int, bool]] = []
        self._n_seen = self._n_read = self._anchor = self._n_pieces = 0
        self._last_other = -1
        self._piece: Floats = source.samples[:0]
        self._past: Floats = np.zeros((len(fade), len(source.channels)), np.float32)

    def stimulus(self, onset_s: float, perception: Perception) -> None:
        self._messages.append((max(round(onset_s * self.sfreq_hz), self._n_read), perception.noticed))

    def feel(self, time_s: float, activity: Activity) -> None:
        """Borrowed EEG has the rhythms that it has."""

    def read(self, n_samples: int) -> Floats:
        """The next (n_samples, n_channels) in µV."""
        parts, stop = [self._piece[:0]], self._n_read + n_samples
        while self._n_read < stop:
            if self._messages and self._messages[0][0] <= self._n_read:
                self._n_seen, self._anchor, self._n_pieces = self._n_seen + 1, self._n_read, 0
                self._begin_piece(is_target=self._messages.pop(0)[1])
            elif not len(self._piece):
                self._begin_piece(is_target=False)
            n = min(stop, self._messages[0][0] if self._messages else stop) - self._n_read
            part, self._piece = self._piece[:n], self._piece[n:]
            parts.append(part)
            self._n_read += len(part)
            self._past = np.concatenate([self._past, part])[-len(self._past) :]
        return np.concatenate(parts)

    def _begin_piece(self, is_target: bool) -> None:
        source = self._source
        progress = max(self._n_seen - 1, 0) * min(1.0, len(source.targets) / self._n_messages)
        start = source.targets[int(progress) % len(source.targets)]
        if not is_target:
            nearest = source.others[np.argsort(np.abs(source.others - start), kind="stable")[:_NEAREST]]
            start = self._last_other = self._rng.choice(nearest[nearest != self._last_other])
        # Where a window is no whole number of samples, a piece is one longer or shorter to keep to the grid.
        self._n_pieces += 1
        length = self._anchor + round(self._n_pieces * source.window_s * self.sfreq_hz) - self._n_read
        self._piece = source.samples[start + np.minimum(np.arange(length), source.length - 1)]
        n = len(self._past)
        self._piece[:n] = self._fade_in * self._piece[:n] + self._fade_out * self._past[::-1]
