"""Whether a column behaves as a clock, the rate that it gives, and where it jumps."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ebr.acquisition.clock.sender_clock import SenderClock
from ebr.core.arrays import Floats
from ebr.core.timeline import MAX_WOBBLE_S
from ebr.io.formats.tables.cells import UNITS_PER_SECOND, unix_units_per_second
from ebr.io.formats.tables.counters import ROWS_AT_ONCE, all_steps, counting_step, some_steps

RATE_TOLERANCE = 0.02
# At an EEG's rate, 20 Hz to 20 kHz, the size of a step tells seconds from ms, µs and ns.
_SHORTEST_PERIOD_S = 5e-5
_LONGEST_PERIOD_S = 0.05
_LARGEST_TIMESTAMP = 1e19
# The usual step is measured over this many rows at most, which evens out bursts and rounding.
_LONGEST_STRIDE = 256
_SHARE_RISING = 0.7
_LONGEST_BURST_S = 1.0
_LONGEST_BURST_RATIO = 4
_MIN_BURSTS_PER_S = 0.5
# Losses and stalls can put the raw steps off by this share. A wrong rate makes the model jump all the time.
_ROUGHLY = 0.25
_MIN_STEADY_S = 10.0
# Many programs round their times to the millisecond.
_ROUNDING_S = 0.00105


@dataclass(frozen=True)
class Clock:
    """A column that tells each row's time. `jumps_s` is by the row after each jump, and may be negative.

    An exact clock was computed from the rate, or is as good. An uneven one stamps the samples as they
    arrive, and a coarse one tells only whole seconds.
    `warning` is the share by which its bursts leave its rate open.
    """

    heading: str
    timestamps: Floats
    units_per_second: float
    sfreq_hz: float
    jumps_s: dict[int, float]
    kind: Literal["exact", "uneven", "coarse"]
    warning: float = 0.0

    @property
    def is_exact(self) -> bool:
        """Whether each jump is on the very row that follows a loss."""
        return self.kind == "exact"

    @property
    def n_jumps_back(self) -> int:
        """How often it goes back."""
        return sum(jump_s < 0 for jump_s in self.jumps_s.values())

    def agrees_with(self, sfreq_hz: float) -> bool:
        """Whether it bears out a stated rate."""
        return abs(self.sfreq_hz / sfreq_hz - 1) <= RATE_TOLERANCE + self.warning

    def step_s(self, row: int) -> float:
        """The time from the row above to this one."""
        return float(self.timestamps[row] - self.timestamps[row - 1]) / self.units_per_second


@dataclass(frozen=True)
class NoClock:
    """Why a column is no clock, in words that follow its heading. `slow_s` is a step too long for EEG."""

    heading: str
    why: str
    counts: bool = False
    slow_s: float | None = None


def read_clock(
    timestamps: Floats, heading: str, units_per_second: float | None, stated_hz: float | None
) -> Clock | NoClock:
    """Judge a column by its values. Its unit, where that is not known, follows from the size of its steps."""
    if (
        len(timestamps) < 2
        or not -_LARGEST_TIMESTAMP < timestamps.min() <= timestamps.max() < _LARGEST_TIMESTAMP
    ):
        return NoClock(heading, "has too few times")
    units_per_second = units_per_second or unix_units_per_second(float(timestamps[len(timestamps) // 2]))
    if units_per_second is None and counting_step(timestamps) == 1:
        return NoClock(heading, "counts in steps of 1, which may be samples or milliseconds", counts=True)
    if timestamps[0] == 0 and unix_units_per_second(
        float(timestamps[1])
    ):  # OpenBCI begins with a row of zeros
        timestamps[0] = timestamps[1]
    units = (units_per_second,) if units_per_second else UNITS_PER_SECOND

    # However many gaps it has, a clock that steps as the stated rate says is known by that.
    for each in units:
        if stated_hz and (clock := _exact_clock(timestamps, heading, each, 1 / stated_hz)):
            return clock
    # A time that starts again with each epoch shows its step only from row to row.
    step = float(np.median(some_steps(timestamps)))
    unit = _unit_of(step, units)
    clock = _exact_clock(timestamps, heading, unit, step / unit) if unit else None
    if clock and 2 * clock.n_jumps_back > len(clock.jumps_s):
        return clock

    stride = max(1, min((len(timestamps) - 1) // 4, _LONGEST_STRIDE))
    rises = some_steps(timestamps, stride)
    step = float(np.median(rises)) / stride
    if np.mean(rises > 0) < _SHARE_RISING:
        return NoClock(heading, "does not rise steadily")
    if unit := _unit_of(step, units):
        clock = _exact_clock(timestamps, heading, unit, step / unit) or _coarse_clock(
            timestamps, heading, unit
        )
        return clock or _uneven_clock(timestamps, heading, unit, step / unit, stated_hz)
    if units_per_second and step / units_per_second >= _LONGEST_PERIOD_S:
        step_s = step / units_per_second
        return NoClock(heading, f"shows that the rows are {step_s:.3g} s apart", slow_s=step_s)
    return NoClock(heading, f"rises by {step:.3g} a row, which gives no EEG's rate")


def _unit_of(step: float, units: tuple[float, ...]) -> float | None:
    """The units per second at which this step is an EEG's."""
    return next((unit for unit in units if _SHORTEST_PERIOD_S <= step / unit < _LONGEST_PERIOD_S), None)


