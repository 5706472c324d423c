"""Read the values below a table's header, and drop the rows that are not samples.

The values are read block by block, so that they need little more memory than their own size.
"""

import math
from array import array
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise, zip_longest

import numpy as np

from brainpace_common.errors import InputError
from brainpace_common.tables import Numbers, Table, is_number, trimmed
from ebr.acquisition.devices.sample_checks import is_flag_credible
from ebr.core.arrays import Flags, Floats
from ebr.core.channels import Channel
from ebr.core.timeline import MAX_JITTER_S
from ebr.io.formats.tables import naming
from ebr.io.formats.tables.cells import Row, clock_time_s, is_missing, marker_name
from ebr.io.formats.tables.columns import Columns
from ebr.io.formats.tables.counters import all_steps
from ebr.io.formats.tables.header import TableHeader
from ebr.io.formats.tables.rows import SampleRows

_VALUES_AT_ONCE = 100_000


@dataclass
class Changes:
    """A run-length encoded column: the rows at which its cell changes, and the new cells.

    `read_at` holds the original numbers of those rows, from before any rows were dropped.
    """

    rows: list[int] = field(default_factory=list)
    read_at: list[int] = field(default_factory=list)
    cells: list[str] = field(default_factory=list)

    def extend(self, first_row: int, cells: Sequence[str]) -> None:
        """Append the cells of the next rows."""
        above = self.cells[-1] if self.cells else None
        if cells.count(above) == len(cells):
            return
        for row, cell in enumerate(cells, first_row):
            if cell != above:
                self.rows.append(row)
                self.read_at.append(row)
                self.cells.append(cell)
                above = cell

    def cell_at(self, read_at: int) -> str:
        """Return the cell in a row, given the row's original number."""
        return self.cells[bisect_right(self.read_at, read_at) - 1]


@dataclass
class Body:
    """The contents of a table. `exact`, `changes` and `lacking` are keyed by column.

    `samples` is (n_rows, n_signals) in float32. `exact` holds the clocks and counters in float64.
    `lacking` holds the first line on which a clock or counter is empty although the row has a sample.
    `joins` maps the row after each repeated header to that header's line.
    """

    samples: Floats
    exact: dict[int, Floats]
    changes: dict[int, Changes]
    lacking: dict[int, int]
    joins: dict[int, int]
    notes: list[str]

    def drop_rows(self, is_dropped: Flags) -> None:
        """Remove rows in place. A marker on a dropped row moves to the next row."""
        dropped = np.flatnonzero(is_dropped)
        self.samples = _compacted(self.samples, is_dropped)
        self.exact = {column: _compacted(values, is_dropped) for column, values in self.exact.items()}
        self.joins = {row - bisect_left(dropped, row): line for row, line in self.joins.items()}
        for changes in self.changes.values():
            changes.rows = (changes.rows - np.searchsorted(dropped, changes.rows)).tolist()


def read_body(table: Table, header: TableHeader, columns: Columns) -> Body:
    """Read all rows. If an `unsure` signal holds text, move it to `columns.text` and read the table again."""
    body = _BodyReader(table, columns).read(SampleRows(table, header, columns))
    return body or read_body(table, header, columns)


class _BodyReader:
    def __init__(self, table: Table, columns: Columns) -> None:
        self._path = table.path
        self._columns = columns
        self._numbers = Numbers(table)
        self._n_rows = 0
        # These arrays grow in place, whereas concatenating blocks would need twice the memory.
        self._samples = array("f")
        self._exact = {column: array("d") for column in (*columns.clocks, *columns.counters)}
        dates = [] if columns.event_dates is None else [columns.event_dates]
        self._changes = {column: Changes() for column in (*columns.markers, *dates)}
        self._lacking: dict[int, int] = {}
        self._with_text: set[int] = set()

    def read(self, rows: SampleRows) -> Body | None:
        for block in rows.blocks():
            self._add(block)
        if self._with_text:
            self._columns.signals = [each for each in self._columns.signals if each not in self._with_text]
            self._columns.text += sorted(self._with_text)
            return None
        self._numbers.check()
        if not self._n_rows:
            raise InputError(f"{self._path} has no complete row of samples")
        for changes in self._changes.values():
            changes.cells = trimmed(changes.cells)
        samples = np.frombuffer(self._samples, np.float32).reshape(self._n_rows, -1)
        exact: dict[int, Floats] = {column: np.frombuffer(values) for column, values in self._exact.items()}
        return Body(samples, exact, self._changes, self._lacking, rows.joins, rows.notes)

    def _add(self, block: list[Row]) -> None:
        lines, rows = zip(*block, strict=True)
        by_column = list(zip_longest(*rows, fillvalue=""))
        by_column += [("",) * len(rows)] * (len(self._columns.headings) - len(by_column))

        samples = np.empty((len(rows), len(self._columns.signals)), np.float32)
        with np.errstate(over="ignore"):
            for position, column in enumerate(self._columns.signals):
                samples[:, position] = self._values(column, by_column[column], lines)
        self._samples.frombytes(samples.tobytes())
        for column, so_far in self._exact.items():
            values = self._values(column, by_column[column], lines)
            values[np.isinf(values)] = np.nan
            so_far.frombytes(values.tobytes())
            if column not in self._lacking and np.isnan(values).any():
                lacking = np.flatnonzero(np.isnan(values) & ~np.isnan(samples).all(axis=1))
                if len(lacking):
                    self._lacking[column] = lines[lacking[0]]
        for column, changes in self._changes.items():
            changes.extend(self._n_rows, by_column[column])
        self._n_rows += len(rows)

    def _values(self, column: int, cells: Sequence[str], lines: Sequence[int]) -> Floats:
        """Parse one column of a block: all at once if the numbers are plain, and otherwise cell by cell."""
        plain = None if column in self._columns.dated else self._numbers.all_at_once(cells, lines)
        if plain is not None:
            return np.array(plain)
        return np.array([self._value(column, *each) for each in zip(trimmed(cells), lines, strict=True)])

    def _value(self, column: int, cell: str, line: int) -> float:
        if is_missing(cell):
            return math.nan
        try:
            if column in self._columns.clocks and not is_number(cell):
                return clock_time_s(cell)
            return self._numbers(cell, line)
        except (ValueError, OverflowError) as error:
            if column in self._columns.counters:
                return math.nan
            leaves_a_signal = len(self._with_text | {column}) < len(self._columns.signals)
            if column in self._columns.unsure and leaves_a_signal:
                self._with_text.add(column)
                return math.nan
            what = "time" if column in self._columns.dated else "number"
            problem = f'"{cell[:40]}" under {self._columns.headings[column]} is not a {what}'
            raise InputError(f"{self._path}:{line}: {problem}; fix this cell") from error


