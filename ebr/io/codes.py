"""The one rule that finds trigger codes in a channel or column, whatever the format.

A code line holds a few exact levels, and a marker is each change to a level other than its resting one.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ebr.core.arrays import Flags, Floats, Indices
from ebr.core.markers import Marker

# No experiment sends codes faster than this. A signal or a counter of samples changes with every sample.
_MAX_CODES_PER_S = 50.0
_MAX_CODES_PER_SAMPLE = 0.25
_FEW_CODES = 8
# A format's scaling leaves whole numbers this far off. A line with other values may have so many levels.
_ROUNDING = 0.1
_MAX_ODD_LEVELS = 16
# Amplifiers keep their own state in the bits above these.
_TRIGGER_BITS = 0xFFFF
# A line rests at 0 if this share of its stretches are 0.
_MIN_ZERO_SHARE = 0.1
# It rests at another level if it goes back there after nearly every pulse, and the pulses are short.
_MIN_REST_SHARE = 0.4
_LONGEST_PULSE_S = 0.25
# A port whose unused pins are high rests at this or above, however long its pulses are.
_PULLED_UP = 248
# Where pulses last this many samples, a level that lasts one may be a port's pins settling.
_STEADY_SAMPLES = 3
_MIN_COUNTED = 10


@dataclass(frozen=True)
class Codes:
    """A line's markers, and what was decided about it. Where it is no code line, `why_not` says why."""

    markers: tuple[Marker, ...] = ()
    notes: tuple[str, ...] = ()
    why_not: str | None = None


@dataclass(frozen=True)
class _Stretches:
    """The stretches in which a line holds one level."""

    starts: Indices
    levels: Floats
    n_samples: int

    @classmethod
    def of(cls, values: Floats) -> "_Stretches":
        starts = np.flatnonzero(np.concatenate([[True], values[1:] != values[:-1]]))
        return cls(starts, values[starts].astype(float), len(values))

    @property
    def lengths(self) -> Indices:
        return np.diff(self.starts, append=self.n_samples)

    def at_levels(self, levels: Floats) -> "_Stretches":
        """With other levels. Neighbours that then agree become one stretch."""
        firsts = _Stretches.of(levels).starts
        return _Stretches(self.starts[firsts], levels[firsts], self.n_samples)

    def longest_held(self) -> float:
        levels, level_of = np.unique(self.levels, return_inverse=True)
        return float(levels[np.bincount(level_of, self.lengths).argmax()])


def find_codes(values: Floats, sfreq_hz: float, source: str, time_s_of: Callable[[int], float]) -> Codes:
    """The markers in a line's (n_samples,) values. `time_s_of` gives a sample's time."""
    if not len(values):
        return Codes()
    sent = _Stretches.of(np.nan_to_num(values, nan=0, posinf=0, neginf=0))
    line = _as_levels(sent)
    if line is None:
        return Codes(why_not="its values are no whole numbers, and keep to no few levels")
    rest = _resting_level(line, sfreq_hz)
    most = min(_MAX_CODES_PER_S / sfreq_hz, _MAX_CODES_PER_SAMPLE) * len(values)
    if (line.levels != rest).sum() > max(most, _FEW_CODES):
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
    """Whether markers only number the events, as 1, 2, 3 and so on."""
    if len(names) < _MIN_COUNTED or not all(name.isdecimal() and len(name) < 10 for name in names):
        return False
    return bool((np.diff([int(name) for name in names]) == 1).all())


def _as_levels(line: _Stretches) -> _Stretches | None:
    """The line in whole numbers if it is near them, and without the amplifier's own bits."""
    whole = line.levels.round()
    is_whole = np.abs(line.levels - whole).max() <= _ROUNDING
    n_levels = len(np.unique(line.levels))
    if not is_whole or (not whole.any() and n_levels > 1):
        return line if n_levels <= _MAX_ODD_LEVELS else None
    line = line.at_levels(whole)
    if abs(line.longest_held()) > _TRIGGER_BITS and np.abs(whole).max() < 2**53 and whole.all():
        return line.at_levels(line.levels % (_TRIGGER_BITS + 1))
    return line


def _resting_level(line: _Stretches, sfreq_hz: float) -> float:
    """0 for a line that has no other, such as one that holds each code until the next."""
    if (line.levels == 0).mean() >= _MIN_ZERO_SHARE:
        return 0.0
    level = line.longest_held()
    is_there = line.levels == level
    if is_there.all():
        return level
    has_short_pulses = np.median(line.lengths[~is_there]) <= _LONGEST_PULSE_S * sfreq_hz
    returns = is_there.mean() >= _MIN_REST_SHARE and has_short_pulses
    return level if returns or abs(level) >= _PULLED_UP else 0.0


def _offset(codes: Floats, rest: float) -> float:
    """The resting level if the codes ride on it, and neither way of naming them can be mistaken."""
    above = codes - rest
    return rest if len(codes) and above.min() > 0 and above.max() < abs(rest) / 2 else 0.0


def _without_settling(line: _Stretches, rest: float) -> tuple[_Stretches, int]:
    """A port's pins do not all change on one sample. What shows between two levels belongs to the second."""
    is_pulse = line.levels != rest
    if not is_pulse.any() or np.median(line.lengths[is_pulse]) < 2:
        return line, 0
    bits = _bits(line)
    before = np.roll(bits, 1)
    after = np.roll(bits, -1)
    is_steady = is_pulse & (line.lengths >= _STEADY_SAMPLES)
    is_between = ((bits & ~(before | after)) == 0) & ((before & after & ~bits) == 0)
    is_settling = (
        is_pulse & (line.lengths == 1) & is_between & (np.roll(is_steady, 1) | np.roll(is_steady, -1))
    )
    is_settling[[0, -1]] = False
    return line.at_levels(np.where(is_settling, np.roll(line.levels, -1), line.levels)), int(
        is_settling.sum()
    )


def _is_resumed(line: _Stretches, rest: float) -> Flags:
    """Marks the second 1 in 0, 1, 129, 1, 0: other bits came and went while that code was held."""
    bits = _bits(line)
    is_at_rest = line.levels == rest
    was_covered = (bits == np.roll(bits, 2)) & ((np.roll(bits, 1) & bits) == bits) & ~np.roll(is_at_rest, 1)
    is_resumed: Flags = was_covered & ~is_at_rest & np.roll(is_at_rest, 3) & np.roll(is_at_rest, -1)
    is_resumed[:3] = False
    return is_resumed


def _bits(line: _Stretches) -> Indices:
    return np.clip(line.levels, -(2**53), 2**53).astype(np.int64)


def _name(level: float) -> str:
    return str(int(level)) if level == int(level) else f"{level:.6g}"
