"""The values below a table's header. They are read block by block, into little more than their own size."""

import math
from array import array
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import zip_longest

import numpy as np

from brainpace_common.errors import InputError
from brainpace_common.tables import Numbers, Table, is_number, trimmed
from ebr.core.arrays import Flags, Floats
from ebr.io.formats.tables.cells import Row, clock_time_s, is_missing
from ebr.io.formats.tables.columns import Columns
from ebr.io.formats.tables.header import TableHeader
from ebr.io.formats.tables.rows import SampleRows

_VALUES_AT_ONCE = 100_000


@dataclass
class Changes:
    """A column that mostly repeats the cell above: the rows at which it does not, and their cells.

    `read_at` has those rows as they were numbered before any were dropped.
    """

    rows: list[int] = field(default_factory=list)
    read_at: list[int] = field(default_factory=list)
    cells: list[str] = field(default_factory=list)

    def extend(self, first_row: int, cells: Sequence[str]) -> None:
        """Take in the next rows."""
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
        """The cell in a row, by the number under which that was read."""
        return self.cells[bisect_right(self.read_at, read_at) - 1]


@dataclass
class Body:
    """A table's rows. All but `samples` and `joins` are by column.

    `samples` is (n_rows, n_signals). `exact` has the clocks and counters, which need more digits.
    `lacking` has the first line at which one of those is empty beside a sample.
    `joins` has the line of each repeated header, by the row that follows it.
    """

    samples: Floats
    exact: dict[int, Floats]
    changes: dict[int, Changes]
    lacking: dict[int, int]
    joins: dict[int, int]
    notes: list[str]

    def drop_rows(self, is_dropped: Flags) -> None:
        """Close up the other rows in place. What was marked on a dropped row moves to the next."""
        dropped = np.flatnonzero(is_dropped)
        self.samples = _closed_up(self.samples, is_dropped)
        self.exact = {column: _closed_up(values, is_dropped) for column, values in self.exact.items()}
        self.joins = {row - bisect_left(dropped, row): line for row, line in self.joins.items()}
        for changes in self.changes.values():
            changes.rows = (changes.rows - np.searchsorted(dropped, changes.rows)).tolist()


def read_body(table: Table, header: TableHeader, columns: Columns) -> Body:
    """Read all rows. An unsure signal that proves to hold text is moved to the text among the `columns`."""
    while True:
        try:
            return _BodyReader(table, columns).read(SampleRows(table, header, columns))
        except _HoldsTextError as found:
            for column in found.columns:
                columns.signals.remove(column)
                columns.text.append(column)


class _HoldsTextError(Exception):
    def __init__(self, columns: list[int]) -> None:
        self.columns = columns


class _BodyReader:
    def __init__(self, table: Table, columns: Columns) -> None:
        self._path = table.path
        self._columns = columns
        self._numbers = Numbers(table)
        self._n_rows = 0
        # Arrays grow in place, where joining blocks would need twice the memory.
        self._samples = array("f")
        self._exact = {column: array("d") for column in (*columns.clocks, *columns.counters)}
        dates = [] if columns.event_dates is None else [columns.event_dates]
        self._changes = {column: Changes() for column in (*columns.markers, *dates)}
        self._lacking: dict[int, int] = {}
        self._with_text: set[int] = set()

    def read(self, rows: SampleRows) -> Body:
        for block in rows.blocks():
            self._add(block)
        if self._with_text:
            raise _HoldsTextError(sorted(self._with_text))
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
        """A block's numbers in one column: all at once if they are plain, and otherwise cell by cell."""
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
            if column in self._columns.unsure and len(self._with_text | {column}) < len(
                self._columns.signals
            ):
                self._with_text.add(column)
                return math.nan
            what = "time" if column in self._columns.dated else "number"
            heading = self._columns.headings[column]
            raise InputError(
                f'{self._path}:{line}: "{cell[:40]}" under {heading} is no {what}; mend it'
            ) from error


def _closed_up(values: Floats, is_dropped: Flags) -> Floats:
    n_at_once = max(1, _VALUES_AT_ONCE * len(values) // values.size)
    n_kept = 0
    for start in range(0, len(values), n_at_once):
        kept = values[start : start + n_at_once][~is_dropped[start : start + n_at_once]]
        values[n_kept : n_kept + len(kept)] = kept
        n_kept += len(kept)
    return values[:n_kept]
