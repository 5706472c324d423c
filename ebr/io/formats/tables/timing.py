"""A table's rate and its breaks in time, from all that states or shows them.

Markers sit on rows, so samples are evenly spaced whatever the stamps' jitter, except across breaks.
"""

from bisect import bisect_left
from dataclasses import dataclass

import numpy as np

from brainpace_common.errors import InputError
from ebr.acquisition.clock.rate import usual_rate_hz
from ebr.acquisition.devices.model import Device
from ebr.core.channels import is_on_scalp
from ebr.core.timeline import MAX_WOBBLE_S
from ebr.io.breaks import Break
from ebr.io.formats.tables import headings as says
from ebr.io.formats.tables.body import Body
from ebr.io.formats.tables.clocks import RATE_TOLERANCE, Clock, NoClock, read_clock
from ebr.io.formats.tables.columns import Columns
from ebr.io.formats.tables.counters import Count, read_count
from ebr.io.formats.tables.header import StatedRate
from ebr.io.options import NamedFile

# Stamps that come in bursts place a loss only to within this.
_LOOSEST_S = 1.5
# If a device's own counter shows no loss, stamps that fall behind by less than this are only late.
_LONGEST_LATENCY_S = 0.5
# A longer jump is a clock that was set, and says nothing of the time that has passed.
_LONGEST_GAP_S = 1e6
# Beyond this, a signal's 32 bits do not hold every whole number.
_LARGEST_EXACT_SIGNAL = 2**24
_KIND_NOTES = {
    "exact": "",
    "uneven": "; its stamps are uneven, so the rows are spaced by the rate",
    "coarse": "; it tells only whole seconds, and cannot show a shorter loss",
}


@dataclass(frozen=True)
class Timing:
    """The rate, the breaks, the column that served as the clock, and notes on how they were found."""

    sfreq_hz: float
    breaks: list[Break]
    clock: Clock | None
    notes: list[str]


def find_timing(
    body: Body, columns: Columns, in_file: StatedRate | None, named: NamedFile, device: Device | None
) -> Timing:
    """The rate comes from the first of these: `#sfreq=`, the file's own words, the device and the clock."""
    hinted = StatedRate(named.sfreq_hz, "#sfreq") if named.sfreq_hz else None
    of_device = (
        StatedRate(device.sfreq_hz, f"the device {device.name}") if device and device.sfreq_hz else None
    )
    stated = hinted or in_file or of_device
    judged = {column: _assess_clock(body, columns, column, stated) for column in columns.clocks}
    clock = _best_clock([each for each in judged.values() if isinstance(each, Clock)], stated)
    refused = {column: each for column, each in judged.items() if isinstance(each, NoClock)}
    if clock is None:
        _require_no_broken_clock(body, columns, refused, named)

    if stated is None:
        if clock is None:
            raise InputError(_no_rate(columns, list(refused.values()), named))
        stated = StatedRate(usual_rate_hz(clock.sfreq_hz), f'the column "{clock.heading}"')
    elif clock and not clock.agrees_with(stated.sfreq_hz) and not hinted:
        raise InputError(_disagreement(stated, clock, named, is_of_device=stated is of_device))

    notes = [f"the rate of {stated.sfreq_hz:g} Hz comes from {stated.source}"]
    if hinted and in_file and abs(in_file.sfreq_hz / hinted.sfreq_hz - 1) > RATE_TOLERANCE:
        notes.append(f"{in_file.source} states {in_file.sfreq_hz:g} Hz, which #sfreq overrules")
    notes += _clock_notes(list(judged.values()), clock, stated)

    counters = [*columns.counters, *(column for column, each in refused.items() if each.counts)]
    count = _best_count(body, columns, counters, notes)
    if count is None and (clock is None or (device and device.counter)):
        count = _count_among_signals(body, columns)
    breaks = _breaks(body, clock, count, stated.sfreq_hz, notes)
    return Timing(stated.sfreq_hz, breaks, clock, notes)


