"""Derive markers and breaks from BCI2000's state variables."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ebr.acquisition.devices.labels import listed
from ebr.core.arrays import Floats, Indices
from ebr.core.markers import Marker
from ebr.io.breaks import SHORTEST_GAP_S, Break
from ebr.io.formats.bci2000.header import Bci2000State
from ebr.io.formats.binary import BinaryRecords
from ebr.io.marker_sources import is_chosen, trigger_markers
from ebr.io.options import NamedFile

_BYTES_PER_CHUNK = 4_000_000
# System states, clocks, positions, and the states that a speller logs beside its stimuli.
_HOUSEKEEPING = re.compile(
    r"Running|Recording|Active|RunActive|IntCompute|TestLogger\w*|PauseApplication|__pad\d*|\w*Time(stamp)?\w?"
    r"|\w*Pos[XYZ]|Joystick[XYZ]pos|Eyetracker\w*|Stimulus(Type|Begin|CodeRes|TypeRes)|PhaseInSequence|Flashing"
    r"|Selected(Target|Row|Column|Stimulus)"
)
# A state with more levels is a measurement. It changes only once per block, so its rate does not show that.
_MAX_LEVELS = 256
# SourceTime counts milliseconds in 16 bits. A small backward step is jitter rather than a wrap-around.
_CLOCK_WRAP_MS = 2**16
_MAX_STEP_BACK_MS = 1000
# Blocks that were only delayed catch up within twice their delay plus this time.
_CATCH_UP_S = 2.0
_RATE_TOLERANCE = 0.05
_MIN_TIMED_S = 10.0


class States:
    """A file's state vectors. Most are constant within a block, so only the changes are kept."""

    def __init__(self, states: Sequence[Bci2000State], records: BinaryRecords, n_state_bytes: int) -> None:
        self.by_name = {state.name: state for state in states}
        starts = []
        vectors = []
        size = max(1, _BYTES_PER_CHUNK // records.record_bytes)
        for start in range(0, records.n_records, size):
            chunk = records.read(start, min(start + size, records.n_records))
            chunk = chunk[:, records.record_bytes - n_state_bytes :]
            changes = np.flatnonzero(np.concatenate([[True], (chunk[1:] != chunk[:-1]).any(axis=1)]))
            starts.append(start + changes)
            vectors.append(chunk[changes])
        self._starts = np.concatenate(starts)
        self._vectors = np.concatenate(vectors)
        self.n_samples = records.n_records

    def changes(self, name: str) -> tuple[Indices, Floats]:
        """Return the samples at which a state takes a new level, and the levels. An absent state is 0."""
        state = self.by_name.get(name, Bci2000State(name, 0, 0))
        levels = np.zeros(len(self._starts))
        for place in range(state.n_bits):
            byte, bit = divmod(state.first_bit + place, 8)
            levels += ((self._vectors[:, byte] >> bit) & 1) * 2.0**place
        is_new = np.concatenate([[True], levels[1:] != levels[:-1]])
        return self._starts[is_new], levels[is_new]

    def at(self, name: str, samples: Indices) -> Floats:
        """Return a state's level at these samples."""
        starts, levels = self.changes(name)
        return levels[np.searchsorted(starts, samples, "right") - 1]


def state_markers(states: States, sfreq_hz: float, named: NamedFile, notes: list[str]) -> list[Marker]:
    """Return the markers of the event-like states and of those in `#markers=`. Each state is a source."""
    markers = []
    unread = []
    for name in states.by_name:
        starts, levels = states.changes(name)
        if len(levels) == 1:
            continue
        is_measurement = name != "StimulusCode" and len(np.unique(levels)) > _MAX_LEVELS
        if not is_chosen(name, named) and (_HOUSEKEEPING.fullmatch(name) or is_measurement):
            unread.append(name)
            continue
        values = np.repeat(levels, np.diff(starts, append=states.n_samples))
        found = trigger_markers(values, sfreq_hz, name, named, notes)
        markers += _as_stimuli(found, states, sfreq_hz, notes) if name == "StimulusCode" and found else found
    if unread:
        notes.append(f"these states give no markers unless #markers= names one: {listed(unread)}")
    return markers


def _as_stimuli(markers: list[Marker], states: States, sfreq_hz: float, notes: list[str]) -> list[Marker]:
    """Add repeated stimuli, and name all `target` or `nontarget` if the file says which were attended."""
    markers = [*markers, *_repeats(states, sfreq_hz)]
    samples = np.array([round(marker.onset_s * sfreq_hz) for marker in markers])
    is_attended = states.at("StimulusType", samples) != 0
    if not is_attended.any():
        note = "StimulusType marks no stimulus as attended, as in free spelling, so the markers are the codes"
        if "StimulusType" in states.by_name:
            notes.append(note)
        return markers
    notes.append('stimuli are named "target" or "nontarget" by StimulusType, and also by their StimulusCode')
    return [
        replace(marker, name="target" if attended else "nontarget", aliases=(marker.name, *marker.aliases))
        for marker, attended in zip(markers, is_attended, strict=True)
    ]


def _repeats(states: States, sfreq_hz: float) -> list[Marker]:
    """Find stimuli that are repeated without a pause, which show only as another rise of StimulusBegin."""
    starts, levels = states.changes("StimulusBegin")
    rises = starts[levels != 0]
    code_starts, code_levels = states.changes("StimulusCode")
    segments = np.searchsorted(code_starts, rises, "right") - 1
    is_repeat = (np.diff(segments, prepend=-1) == 0) & (code_levels[segments] != 0)
    return [
        Marker(str(int(code)), int(sample) / sfreq_hz, "StimulusCode")
        for sample, code in zip(rises[is_repeat], code_levels[segments[is_repeat]], strict=True)
    ]


def state_breaks(states: States, sfreq_hz: float, notes: list[str]) -> list[Break]:
    """Return a break wherever a run resumes after a stop, and wherever the source's clock jumps."""
    starts, levels = states.changes("Running")
    restarts = [Break(int(sample)) for sample in starts[levels != 0][1:]]
    return [*restarts, *_clock_jumps(states, sfreq_hz, notes)]


def _clock_jumps(states: States, sfreq_hz: float, notes: list[str]) -> list[Break]:
    """Find lost samples from SourceTime, each block's arrival time: a delay that persists is a loss."""
    starts, timestamps_ms = states.changes("SourceTime")
    if timestamps_ms[0] == 0:  # not yet set
        starts = starts[1:]
        timestamps_ms = timestamps_ms[1:]
    if len(starts) < 2:
        return []
    steps_s = ((np.diff(timestamps_ms) + _MAX_STEP_BACK_MS) % _CLOCK_WRAP_MS - _MAX_STEP_BACK_MS) / 1000
    delays_s = steps_s - np.diff(starts) / sfreq_hz
    if np.median(delays_s) >= SHORTEST_GAP_S:
        notes.append("SourceTime runs far ahead of the stated rate all through, so it shows no breaks")
        return []

    lags_s = np.concatenate([[0], np.cumsum(delays_s)])
    breaks = []
    for block in np.flatnonzero(delays_s >= SHORTEST_GAP_S) + 1:
        reach = (2 * delays_s[block - 1] + _CATCH_UP_S) * sfreq_hz
        stop = np.searchsorted(starts, starts[block] + reach)
        missing_s = float(lags_s[block : max(stop, block + 1)].min() - lags_s[block - 1])
        if missing_s >= SHORTEST_GAP_S:
            breaks.append(Break(int(starts[block]), missing_s))
    nominal_s = (starts[-1] - starts[0]) / sfreq_hz
    clocked_s = steps_s.sum() - sum(each.duration_s or 0 for each in breaks)
    if nominal_s >= _MIN_TIMED_S and abs(clocked_s - nominal_s) > _RATE_TOLERANCE * nominal_s:
        notes.append(f"by SourceTime, {nominal_s:.1f} s of samples at the stated rate took {clocked_s:.1f} s")
    return breaks
