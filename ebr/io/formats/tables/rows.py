"""Separate the rows of samples from the headers, titles and comments among them."""

from collections.abc import Iterator
from itertools import pairwise

from brainpace_common.errors import InputError
from brainpace_common.tables import Table, trimmed
from ebr.io.formats.tables.cells import Row, cell_at, end_in_marker_codes, extent, is_comment, is_missing
from ebr.io.formats.tables.columns import Columns
from ebr.io.formats.tables.header import TableHeader, rate_in_titles

# The number of cells that are held as text at a time.
_CELLS_PER_BLOCK = 10_000
_STARTS_OF_VALUES = frozenset("0123456789-+.,\N{MINUS SIGN}")


class UnnamedMarkersError(InputError):
    """From some row onwards, a table has a last column of marker codes that has no heading."""


class SampleRows:
    """Iterate over the rows below a header in blocks, and raise InputError for rows that do not fit it.

    After iteration, `joins` maps the row after each repeated header to that header's line.
    """

    def __init__(self, table: Table, header: TableHeader, columns: Columns) -> None:
        self.joins: dict[int, int] = {}
        self.notes: list[str] = []
        self._table = table
        self._header = header
        self._columns = columns
        self._width = len(columns.headings)
        self._n_needed = 1 + max([*columns.signals, *columns.clocks[:1]])
        self._starts_with_value = 0 in (*columns.signals, *columns.clocks, *columns.counters)
        self._n_rows = 0
        self._n_comments = 0
        self._block: list[Row] = []
        # Rows that are not samples. They are titles if a header follows, and an error if samples follow.
        self._strays: list[Row] = []

    def blocks(self) -> Iterator[list[Row]]:
        """Yield blocks of rows, each row as its line number and its untrimmed cells."""
        first_line = self._header.first_rows[0][0]
        first_words = {cells[0] for _, cells in self._header.above if cells[0]}
        probe = self._columns.signals[0]
        n_per_block = max(1, _CELLS_PER_BLOCK // self._width)
        for row in self._table.untrimmed_rows():
            line, cells = row
            if line < first_line:
                continue
            # Fast path: nearly every row passes this test and needs no other.
            is_plain = self._n_needed <= len(cells) <= self._width and cells[probe][:1] in _STARTS_OF_VALUES
            if is_plain and cells[0] not in first_words and not self._strays:
                self._block.append(row)
            else:
                self._take_odd_row(line, trimmed(cells))
            if len(self._block) >= n_per_block:
                yield self._block
                self._n_rows += len(self._block)
                self._block = []
        self._finish()
        if self._block:
            yield self._block

    def _take_odd_row(self, line: int, cells: list[str]) -> None:
        if not any(cells):
            return
        if self._is_header_again(cells):
            self._join(line, cells)
        elif is_comment(cells):
            self._require_same_rate([(line, cells)])
            self._n_comments += 1
        elif len(cells) < self._n_needed or self._starts_with_a_word(cells):
            self._strays.append((line, cells))
            if len(self._strays) > len(self._header.above) + 1:
                self._take_strays()
        else:
            self._take_strays()
            self._take_samples(line, cells)

    def _is_header_again(self, cells: list[str]) -> bool:
        """Return whether a row repeats the headings or units or, if there are none, the first title."""
        own = [row for row in self._header.above if row not in self._header.titles] or self._header.titles[:1]
        words = [cell for cell in cells if cell]
        return any(words == [cell for cell in above if cell] for _, above in own)

    def _starts_with_a_word(self, cells: list[str]) -> bool:
        return self._starts_with_value and cells[0][:1] not in _STARTS_OF_VALUES and not is_missing(cells[0])

    def _join(self, line: int, cells: list[str]) -> None:
        self._require_same_rate([*self._strays, (line, cells)])
        if self._strays:
            first_line, _ = self._strays[0]
            self.notes.append(f"lines {first_line} to {line - 1} are no rows of samples, and are left out")
        self._strays = []
        self.joins.setdefault(self._n_rows + len(self._block), line)

    def _require_same_rate(self, titles: list[Row]) -> None:
        first = self._header.stated_rate
        again = rate_in_titles(titles)
        if first and again and again.sfreq_hz != first.sfreq_hz:
            raise InputError(
                f"{self._table.path}: {first.source} states {first.sfreq_hz:g} Hz, and {again.source} "
                f"{again.sfreq_hz:g} Hz; keep the two recordings in separate files"
            )

    def _take_strays(self) -> None:
        """Treat the stray rows as samples, since no header followed. Parsing them reports what is wrong."""
        for line, cells in self._strays:
            if len(set(cells) & set(self._columns.headings)) > 1:
                raise InputError(
                    f"{self._table.path}:{line}: this is a second header, with other columns than the first; "
                    "keep the two tables in separate files"
                )
        for line, cells in self._strays:
            if len(cells) < self._n_needed:
                raise InputError(f"{self._table.path}:{line}: this row has too few cells; fix or remove it")
            self._take_samples(line, cells)
        self._strays = []

    def _take_samples(self, line: int, cells: list[str]) -> None:
        if any(cells[self._width :]) and not self._header.is_openbci:  # its older files have unnamed columns
            problem = f"there are more cells than headings, {extent(cells)} for {self._width}"
            if self._table.separator == "," and all(cell.lstrip("-").isdecimal() for cell in cells if cell):
                problem += ", and none has a decimal point; are commas both separators and decimals?"
            else:
                problem += "; give each column a heading"
            kind = UnnamedMarkersError if self._has_markers_from(line) else InputError
            raise kind(f"{self._table.path}:{line}: {problem}")
        self._block.append((line, [cell_at(cells, column) for column in range(self._width)]))

    def _has_markers_from(self, first_line: int) -> bool:
        """Return whether the rows from this line on, except the last, end in one extra marker code."""
        later = (cells for line, cells in self._table.rows() if line >= first_line)
        ends = (list(filter(None, cells[self._width :])) for cells, _ in pairwise(later))
        single_ends = (end if len(end) == 1 else [""] for end in ends)
        return not self._columns.markers and end_in_marker_codes(single_ends)

    def _finish(self) -> None:
        """Handle the remaining rows. Only the last may be incomplete, as when a recorder is interrupted."""
        if self._strays and len(self._strays[-1][1]) < self._n_needed:
            line, _ = self._strays.pop()
            self.notes.append(f"the last row, line {line}, is incomplete, and is left out")
        self._take_strays()
        if self._n_comments:
            self.notes.append(f"{self._n_comments} comments among the rows are left out")