def _assess_clock(body: Body, columns: Columns, column: int, stated: StatedRate | None) -> Clock | NoClock:
    heading = columns.headings[column]
    if column in body.lacking:
        return NoClock(heading, f"has no time in line {body.lacking[column]}")
    if says.MILLISECONDS.fullmatch(heading) and body.exact[column].max() < 1000:
        return NoClock(heading, "holds only the milliseconds of each second")
    is_in_seconds = column in columns.dated or says.RATE_IN_HEADING.fullmatch(heading)
    units_per_second = 1.0 if is_in_seconds else says.units_per_second(heading)
    return read_clock(body.exact[column], heading, units_per_second, stated.sfreq_hz if stated else None)


def _best_clock(clocks: list[Clock], stated: StatedRate | None) -> Clock | None:
    """Of those that agree with the stated rate, or else of all, the first that goes back least."""

    def rank(clock: Clock) -> tuple[bool, int]:
        disagrees = stated is not None and not clock.agrees_with(stated.sfreq_hz)
        return disagrees, clock.n_jumps_back

    return min(clocks, key=rank, default=None)


def _require_no_broken_clock(
    body: Body, columns: Columns, refused: dict[int, NoClock], named: NamedFile
) -> None:
    """Refuse a table whose time shows that it is no EEG, or has holes. No stated rate mends either."""
    for column, no_clock in refused.items():
        if no_clock.slow_s:
            is_mind_monitor = "RAW_TP9" in columns.headings
            remedy = (
                "in Mind Monitor, record with the interval Constant"
                if is_mind_monitor
                else "export every sample"
            )
            raise InputError(
                f'{named.path}: "{no_clock.heading}" {no_clock.why}, so they are no continuous EEG; {remedy}'
            )
        if column in body.lacking and np.isfinite(body.exact[column]).mean() > 0.5:
            raise InputError(
                f"{named.path}:{body.lacking[column]}: there is no time under {no_clock.heading}; "
                "mend or remove this row"
            )


def _no_rate(columns: Columns, refused: list[NoClock], named: NamedFile) -> str:
    causes = [f'"{no_clock.heading}" {no_clock.why}' for no_clock in refused]
    timeless = [column for column in columns.text if says.TIME.fullmatch(columns.headings[column])]
    if timeless:
        causes.append(f"{columns.listed(timeless)} holds neither numbers nor times")
    cause = ", and ".join(causes) or "it has no time column"
    return f"{named.path}: {cause}; give the rate, as in {named.advice('sfreq', '250')}"


def _disagreement(stated: StatedRate, clock: Clock, named: NamedFile, is_of_device: bool) -> str:
    measured = f"{usual_rate_hz(clock.sfreq_hz):g}"
    problem = (
        f'{named.path}: {stated.source} states {stated.sfreq_hz:g} Hz, and the column "{clock.heading}" '
        f"gives {measured} Hz"
    )
    if is_of_device:
        return f"{problem}; name another device, or set sfreq_hz in a file that extends this one"
    return f"{problem}; say which is right, as in {named.advice('sfreq', measured)}"


def _clock_notes(judged: list[Clock | NoClock], clock: Clock | None, stated: StatedRate) -> list[str]:
    notes = []
    for each in judged:
        if isinstance(each, NoClock):
            why = "only counts the rows" if each.counts else each.why
            notes.append(f'"{each.heading}" is not taken for the time, as it {why}')
        elif not each.agrees_with(stated.sfreq_hz):
            use = "only its jumps are used" if each is clock else "it is not used"
            notes.append(
                f'"{each.heading}" gives {usual_rate_hz(each.sfreq_hz):g} Hz, which disagrees with '
                f"{stated.source}, so {use}"
            )
        elif each is not clock:
            notes.append(f'"{each.heading}" is a second time column, and is not used')
        else:
            notes.append(f'the time column is "{each.heading}"{_KIND_NOTES[each.kind]}')
    return notes