def _exact_clock(timestamps: Floats, heading: str, unit: float, period_s: float) -> Clock | None:
    """The clock, if it steps by this period wherever it does not jump. It shows even one lost sample."""
    shortest_s = max(period_s / 2, period_s - _ROUNDING_S)
    longest_s = 1.5 * period_s + _ROUNDING_S
    jumps_s: dict[int, float] = {}
    regular_s = 0.0
    for first_row, steps in all_steps(timestamps):
        steps_s = steps / unit
        is_jump = (steps_s > longest_s) | (steps_s < period_s - MAX_WOBBLE_S)
        if (steps_s[~is_jump] < shortest_s).any() or len(jumps_s) + is_jump.sum() > len(timestamps) / 4:
            return None
        regular_s += steps_s[~is_jump].sum()
        rows = (first_row + np.flatnonzero(is_jump)).tolist()
        jumps_s.update(zip(rows, (steps_s[is_jump] - period_s).tolist(), strict=True))

    sizes_s = np.array(list(jumps_s.values()))
    was_only_late = (
        (sizes_s[:-1] > 0) & (sizes_s[1:] < 0) & (np.abs(sizes_s[:-1] + sizes_s[1:]) < MAX_WOBBLE_S)
    )
    mean_s = float(regular_s) / (len(timestamps) - 1 - len(jumps_s))
    if was_only_late.any() or abs(mean_s / period_s - 1) > RATE_TOLERANCE:
        return None
    return Clock(heading, timestamps, unit, 1 / mean_s, jumps_s, "exact")


def _coarse_clock(timestamps: Floats, heading: str, unit: float) -> Clock | None:
    """The clock, if it tells only whole seconds. The rows in each give the rate."""
    ticks_s: dict[int, float] = {}
    for first_row, steps in all_steps(timestamps):
        rows = np.flatnonzero(steps)
        if (steps[rows] % unit).any():
            return None
        ticks_s.update(zip((first_row + rows).tolist(), (steps[rows] / unit).tolist(), strict=True))
    if len(ticks_s) < 2:
        return None
    n_rows = np.diff(list(ticks_s))
    is_full = np.abs(n_rows / np.quantile(n_rows, 0.5, method="higher") - 1) < _ROUGHLY
    jumps_s = {row: tick_s - 1 for row, tick_s in ticks_s.items() if tick_s != 1}
    return Clock(
        heading, timestamps, unit, float(n_rows[is_full].mean()), jumps_s, "coarse", 1 / len(ticks_s)
    )


def _uneven_clock(
    timestamps: Floats, heading: str, unit: float, rough_period_s: float, stated_hz: float | None
) -> Clock:
    """The clock as the model of a sender's clock sees it, for which a stall or a burst is no jump."""
    raw = _Steps(((row, steps / unit) for row, steps in all_steps(timestamps)), rough_period_s)

    def modelled(period_s: float) -> Clock:
        steps = _Steps(_modelled_steps(timestamps, unit, period_s), period_s)
        warning = raw.burst_s / (len(timestamps) * steps.period_s)
        return Clock(heading, timestamps, unit, 1 / steps.period_s, steps.jumps_s, "uneven", warning)

    if stated_hz and abs(raw.period_s * stated_hz - 1) < _ROUGHLY:
        as_stated = modelled(1 / stated_hz)
        is_steady = len(as_stated.jumps_s) * _MIN_STEADY_S <= len(timestamps) / stated_hz
        if is_steady and as_stated.agrees_with(stated_hz):
            return as_stated
    # A stall makes the raw mean too short, and a loss among bursts too long. The model's times do better.
    return modelled(1 / modelled(raw.period_s).sfreq_hz)


def _modelled_steps(timestamps: Floats, unit: float, period_s: float) -> Iterator[tuple[int, Floats]]:
    """As `all_steps`, of the samples' true times in seconds."""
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
    """The mean step outside gaps, and the jumps. Large steps that come all the time are bursts, and count."""

    def __init__(self, pieces: Iterator[tuple[int, Floats]], rough_period_s: float) -> None:
        self.jumps_s: dict[int, float] = {}
        n_regular = 0
        regular_s = 0.0
        for first_row, steps_s in pieces:
            excess_s = steps_s - rough_period_s
            is_jump = np.abs(excess_s) > MAX_WOBBLE_S
            rows = (first_row + np.flatnonzero(is_jump)).tolist()
            self.jumps_s.update(zip(rows, excess_s[is_jump].tolist(), strict=True))
            n_regular += int((~is_jump).sum())
            regular_s += float(steps_s[~is_jump].sum())

        self.burst_s = MAX_WOBBLE_S
        if len(self.jumps_s) > _MIN_BURSTS_PER_S * (n_regular + len(self.jumps_s)) * rough_period_s:
            usual_s = float(np.median(np.abs(list(self.jumps_s.values()))))
            longest_s = min(_LONGEST_BURST_S, _LONGEST_BURST_RATIO * usual_s)
            bursts_s = [jump_s for jump_s in self.jumps_s.values() if abs(jump_s) <= longest_s]
            n_regular += len(bursts_s)
            regular_s += sum(bursts_s) + len(bursts_s) * rough_period_s
            self.burst_s = max([MAX_WOBBLE_S, *bursts_s])
        mean_s = regular_s / max(n_regular, 1)
        self.period_s = mean_s if mean_s >= _SHORTEST_PERIOD_S else rough_period_s