def _compacted(values: Floats, is_dropped: Flags) -> Floats:
    """Move the kept rows to the front of the array, a block at a time, and return a view of them."""
    n_at_once = max(1, _VALUES_AT_ONCE * len(values) // values.size)
    n_kept = 0
    for start in range(0, len(values), n_at_once):
        kept = values[start : start + n_at_once][~is_dropped[start : start + n_at_once]]
        values[n_kept : n_kept + len(kept)] = kept
        n_kept += len(kept)
    return values[:n_kept]


def drop_event_rows(body: Body, columns: Columns) -> set[int]:
    """Drop the rows that hold only an event, and return the columns whose events have such rows.

    If most of a column's markers share a row with a sample, the others are treated as missing samples.
    """
    is_dropped = np.zeros(len(body.samples), bool)
    event_row_columns = set()
    for column in columns.markers:
        changes = body.changes[column]
        stops = [*changes.rows[1:], len(body.samples)]
        cells = zip(changes.rows, stops, changes.cells, strict=True)
        spans = [(start, stop) for start, stop, cell in cells if marker_name(cell)]
        is_alone = np.isnan(body.samples[[start for start, _ in spans]]).all(axis=1)
        if 2 * is_alone.sum() > len(spans):
            event_row_columns.add(column)
            for start, stop in spans:
                is_dropped[start:stop] |= np.isnan(body.samples[start:stop]).all(axis=1)
    if not is_dropped.any() or is_dropped.all():
        return set()
    body.drop_rows(is_dropped)
    body.notes.append(f"{is_dropped.sum()} rows hold only an event, which is put on the next sample")
    return event_row_columns


def drop_overlaps(body: Body, columns: Columns) -> None:
    """Drop the rows at the start of an epoch that repeat the times and values of the previous epoch."""
    if not columns.clocks or not (columns.named(naming.EPOCH) or columns.named(naming.RATE)):
        return
    timestamps = body.exact[columns.clocks[0]]
    starts = [int(row) for at, steps in all_steps(timestamps) for row in at + np.flatnonzero(steps <= 0)]
    is_dropped = np.zeros(len(timestamps), bool)
    for before, start in pairwise([0, *starts]):
        # Rounding may put the same time a little earlier or later.
        period = timestamps[start - 1] - timestamps[max(start - 2, before)]
        first = before + int(np.searchsorted(timestamps[before:start], timestamps[start] - period / 2))
        again = slice(start, 2 * start - first)
        if period > 0 and np.array_equal(body.samples[first:start], body.samples[again], equal_nan=True):
            is_dropped[again] = True
    if n_dropped := is_dropped.sum():
        body.drop_rows(is_dropped)
        body.notes.append(f"the epochs overlap, so {n_dropped} rows that repeat earlier ones are left out")


def filled_rows(body: Body, columns: Columns, channels: Sequence[Channel], sfreq_hz: float) -> Flags:
    """Flag the rows that the sender filled in for lost data, in segments long enough to become gaps.

    Shorter segments are kept, because they preserve the timing and do less harm than a gap.
    """
    first_eeg = next((position for position, channel in enumerate(channels) if channel.type == "eeg"), 0)
    for values, column in zip(body.samples.T, columns.signals, strict=True):
        heading = columns.headings[column]
        if naming.FILLED.fullmatch(heading):
            is_filled: Flags = values > 0
        elif naming.MEASURED.fullmatch(heading):
            is_filled = values == 0
        else:
            continue
        if not is_flag_credible(is_filled, body.samples[:, first_eeg : first_eeg + 1]):
            body.notes.append(f'"{heading}" flags most samples, and they are not made up, so it is not used')
            continue
        edges = np.flatnonzero(np.diff(is_filled, prepend=False, append=False)).reshape(-1, 2)
        short = edges[edges[:, 1] - edges[:, 0] <= MAX_JITTER_S * sfreq_hz]
        for start, stop in short:
            is_filled[start:stop] = False
        if len(short):
            body.notes.append(
                f'"{heading}" flags {np.diff(short).sum()} samples as made up in stretches of '
                f"{MAX_JITTER_S * 1000:g} ms or less, which are kept"
            )
        if is_filled.any():
            return is_filled
    return np.zeros(len(body.samples), bool)