def _best_count(body: Body, columns: Columns, counters: list[int], notes: list[str]) -> Count | None:
    """Of the columns that are called counters and do count, the one that shows the most."""
    counts = {column: read_count(body.exact[column], columns.headings[column]) for column in counters}
    best = max(filter(None, counts.values()), key=lambda count: len(count.n_lost), default=None)
    unused = [column for column, count in counts.items() if count is None or count is not best]
    if unused:
        notes.append(f"not used to count the samples: {columns.listed(unused)}")
    return best


def _count_among_signals(body: Body, columns: Columns) -> Count | None:
    """A counter that is known only by its values."""
    for values, column in zip(body.samples.T, columns.signals, strict=True):
        heading = columns.headings[column]
        count = None if is_on_scalp(says.without_unit(heading)) else read_count(values, heading)
        if count and np.nanmax(values) < _LARGEST_EXACT_SIGNAL:
            return count
    return None


def _breaks(
    body: Body, clock: Clock | None, count: Count | None, sfreq_hz: float, notes: list[str]
) -> list[Break]:
    """One break for each place that the counter, the header or the clock shows. The first two are exact."""
    durations_s: dict[int, float | None] = {}
    if count:
        durations_s = {row: n_lost / sfreq_hz if n_lost else None for row, n_lost in count.n_lost.items()}
        notes.append(_count_note(count))
    for row, line in body.joins.items():
        if not 0 < row < len(body.samples):
            continue
        if row not in durations_s and _runs_on(row, clock, count):
            notes.append(f"the header comes again in line {line}, where time runs on, so that is no break")
        else:
            durations_s[row] = None
            notes.append(f"the header comes again in line {line}, so two recordings were joined there")

    known_rows = sorted(durations_s)
    n_jumps = 0
    for row, jump_s in clock.jumps_s.items() if clock else ():
        assert clock
        near = _nearest(known_rows, row, 0 if clock.is_exact else round(_LOOSEST_S * sfreq_hz))
        if near is None and not clock.is_exact and _is_only_late(jump_s, count, sfreq_hz):
            continue
        n_jumps += 1
        row = row if near is None else near
        counted_s = durations_s.get(row)
        if counted_s is None or abs(counted_s - jump_s) > 2 * MAX_WOBBLE_S:
            durations_s[row] = jump_s if 0 < jump_s < _LONGEST_GAP_S else None
    if clock and n_jumps:
        n_back = clock.n_jumps_back
        notes.append(
            f'"{clock.heading}" jumps at {n_jumps} places' + (f", {n_back} times back" if n_back else "")
        )
    return [Break(row, duration_s) for row, duration_s in sorted(durations_s.items())]


def _count_note(count: Count) -> str:
    note = f'"{count.heading}" counts the samples'
    if count.n_lost:
        note += f", and jumps at {len(count.n_lost)} places"
    if n_lost := sum(filter(None, count.n_lost.values())):
        note += f", where {n_lost} or more were lost"
    if count.n_repeats:
        note += f"; {count.n_repeats} rows repeat the number above, and are kept"
    return note


def _runs_on(row: int, clock: Clock | None, count: Count | None) -> bool:
    """Whether the clock, or else a counter that never wraps, shows that nothing is missing before a row."""
    if clock:
        return row not in clock.jumps_s and abs(clock.step_s(row) - 1 / clock.sfreq_hz) <= MAX_WOBBLE_S
    return count is not None and count.rows_a_turn is None


def _is_only_late(jump_s: float, count: Count | None, sfreq_hz: float) -> bool:
    """A counter that wraps is the device's own. One that does not may only number the file's rows."""
    if count is None or count.rows_a_turn is None:
        return False
    return 0 < jump_s < min(_LONGEST_LATENCY_S, count.rows_a_turn / sfreq_hz - MAX_WOBBLE_S)


def _nearest(rows: list[int], row: int, reach: int) -> int | None:
    position = bisect_left(rows, row)
    near = [other for other in rows[max(position - 1, 0) : position + 1] if abs(other - row) <= reach]
    return min(near, key=lambda other: abs(other - row), default=None)
