"""Find the trigger codes in a channel or a table column, by the same rule for all formats.

A trigger line holds a few exact levels. Each change to a level other than the resting level is a marker.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ebr.core.arrays import Flags, Floats, Indices
from ebr.core.markers import Marker

# No experiment sends codes faster than this, whereas a signal or a counter changes with every sample.
_MAX_CODES_PER_S = 50.0
_MAX_CODES_PER_SAMPLE = 0.25
_FEW_CODES = 8
# How far a format's scaling can move an integer, and how many levels a non-integer line may have.
_ROUNDING = 0.1
_MAX_FRACTIONAL_LEVELS = 16
# Amplifiers keep their own status in the higher bits.
_TRIGGER_BITS = 0xFFFF
# A line rests at 0 if at least this fraction of its segments are 0.
_MIN_ZERO_SHARE = 0.1
# A line rests at another level if it returns there after nearly every pulse, and the pulses are short.
_MIN_REST_SHARE = 0.4
_MAX_PULSE_S = 0.25
# A port whose unused pins are high rests at this or above, however long its pulses are.
_PULLED_UP = 248
# Next to a pulse of this many samples, a level that lasts one sample may be the port's pins settling.
_STEADY_SAMPLES = 3
_MIN_COUNTED = 10


@dataclass(frozen=True)
class Codes:
    """The markers on a trigger line, with notes. If the values are not trigger codes, `why_not` says why."""

    markers: tuple[Marker, ...] = ()
    notes: tuple[str, ...] = ()
    why_not: str | None = None


@dataclass(frozen=True)
class _Segments:
    """The run-length encoding of a trigger line: the segments in which its level is constant."""

    starts: Indices
    levels: Floats
    n_samples: int

    @classmethod
    def of(cls, values: Floats) -> "_Segments":
        starts = np.flatnonzero(np.concatenate([[True], values[1:] != values[:-1]]))
        return cls(starts, values[starts].astype(float), len(values))

    @property
    def lengths(self) -> Indices:
        return np.diff(self.starts, append=self.n_samples)

    def at_levels(self, levels: Floats) -> "_Segments":
        """Replace the levels, and merge neighbouring segments that become equal."""
        firsts = _Segments.of(levels).starts
        return _Segments(self.starts[firsts], levels[firsts], self.n_samples)

    def longest_held(self) -> float:
        levels, level_of = np.unique(self.levels, return_inverse=True)
        return float(levels[np.bincount(level_of, self.lengths).argmax()])


def find_codes(values: Floats, sfreq_hz: float, source: str, time_s_of: Callable[[int], float]) -> Codes:
    """Find the markers in `values`, (n_samples,). `time_s_of` returns the time of a sample."""
    if not len(values):
        return Codes()
    sent = _Segments.of(np.nan_to_num(values, nan=0, posinf=0, neginf=0))
    line = _as_levels(sent)
    if line is None:
        return Codes(why_not="its values are no whole numbers, and keep to no few levels")
    rest = _resting_level(line, sfreq_hz)
    max_codes = min(_MAX_CODES_PER_S / sfreq_hz, _MAX_CODES_PER_SAMPLE) * len(values)
    if (line.levels != rest).sum() > max(max_codes, _FEW_CODES):
        return Codes(why_not="it changes faster than codes come")

    notes = []
    if np.abs(line.levels).max() <= _TRIGGER_BITS < np.abs(sent.levels).min():
        notes.append("its bits above the lowest 16 are the amplifier's own state, and no part of a code")
    line, n_settling = _without_settling(line, rest)
    if n_settling:
        notes.append(f"{n_settling} values last one sample while its bits settle, and are no markers")
    is_resumed = _is_resumed(line, rest)
    if is_resumed.any():
        notes.append(f"{is_resumed.sum()} codes show again after another lay over them, and count once")
    is_code = (line.levels != rest) & ~is_resumed
    if is_code[0] and line.levels[0] not in line.levels[1:]:
        is_code[0] = False
        if len(line.levels) > 1:
            notes.append(f"it starts at {_name(line.levels[0])}, which never comes again, and is no marker")

    codes = line.levels[is_code]
    offset = _offset(codes, rest)
    if rest and len(codes):
        notes.append(f"it rests at {_name(rest)}" + (", and codes count from there" if offset else ""))
    markers = [
        Marker(_name(code - offset), time_s_of(int(start)), source, (_name(code),) if offset else ())
        for start, code in zip(line.starts[is_code], codes, strict=True)
    ]
    return Codes(tuple(markers), tuple(f'"{source}": {note}' for note in notes))


def only_counts(names: list[str]) -> bool:
    """Return whether marker names merely number the events, as in 1, 2, 3."""
    if len(names) < _MIN_COUNTED or not all(name.isdecimal() and len(name) < 10 for name in names):
        return False
    return bool((np.diff([int(name) for name in names]) == 1).all())


def _as_levels(line: _Segments) -> _Segments | None:
    """Round nearly integer levels and strip the status bits. Returns None for a continuous signal."""
    whole = line.levels.round()
    is_whole = np.abs(line.levels - whole).max() <= _ROUNDING
    n_levels = len(np.unique(line.levels))
    if not is_whole or (not whole.any() and n_levels > 1):
        return line if n_levels <= _MAX_FRACTIONAL_LEVELS else None
    line = line.at_levels(whole)
    if abs(line.longest_held()) > _TRIGGER_BITS and np.abs(whole).max() < 2**53 and whole.all():
        return line.at_levels(line.levels % (_TRIGGER_BITS + 1))
    return line


def _resting_level(line: _Segments, sfreq_hz: float) -> float:
    """Return the level between pulses, or 0 if there is none, as when each code is held until the next."""
    if (line.levels == 0).mean() >= _MIN_ZERO_SHARE:
        return 0.0
    level = line.longest_held()
    is_there = line.levels == level
    if is_there.all():
        return level
    has_short_pulses = np.median(line.lengths[~is_there]) <= _MAX_PULSE_S * sfreq_hz
    returns = is_there.mean() >= _MIN_REST_SHARE and has_short_pulses
    return level if returns or abs(level) >= _PULLED_UP else 0.0


def _offset(codes: Floats, rest: float) -> float:
    """Return the resting level if the codes are clearly small numbers added to it, and otherwise 0."""
    above = codes - rest
    return rest if len(codes) and above.min() > 0 and above.max() < abs(rest) / 2 else 0.0


def _without_settling(line: _Segments, rest: float) -> tuple[_Segments, int]:
    """Merge transients into the next level, and count them. A port's pins do not all change at once."""
    is_pulse = line.levels != rest
    if not is_pulse.any() or np.median(line.lengths[is_pulse]) < 2:
        return line, 0
    bits = _bits(line)
    before = np.roll(bits, 1)
    after = np.roll(bits, -1)
    is_steady = is_pulse & (line.lengths >= _STEADY_SAMPLES)
    is_between = ((bits & ~(before | after)) == 0) & ((before & after & ~bits) == 0)
    is_beside_steady = np.roll(is_steady, 1) | np.roll(is_steady, -1)
    is_settling = is_pulse & (line.lengths == 1) & is_between & is_beside_steady
    is_settling[[0, -1]] = False
    levels = np.where(is_settling, np.roll(line.levels, -1), line.levels)
    return line.at_levels(levels), int(is_settling.sum())


def _is_resumed(line: _Segments, rest: float) -> Flags:
    """Flag the second 1 in 0, 1, 129, 1, 0, where other bits were set briefly while a code was held."""
    bits = _bits(line)
    is_at_rest = line.levels == rest
    was_covered = (bits == np.roll(bits, 2)) & ((np.roll(bits, 1) & bits) == bits) & ~np.roll(is_at_rest, 1)
    is_resumed: Flags = was_covered & ~is_at_rest & np.roll(is_at_rest, 3) & np.roll(is_at_rest, -1)
    is_resumed[:3] = False
    return is_resumed


def _bits(line: _Segments) -> Indices:
    return np.clip(line.levels, -(2**53), 2**53).astype(np.int64)


def _name(level: float) -> str:
    return str(int(level)) if level == int(level) else f"{level:.6g}"
