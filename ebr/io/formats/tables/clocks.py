"""Decide whether a column is a clock, and find its sampling rate and its jumps."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from ebr.acquisition.clock.sender_clock import SenderClock
from ebr.core.arrays import Floats
from ebr.core.timeline import MAX_JITTER_S
from ebr.io.formats.tables.cells import UNITS_PER_SECOND, unix_units_per_second
from ebr.io.formats.tables.counters import ROWS_AT_ONCE, all_steps, counting_step, some_steps

RATE_TOLERANCE = 0.02
# At EEG sampling rates, 20 Hz to 20 kHz, the size of a step distinguishes seconds, ms, µs and ns.
_MIN_PERIOD_S = 5e-5
_MAX_PERIOD_S = 0.05
_MAX_TIMESTAMP = 1e19
# The typical step is measured over at most this many rows, which evens out bursts and rounding.
_MAX_STRIDE = 256
_SHARE_RISING = 0.7
_MAX_BURST_S = 1.0
_MAX_BURST_RATIO = 4
_MIN_BURSTS_PER_S = 0.5
# Losses and stalls can bias the raw steps by this fraction.
_RAW_TOLERANCE = 0.25
# With a wrong rate, the clock model jumps more often than once in this time.
_MIN_STEADY_S = 10.0
# Many programs round their times to the millisecond.
_ROUNDING_S = 0.00105


@dataclass(frozen=True)
class Clock:
    """A column of timestamps. `jumps_s` maps the row after each jump to its size, which may be negative.

    An `exact` clock steps by the sampling period, so each jump is on the very row after a loss. An `uneven`
    clock holds arrival times, and a `coarse` clock only whole seconds.
    `uncertainty` is the relative uncertainty of `sfreq_hz` that bursts or coarse steps cause.
    """

    heading: str
    timestamps: Floats
    units_per_second: float
    sfreq_hz: float
    jumps_s: dict[int, float]
    kind: Literal["exact", "uneven", "coarse"]
    uncertainty: float = 0.0

    @cached_property
    def restarts(self) -> list[int]:
        """The rows at which the clock has jumped backwards."""
        return [row for row, jump_s in self.jumps_s.items() if jump_s < 0]

    def agrees_with(self, sfreq_hz: float) -> bool:
        """Return whether the clock is consistent with a stated sampling rate."""
        return abs(self.sfreq_hz / sfreq_hz - 1) <= RATE_TOLERANCE + self.uncertainty


@dataclass(frozen=True)
class NoClock:
    """A column that is not a clock. `why` completes a sentence that starts with the heading."""

    heading: str
    why: str
    counts: bool = False  # whether it may be a sample counter
    is_slow: bool = False  # whether its steps are too long for EEG


def read_clock(
    timestamps: Floats, heading: str, units_per_second: float | None, stated_hz: float | None
) -> Clock | NoClock:
    """Analyse a column of timestamps. If `units_per_second` is None, it is inferred from the step size."""
    if len(timestamps) < 2 or not -_MAX_TIMESTAMP < timestamps.min() <= timestamps.max() < _MAX_TIMESTAMP:
        return NoClock(heading, "has too few times")
    units_per_second = units_per_second or unix_units_per_second(float(timestamps[len(timestamps) // 2]))
    if units_per_second is None and counting_step(timestamps) == 1:
        return NoClock(heading, "counts in steps of 1, which may be samples or milliseconds", counts=True)
    if timestamps[0] == 0 and unix_units_per_second(float(timestamps[1])):
        timestamps[0] = timestamps[1]  # OpenBCI begins with a row of zeros
    units = (units_per_second,) if units_per_second else UNITS_PER_SECOND

    # A clock that steps at the stated rate is accepted, however many gaps it has.
    for each in units:
        if stated_hz and (clock := _exact_clock(timestamps, heading, each, 1 / stated_hz)):
            return clock
    # A clock that restarts with each epoch shows its step only between neighbouring rows.
    step = float(np.median(some_steps(timestamps)))
    unit = _unit_of(step, units)
    clock = _exact_clock(timestamps, heading, unit, step / unit) if unit else None
    if clock and 2 * len(clock.restarts) > len(clock.jumps_s):
        return clock

    stride = max(1, min((len(timestamps) - 1) // 4, _MAX_STRIDE))
    rises = some_steps(timestamps, stride)
    step = float(np.median(rises)) / stride
    if np.mean(rises > 0) < _SHARE_RISING:
        return NoClock(heading, "does not rise steadily")
    if unit := _unit_of(step, units):
        clock = _exact_clock(timestamps, heading, unit, step / unit)
        clock = clock or _coarse_clock(timestamps, heading, unit)
        return clock or _uneven_clock(timestamps, heading, unit, step / unit, stated_hz)
    if units_per_second and step / units_per_second >= _MAX_PERIOD_S:
        step_s = step / units_per_second
        return NoClock(heading, f"shows that the rows are {step_s:.3g} s apart", is_slow=True)
    return NoClock(heading, f"rises by {step:.3g} a row, which gives no EEG's rate")


def _unit_of(step: float, units: tuple[float, ...]) -> float | None:
    """Return the units per second for which this step is a plausible sampling period."""
    return next((unit for unit in units if _MIN_PERIOD_S <= step / unit < _MAX_PERIOD_S), None)


def _exact_clock(timestamps: Floats, heading: str, unit: float, period_s: float) -> Clock | None:
    """Return a clock if the column steps by `period_s` between jumps. It reveals even one lost sample."""
    shortest_s = max(period_s / 2, period_s - _ROUNDING_S)
    longest_s = 1.5 * period_s + _ROUNDING_S
    jumps_s: dict[int, float] = {}
    regular_s = 0.0
    for first_row, steps in all_steps(timestamps):
        steps_s = steps / unit
        is_jump = (steps_s > longest_s) | (steps_s < period_s - MAX_JITTER_S)
        if (steps_s[~is_jump] < shortest_s).any() or len(jumps_s) + is_jump.sum() > len(timestamps) / 4:
            return None
        regular_s += steps_s[~is_jump].sum()
        rows = (first_row + np.flatnonzero(is_jump)).tolist()
        jumps_s.update(zip(rows, (steps_s[is_jump] - period_s).tolist(), strict=True))

    sizes_s = np.array(list(jumps_s.values()))
    is_undone = np.abs(sizes_s[:-1] + sizes_s[1:]) < MAX_JITTER_S
    was_only_late = (sizes_s[:-1] > 0) & (sizes_s[1:] < 0) & is_undone
    mean_s = float(regular_s) / (len(timestamps) - 1 - len(jumps_s))
    if was_only_late.any() or abs(mean_s / period_s - 1) > RATE_TOLERANCE:
        return None
    return Clock(heading, timestamps, unit, 1 / mean_s, jumps_s, "exact")


def _coarse_clock(timestamps: Floats, heading: str, unit: float) -> Clock | None:
    """Return a clock if the column holds only whole seconds. The rows per second give the rate."""
    ticks_s: dict[int, float] = {}
    for first_row, steps in all_steps(timestamps):
        rows = np.flatnonzero(steps)
        if (steps[rows] % unit).any():
            return None
        ticks_s.update(zip((first_row + rows).tolist(), (steps[rows] / unit).tolist(), strict=True))
    if len(ticks_s) < 2:
        return None
    n_rows = np.diff(list(ticks_s))
    is_full = np.abs(n_rows / np.quantile(n_rows, 0.5, method="higher") - 1) < _RAW_TOLERANCE
    jumps_s = {row: tick_s - 1 for row, tick_s in ticks_s.items() if tick_s != 1}
    sfreq_hz = float(n_rows[is_full].mean())
    return Clock(heading, timestamps, unit, sfreq_hz, jumps_s, "coarse", 1 / len(ticks_s))


def _uneven_clock(
    timestamps: Floats, heading: str, unit: float, rough_period_s: float, stated_hz: float | None
) -> Clock:
    """Fit the `SenderClock` model to arrival times, so that stalls and bursts do not count as jumps."""
    raw = _Steps(((row, steps / unit) for row, steps in all_steps(timestamps)), rough_period_s)

    def modelled(period_s: float) -> Clock:
        steps = _Steps(_modelled_steps(timestamps, unit, period_s), period_s)
        uncertainty = raw.burst_s / (len(timestamps) * steps.period_s)
        return Clock(heading, timestamps, unit, 1 / steps.period_s, steps.jumps_s, "uneven", uncertainty)

    if stated_hz and abs(raw.period_s * stated_hz - 1) < _RAW_TOLERANCE:
        as_stated = modelled(1 / stated_hz)
        is_steady = len(as_stated.jumps_s) * _MIN_STEADY_S <= len(timestamps) / stated_hz
        if is_steady and as_stated.agrees_with(stated_hz):
            return as_stated
    # A stall makes the raw mean step too short, and a loss among bursts too long, so fit a second time.
    return modelled(1 / modelled(raw.period_s).sfreq_hz)


def _modelled_steps(timestamps: Floats, unit: float, period_s: float) -> Iterator[tuple[int, Floats]]:
    """Yield steps as `all_steps` does, but between the modelled sampling times, in seconds."""
    clock = SenderClock(1 / period_s)

    def seconds(start: int, stop: int) -> Floats:
        timestamps_s: Floats = (timestamps[start:stop] - timestamps[0]) / unit
        return timestamps_s

    def corrections() -> Iterator[Floats]:
        for start in range(0, len(timestamps), ROWS_AT_ONCE):
            yield clock.push(seconds(start, start + ROWS_AT_ONCE))
        yield clock.flush()

    n_timed = 0
    last_s: Floats = np.empty(0)
    for corrections_s in corrections():
        times_s = np.concatenate([last_s, seconds(n_timed, n_timed + len(corrections_s)) + corrections_s])
        yield max(n_timed, 1), np.diff(times_s)
        n_timed += len(corrections_s)
        last_s = times_s[-1:]


class _Steps:
    """The mean step outside gaps, and the jumps. Frequent large steps are bursts, and enter the mean."""

    def __init__(self, blocks: Iterator[tuple[int, Floats]], rough_period_s: float) -> None:
        self.jumps_s: dict[int, float] = {}
        n_regular = 0
        regular_s = 0.0
        for first_row, steps_s in blocks:
            excess_s = steps_s - rough_period_s
            is_jump = np.abs(excess_s) > MAX_JITTER_S
            rows = (first_row + np.flatnonzero(is_jump)).tolist()
            self.jumps_s.update(zip(rows, excess_s[is_jump].tolist(), strict=True))
            n_regular += int((~is_jump).sum())
            regular_s += float(steps_s[~is_jump].sum())

        self.burst_s = MAX_JITTER_S
        if len(self.jumps_s) > _MIN_BURSTS_PER_S * (n_regular + len(self.jumps_s)) * rough_period_s:
            usual_s = float(np.median(np.abs(list(self.jumps_s.values()))))
            longest_s = min(_MAX_BURST_S, _MAX_BURST_RATIO * usual_s)
            bursts_s = [jump_s for jump_s in self.jumps_s.values() if abs(jump_s) <= longest_s]
            n_regular += len(bursts_s)
            regular_s += sum(bursts_s) + len(bursts_s) * rough_period_s
            self.burst_s = max([MAX_JITTER_S, *bursts_s])
        mean_s = regular_s / max(n_regular, 1)
        self.period_s = mean_s if mean_s >= _MIN_PERIOD_S else rough_period_s
