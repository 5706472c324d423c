"""Determine a table's sampling rate and breaks from its header, clocks and counters.

Markers are tied to rows, so between breaks the samples are spaced evenly, whatever the timestamp jitter.
"""

from bisect import bisect_left

import numpy as np

from brainpace_common.errors import InputError
from ebr.acquisition.clock.rate import usual_rate_hz
from ebr.acquisition.devices.model import Device
from ebr.core.channels import is_on_scalp
from ebr.core.timeline import MAX_JITTER_S
from ebr.io.breaks import Break
from ebr.io.formats.tables import naming
from ebr.io.formats.tables.body import Body
from ebr.io.formats.tables.clocks import RATE_TOLERANCE, Clock, NoClock, read_clock
from ebr.io.formats.tables.columns import Columns
from ebr.io.formats.tables.counters import Count, read_count
from ebr.io.formats.tables.header import StatedRate
from ebr.io.options import NamedFile

# Timestamps that arrive in bursts locate a loss only to within this time.
_BURST_TOLERANCE_S = 1.5
# If the device's own counter shows no loss, a shorter jump in the timestamps is only a delay.
_MAX_LATENCY_S = 0.5
# A longer jump means that the clock was reset, and says nothing about the time that passed.
_MAX_GAP_S = 1e6
# Above this value, float32 cannot represent every integer.
_MAX_EXACT_SIGNAL = 2**24
_KIND_NOTES = {
    "exact": "",
    "uneven": "; its stamps are uneven, so the rows are spaced by the rate",
    "coarse": "; it tells only whole seconds, and cannot show a shorter loss",
}


def find_timing(
    body: Body, columns: Columns, in_file: StatedRate | None, named: NamedFile, device: Device | None
) -> tuple[float, list[Break], Clock | None]:
    """Return the sampling rate, the breaks and the clock column, and put the reasons first in `body.notes`.

    The rate comes from the first available of `#sfreq=`, the header (`in_file`), the device and the clock.
    """
    by_option = StatedRate(named.sfreq_hz, "#sfreq") if named.sfreq_hz else None
    stated = by_option or in_file
    if not stated and device and device.sfreq_hz:
        stated = StatedRate(device.sfreq_hz, f"the device {device.name}")
    assessed = {column: _assess_clock(body, columns, column, stated) for column in columns.clocks}
    clock = _best_clock([each for each in assessed.values() if isinstance(each, Clock)], stated)
    rejected = {column: each for column, each in assessed.items() if isinstance(each, NoClock)}
    if clock is None:
        _check_rejected_clocks(body, columns, rejected, named)

    if stated is None:
        if clock is None:
            raise InputError(_no_rate(columns, list(rejected.values()), named))
        stated = StatedRate(usual_rate_hz(clock.sfreq_hz), f'the column "{clock.heading}"')
    elif clock and not clock.agrees_with(stated.sfreq_hz) and not by_option:
        measured = f"{usual_rate_hz(clock.sfreq_hz):g}"
        advice = "name another device, or set sfreq_hz in a file that extends this one"
        if in_file:
            advice = f"say which is right, as in {named.advice('sfreq', measured)}"
        raise InputError(
            f'{named.path}: {stated.source} states {stated.sfreq_hz:g} Hz, and the column "{clock.heading}" '
            f"gives {measured} Hz; {advice}"
        )

    notes = [f"the rate of {stated.sfreq_hz:g} Hz comes from {stated.source}"]
    if by_option and in_file and abs(in_file.sfreq_hz / by_option.sfreq_hz - 1) > RATE_TOLERANCE:
        notes.append(f"{in_file.source} states {in_file.sfreq_hz:g} Hz, which #sfreq overrules")
    notes += _clock_notes(list(assessed.values()), clock, stated)

    counters = [*columns.counters, *(column for column, each in rejected.items() if each.counts)]
    count = _best_count(body, columns, counters, notes)
    if count is None and (clock is None or (device and device.counter)):
        count = _count_among_signals(body, columns)
    breaks = _breaks(body, clock, count, stated.sfreq_hz, notes)
    body.notes[:0] = notes
    return stated.sfreq_hz, breaks, clock


def _assess_clock(body: Body, columns: Columns, column: int, stated: StatedRate | None) -> Clock | NoClock:
    heading = columns.headings[column]
    if column in body.lacking:
        return NoClock(heading, f"has no time in line {body.lacking[column]}")
    if naming.MILLISECONDS.fullmatch(heading) and body.exact[column].max() < 1000:
        return NoClock(heading, "holds only the milliseconds of each second")
    is_in_seconds = column in columns.dated or naming.RATE_IN_HEADING.fullmatch(heading)
    units_per_second = 1.0 if is_in_seconds else naming.units_per_second(heading)
    return read_clock(body.exact[column], heading, units_per_second, stated.sfreq_hz if stated else None)


def _best_clock(clocks: list[Clock], stated: StatedRate | None) -> Clock | None:
    """Choose the first clock with the fewest backward jumps, preferring clocks at the stated rate."""

    def rank(clock: Clock) -> tuple[bool, int]:
        disagrees = stated is not None and not clock.agrees_with(stated.sfreq_hz)
        return disagrees, len(clock.restarts)

    return min(clocks, key=rank, default=None)


