"""What BCI2000's states say: markers, and breaks in time."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from brainpace_common.errors import InputError
from ebr.acquisition.devices.labels import listed
from ebr.core.arrays import Floats, Indices
from ebr.core.markers import Marker
from ebr.io.breaks import SHORTEST_GAP_S, Break
from ebr.io.codes import Codes, find_codes
from ebr.io.formats.bci2000.header import Bci2000State
from ebr.io.formats.binary_records import BinaryRecords
from ebr.io.marker_sources import is_chosen
from ebr.io.options import NamedFile

_BYTES_PER_CHUNK = 4_000_000
# The system's own states, clocks and positions, and what a speller notes beside its stimuli.
_HOUSEKEEPING = re.compile(
    r"Running|Recording|Active|RunActive|IntCompute|TestLogger\w*|PauseApplication|__pad\d*|\w*Time(stamp)?\w?"
    r"|\w*Pos[XYZ]|Joystick[XYZ]pos|Eyetracker\w*|Stimulus(Type|Begin|CodeRes|TypeRes)|PhaseInSequence|Flashing"
    r"|Selected(Target|Row|Column|Stimulus)"
)
# A state with more levels is a measurement. It changes once a block, which is too slow to show that.
_MAX_LEVELS = 256
# SourceTime counts milliseconds in 16 bits. A step back of up to so many is the clock's jitter, and no wrap.
_CLOCK_WRAP_MS = 2**16
_MAX_STEP_BACK_MS = 1000
# Blocks that were only held up have caught up within twice their delay and this long.
_CATCH_UP_S = 2.0
_RATE_TOLERANCE = 0.05
_MIN_TIMED_S = 10.0


class States:
    """A file's state vectors. Most stay the same for a block, so only their changes are kept."""

    def __init__(self, states: Sequence[Bci2000State], records: BinaryRecords, n_state_bytes: int) -> None:
        self._states = {state.name: state for state in states}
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

    @property
    def names(self) -> list[str]:
        """In the header's order."""
        return list(self._states)

    def changes(self, name: str) -> tuple[Indices, Floats]:
        """The first sample of each stretch in which a state holds, and its level. An absent state is 0."""
        state = self._states.get(name, Bci2000State(name, 0, 0))
        levels = np.zeros(len(self._starts))
        for place in range(state.n_bits):
            byte, bit = divmod(state.first_bit + place, 8)
            levels += ((self._vectors[:, byte] >> bit) & 1) * 2.0**place
        is_new = np.concatenate([[True], levels[1:] != levels[:-1]])
        return self._starts[is_new], levels[is_new]

    def line(self, name: str) -> Floats:
        """A state's level at every sample."""
        starts, levels = self.changes(name)
        return np.repeat(levels, np.diff(starts, append=self.n_samples))

    def at(self, name: str, samples: Indices) -> Floats:
        """A state's level at these samples."""
        starts, levels = self.changes(name)
        return levels[np.searchsorted(starts, samples, "right") - 1]


def state_markers(states: States, sfreq_hz: float, named: NamedFile) -> Codes:
    """The markers of all states that are no housekeeping or were chosen. Each state is a source."""
    markers: list[Marker] = []
    notes: list[str] = []
    unread = []
    for name in states.names:
        _, levels = states.changes(name)
        is_wanted = is_chosen(name, named)
        if len(levels) == 1:
            continue
        is_measurement = name != "StimulusCode" and len(np.unique(levels)) > _MAX_LEVELS
        if not is_wanted and (_HOUSEKEEPING.fullmatch(name) or is_measurement):
            unread.append(name)
            continue
        codes = find_codes(states.line(name), sfreq_hz, name, lambda sample: sample / sfreq_hz)
        if codes.why_not and is_wanted:
            raise InputError(f'{named.path}: "{name}" is no line of codes, as {codes.why_not}')
        if codes.why_not:
            notes.append(f'"{name}" gives no markers, as {codes.why_not}')
        if name == "StimulusCode" and codes.markers:
            codes = _as_stimuli(codes, states, sfreq_hz)
        markers += codes.markers
        notes += codes.notes
    if unread:
        notes.append(f"these states give no markers unless #markers= names one: {listed(unread)}")
    return Codes(tuple(markers), tuple(notes))


def _as_stimuli(codes: Codes, states: States, sfreq_hz: float) -> Codes:
    """Every stimulus, named `target` or `nontarget` if the file says which were attended."""
    markers = [*codes.markers, *_repeats(states, sfreq_hz)]
    samples = np.array([round(marker.onset_s * sfreq_hz) for marker in markers])
    is_attended = states.at("StimulusType", samples) != 0
    if not is_attended.any():
        note = "StimulusType marks no stimulus as attended, as in free spelling, so the markers are the codes"
        notes = [note] if "StimulusType" in states.names else []
        return Codes(tuple(markers), (*codes.notes, *notes))
    stimuli = [
        replace(marker, name="target" if attended else "nontarget", aliases=(marker.name, *marker.aliases))
        for marker, attended in zip(markers, is_attended, strict=True)
    ]
    note = 'stimuli are named "target" or "nontarget" by StimulusType, and also by their StimulusCode'
    return Codes(tuple(stimuli), (*codes.notes, note))


def _repeats(states: States, sfreq_hz: float) -> list[Marker]:
    """A stimulus that follows itself without a pause shows only as a second rise of StimulusBegin."""
    starts, levels = states.changes("StimulusBegin")
    rises = starts[levels != 0]
    code_starts, code_levels = states.changes("StimulusCode")
    stretches = np.searchsorted(code_starts, rises, "right") - 1
    is_repeat = (np.diff(stretches, prepend=-1) == 0) & (code_levels[stretches] != 0)
    return [
        Marker(str(int(code)), int(sample) / sfreq_hz, "StimulusCode")
        for sample, code in zip(rises[is_repeat], code_levels[stretches[is_repeat]], strict=True)
    ]


def state_breaks(states: States, sfreq_hz: float) -> tuple[list[Break], list[str]]:
    """Where a run goes on after a stop, and where the source's clock jumps; and notes."""
    starts, levels = states.changes("Running")
    restarts = [Break(int(sample)) for sample in starts[levels != 0][1:]]
    jumps, notes = _clock_jumps(states, sfreq_hz)
    return [*restarts, *jumps], notes


def _clock_jumps(states: States, sfreq_hz: float) -> tuple[list[Break], list[str]]:
    """SourceTime stamps each block as it arrives. Samples are missing only where a delay is never made up."""
    starts, timestamps_ms = states.changes("SourceTime")
    if timestamps_ms[0] == 0:  # not yet set
        starts = starts[1:]
        timestamps_ms = timestamps_ms[1:]
    if len(starts) < 2:
        return [], []
    steps_s = ((np.diff(timestamps_ms) + _MAX_STEP_BACK_MS) % _CLOCK_WRAP_MS - _MAX_STEP_BACK_MS) / 1000
    delays_s = steps_s - np.diff(starts) / sfreq_hz
    if np.median(delays_s) >= SHORTEST_GAP_S:
        return [], ["SourceTime runs far ahead of the stated rate all through, so it shows no breaks"]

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
        return breaks, [
            f"by SourceTime, {nominal_s:.1f} s of samples at the stated rate took {clocked_s:.1f} s"
        ]
    return breaks, []
