"""A virtual participant's EEG, spliced from a real recording.

The output is a chain of segments, each one epoch long. The chain restarts at every message, noticed or not,
and standards are cut on the same grid. Every epoch that the detector sees is therefore one segment with one
seam at its start, whatever its label.
"""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from brainpace.simulation.perception import Activity, Perception
from brainpace.study.scenario.model import Scenario
from brainpace_common.errors import InputError
from ebr.core.arrays import Floats, Indices
from ebr.core.channels import Channel
from ebr.detection.epochs.classes import class_onsets_s, marker_names, quoted, require_each
from ebr.detection.epochs.standards import tile
from ebr.io.recording import Recording, Splice
from ebr.preprocessing.chain import SETTLE_S, Chain
from ebr.preprocessing.filters import dc_removal

_FADE_S = 0.08  # of the cross-fade at each seam
_MIN_TARGETS_PER_HALF = 10
# A non-target segment is drawn from this many candidates, the nearest to the current target.
_N_NEAREST = 4


@dataclass(frozen=True)
class SpliceSource:
    """A recording without its DC offset, and the first sample of each target and non-target segment."""

    name: str
    sfreq_hz: float
    channels: tuple[Channel, ...]
    samples: Floats  # (n_samples, n_channels) in µV
    window_s: float
    targets: Indices
    others: Indices

    @property
    def length(self) -> int:
        """The number of samples in a segment."""
        return round(self.window_s * self.sfreq_hz)

    def part(self, index: int, of: int) -> "SpliceSource":
        """Return part `index` of `of` disjoint parts of the recording that have equally many targets."""
        cuts = [self.targets[len(self.targets) * k // of] for k in range(1, of)]
        edges = [0, *cuts, len(self.samples)]
        first = edges[index]
        last = edges[index + 1] - self.length
        return replace(
            self, targets=_between(self.targets, first, last), others=_between(self.others, first, last)
        )

    def part_for(self, scenario: Scenario, number: int) -> "SpliceSource":
        """Return the part of the recording from which run `number` is spliced.

        Adaptive runs use the second half. The runs that train one detector share the first half.
        """
        if scenario.run(number).has_detector:
            return self.part(1, of=2)
        for run in scenario.runs:
            if number in run.train_on:
                return self.part(run.train_on.index(number), of=2 * len(run.train_on))
        return self.part(0, of=2)


def _between(starts: Indices, first: int, last: int) -> Indices:
    return starts[(starts >= first) & (starts <= last)]


def prepare_source(recording: Recording, target: str | Sequence[str], scenario: Scenario) -> SpliceSource:
    """Cut a recording into target segments at the `target` markers, and non-target segments in between.

    Raises InputError unless every run of the scenario can be spliced from these segments.
    """
    settings = scenario.detector
    Chain(recording.sfreq_hz, settings)  # refuses a rate that is too low, before anything is written
    for number, run in enumerate(scenario.runs, start=1):
        if any(scenario.run(earlier).has_detector for earlier in run.train_on):
            raise InputError(f"run {number} trains on an adaptive run, which a spliced study cannot do")
    names = marker_names(target)
    require_each([recording], names)
    targets_s = class_onsets_s(recording, names)
    samples = _without_dc(recording, settings.dc_cutoff_hz)
    others_s = list(tile(targets_s, recording.duration_s, settings.window_s))
    source = SpliceSource(
        name=Path(recording.name).name,
        sfreq_hz=recording.sfreq_hz,
        channels=recording.channels,
        samples=samples,
        window_s=settings.window_s,
        targets=_usable_segments(recording, targets_s, settings.window_s),
        others=_usable_segments(recording, others_s, settings.window_s),
    )
    _check_enough_segments(source, scenario, recording.name, names, len(targets_s))
    return source


def _usable_segments(recording: Recording, onsets_s: Sequence[float], window_s: float) -> Indices:
    """Return the first sample of each segment that lies within the EEG and clear of its discontinuities."""
    # With half a sample added, the search finds the sample nearest to each onset.
    times_s = recording.times_s(0, recording.n_samples) + 0.5 / recording.sfreq_hz
    has_sample = np.array([sample is not None for sample in recording.samples_at(onsets_s)], bool)
    starts = np.searchsorted(times_s, onsets_s)[has_sample]
    length = round(window_s * recording.sfreq_hz)
    jumps = recording.jumps()
    n_jumps_before = np.searchsorted(jumps, starts - SETTLE_S * recording.sfreq_hz)
    is_clear = n_jumps_before == np.searchsorted(jumps, starts + length)
    return _between(starts[is_clear], 0, recording.n_samples - length)


def _without_dc(recording: Recording, cutoff_hz: float) -> Floats:
    """High-pass filter the recording, (n_samples, n_channels), so that segments join without steps."""
    remove_dc = dc_removal(cutoff_hz, recording.sfreq_hz)
    samples = np.concatenate([remove_dc(chunk).astype(np.float32) for chunk, _ in recording.chunks()])
    if not np.isfinite(samples).all():
        raise InputError(f"{recording.name} has samples that are not numbers, and cannot be spliced")
    return samples


def _check_enough_segments(
    source: SpliceSource, scenario: Scenario, name: str, markers: Sequence[str], n_marked: int
) -> None:
    n_needed = 2 * _MIN_TARGETS_PER_HALF
    if len(source.targets) < n_needed:
        n_rejected = n_marked - len(source.targets)
        rejected = f"; {n_rejected} more lie outside the EEG, or at a break in it" if n_rejected else ""
        raise InputError(
            f"too few targets in {name}: {len(source.targets)} of {quoted(markers)}, "
            f"{n_needed} needed, half for training and half for the adaptive runs{rejected}"
        )
    for number in range(1, len(scenario.runs) + 1):
        part = source.part_for(scenario, number)
        if len(part.targets) == 0 or len(part.others) < _N_NEAREST:
            raise InputError(
                f"{name} has too few targets, or too little between them, for run {number}; "
                f"it needs target-free segments of {source.window_s:g} s throughout"
            )


class SplicedEeg:
    """One run's EEG, which advances through its part of the source as the run proceeds.

    Segments of a short recording are used several times. `splice` records the origin of each, so that
    cross-validation can keep its copies in one fold. `n_messages` is the number of tasks expected in the run.
    """

    def __init__(self, source: SpliceSource, n_messages: int, seed: int) -> None:
        self.sfreq_hz = source.sfreq_hz
        self.channels = source.channels
        self._source = source
        self._n_messages_expected = max(n_messages, 1)
        self._rng = np.random.default_rng(seed)
        n_fade = round(_FADE_S * source.sfreq_hz)
        angles = np.linspace(0, np.pi / 2, n_fade + 2)[1:-1, None]
        # An equal-power cross-fade, because the segments are independent.
        self._fade_in = np.sin(angles)
        self._fade_out = np.cos(angles)
        self._waiting: deque[tuple[int, Perception]] = deque()  # future messages, with their onset samples
        self._n_messages_begun = 0
        self._n_read = 0
        self._chain_start = 0  # the sample of the last message
        self._n_segments_in_chain = 0
        self._last_other = -1
        self._segments: list[tuple[int, int]] = []  # first sample in the output and in the source
        self._unread: Floats = source.samples[:0]  # the rest of the current segment
        self._last_read: Floats = np.zeros((n_fade, len(source.channels)), np.float32)

    @property
    def splice(self) -> Splice:
        """The origin of the segments used so far."""
        return Splice(
            source=self._source.name,
            source_duration_s=len(self._source.samples) / self.sfreq_hz,
            onsets_s=tuple(start / self.sfreq_hz for start, _ in self._segments),
            source_onsets_s=tuple(start / self.sfreq_hz for _, start in self._segments),
        )

    def evoke(self, onset_s: float, perception: Perception) -> None:
        """Start a new chain at a message or decoy. It begins with a target if a message was noticed."""
        if perception.stimulus:  # the recording has no responses to a block's stimuli
            return
        start = max(round(onset_s * self.sfreq_hz), self._n_read)
        self._waiting.append((start, perception))

    def set_activity(self, time_s: float, activity: Activity) -> None:
        """Do nothing, because the rhythms of recorded EEG cannot be changed."""

    def read(self, n_samples: int) -> Floats:
        """Return the next (n_samples, n_channels) in µV."""
        stop = self._n_read + n_samples
        parts = [self._unread[:0]]  # keeps the shape if n_samples is 0
        while self._n_read < stop:
            if self._waiting and self._waiting[0][0] <= self._n_read:
                _, perception = self._waiting.popleft()
                self._begin_chain(perception)
            elif len(self._unread) == 0:
                self._begin_segment(is_target=False)
            until = min(stop, self._waiting[0][0]) if self._waiting else stop
            parts.append(self._read_from_segment(until - self._n_read))
        return np.concatenate(parts)

    def _read_from_segment(self, n_samples: int) -> Floats:
        """Return up to `n_samples` further samples of the current segment."""
        part = self._unread[:n_samples]
        self._unread = self._unread[n_samples:]
        self._n_read += len(part)
        n_fade = len(self._last_read)
        self._last_read = np.concatenate([self._last_read, part])[-n_fade:]
        return part

    def _begin_chain(self, message: Perception) -> None:
        if not message.is_decoy:
            self._n_messages_begun += 1
        self._chain_start = self._n_read
        self._n_segments_in_chain = 0
        self._begin_segment(is_target=message.noticed and not message.is_decoy)

    def _begin_segment(self, is_target: bool) -> None:
        """Copy the next segment from the source, and cross-fade to it from the mirrored preceding samples."""
        source = self._source
        start = self._current_target() if is_target else self._draw_other()
        self._segments.append((self._n_read, start))
        # If an epoch is not a whole number of samples, the length varies by one sample to stay on the grid.
        self._n_segments_in_chain += 1
        stop = self._chain_start + round(self._n_segments_in_chain * source.window_s * self.sfreq_hz)
        offsets = np.minimum(np.arange(stop - self._n_read), source.length - 1)
        segment = source.samples[start + offsets]
        n_fade = len(self._last_read)
        segment[:n_fade] = self._fade_in * segment[:n_fade] + self._fade_out * self._last_read[::-1]
        self._unread = segment

    def _current_target(self) -> int:
        """Return the current target's first sample. If targets are scarce, each serves several messages."""
        targets = self._source.targets
        targets_per_message = min(1.0, len(targets) / self._n_messages_expected)
        n_earlier_messages = max(self._n_messages_begun - 1, 0)
        index = int(n_earlier_messages * targets_per_message)
        return int(targets[index % len(targets)])

    def _draw_other(self) -> int:
        """Draw the first sample of a non-target segment near the current target, never twice in a row."""
        others = self._source.others
        by_distance = np.argsort(np.abs(others - self._current_target()), kind="stable")
        nearest = others[by_distance[:_N_NEAREST]]
        self._last_other = int(self._rng.choice(nearest[nearest != self._last_other]))
        return self._last_other