def _check_rejected_clocks(
    body: Body, columns: Columns, rejected: dict[int, NoClock], named: NamedFile
) -> None:
    """Raise InputError if a time column is too slow for EEG or has holes. A stated rate fixes neither."""
    for column, no_clock in rejected.items():
        if no_clock.is_slow:
            advice = "export every sample"
            if "RAW_TP9" in columns.headings:
                advice = "in Mind Monitor, record with the interval Constant"
            problem = f'"{no_clock.heading}" {no_clock.why}, so they are not continuous EEG'
            raise InputError(f"{named.path}: {problem}; {advice}")
        if column in body.lacking and np.isfinite(body.exact[column]).mean() > 0.5:
            problem = f"there is no time under {no_clock.heading}"
            raise InputError(f"{named.path}:{body.lacking[column]}: {problem}; fix or remove this row")


def _no_rate(columns: Columns, rejected: list[NoClock], named: NamedFile) -> str:
    causes = [f'"{no_clock.heading}" {no_clock.why}' for no_clock in rejected]
    if with_text := [column for column in columns.named(naming.TIME) if column in columns.text]:
        causes.append(f"{columns.listed(with_text)} holds neither numbers nor times")
    cause = ", and ".join(causes) or "it has no time column"
    return f"{named.path}: {cause}; give the rate, as in {named.advice('sfreq', '250')}"


def _clock_notes(assessed: list[Clock | NoClock], clock: Clock | None, stated: StatedRate) -> list[str]:
    notes = []
    for each in assessed:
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
    """Choose the counter that shows the most jumps, among the candidate columns that really count."""
    counts = {column: read_count(body.exact[column], columns.headings[column]) for column in counters}
    best = max(filter(None, counts.values()), key=lambda count: len(count.n_lost), default=None)
    if unused := [column for column, count in counts.items() if count is None or count is not best]:
        notes.append(f"not used to count the samples: {columns.listed(unused)}")
    return best


def _count_among_signals(body: Body, columns: Columns) -> Count | None:
    """Find a sample counter that can be recognised only by its values."""
    for values, column in zip(body.samples.T, columns.signals, strict=True):
        heading = columns.headings[column]
        count = None if is_on_scalp(naming.without_unit(heading)) else read_count(values, heading)
        if count and np.nanmax(values) < _MAX_EXACT_SIGNAL:
            return count
    return None


def _breaks(
    body: Body, clock: Clock | None, count: Count | None, sfreq_hz: float, notes: list[str]
) -> list[Break]:
    """Combine the breaks shown by the counter, repeated headers and the clock. The first two are exact."""
    durations_s: dict[int, float | None] = {}
    if count:
        durations_s = {row: n_lost / sfreq_hz if n_lost else None for row, n_lost in count.n_lost.items()}
        notes.append(_count_note(count))
    for row, line in body.joins.items():
        if not 0 < row < len(body.samples):
            continue
        if row not in durations_s and _is_continuous(row, clock, count):
            notes.append(f"the header comes again in line {line}, where time runs on, so that is no break")
        else:
            durations_s[row] = None
            notes.append(f"the header comes again in line {line}, so two recordings were joined there")

    known_rows = sorted(durations_s)
    is_exact = clock is not None and clock.kind == "exact"
    n_jumps = 0
    for row, jump_s in clock.jumps_s.items() if clock else ():
        near = _nearest(known_rows, row, 0 if is_exact else round(_BURST_TOLERANCE_S * sfreq_hz))
        if near is None and not is_exact and _is_only_late(jump_s, count, sfreq_hz):
            continue
        n_jumps += 1
        row = row if near is None else near
        counted_s = durations_s.get(row)
        if counted_s is None or abs(counted_s - jump_s) > 2 * MAX_JITTER_S:
            durations_s[row] = jump_s if 0 < jump_s < _MAX_GAP_S else None
    if clock and n_jumps:
        backwards = f", {len(clock.restarts)} times back" if clock.restarts else ""
        notes.append(f'"{clock.heading}" jumps at {n_jumps} places{backwards}')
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


def _is_continuous(row: int, clock: Clock | None, count: Count | None) -> bool:
    """Return whether the clock, or else a counter that never wraps, shows no loss before a row."""
    if clock:
        step_s = float(clock.timestamps[row] - clock.timestamps[row - 1]) / clock.units_per_second
        return row not in clock.jumps_s and abs(step_s - 1 / clock.sfreq_hz) <= MAX_JITTER_S
    return count is not None and count.period_rows is None


def _is_only_late(jump_s: float, count: Count | None, sfreq_hz: float) -> bool:
    """Return whether a jump is a mere delay. Only a counter that wraps is sure to come from the device."""
    if count is None or count.period_rows is None:
        return False
    return 0 < jump_s < min(_MAX_LATENCY_S, count.period_rows / sfreq_hz - MAX_JITTER_S)


def _nearest(rows: list[int], row: int, reach: int) -> int | None:
    position = bisect_left(rows, row)
    near = [other for other in rows[max(position - 1, 0) : position + 1] if abs(other - row) <= reach]
    return min(near, key=lambda other: abs(other - row), default=None)
