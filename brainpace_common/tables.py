"""Read text tables as spreadsheets save them, and write CSV files that open correctly in spreadsheets."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from brainpace_common.errors import InputError
from brainpace_common.text import encoding_of

# Limits, so that a wrong or damaged file cannot fill the memory.
MAX_BYTES = 1_000_000_000
MAX_COLUMNS = 1000
_LONGEST_LINE = 100_000
# The encoding, the separator and the header are looked for in this much of a file.
_HEAD_BYTES = 1_000_000
_HEAD_ROWS = 200

_SEPARATORS = ";\t,|"  # the first wins a tie, so decimal commas between semicolons stay decimal
_COMMENT_SIGNS = ("%", "#")
_INVISIBLE = "\N{ZERO WIDTH NO-BREAK SPACE}\N{ZERO WIDTH SPACE}"
_QUOTED = re.compile(r'"[^"]*"')
_NUMBER = re.compile(r"[-+\N{MINUS SIGN}]?(\d[\d.,]*|[.,]\d+)([eE][-+]?\d+)?")
_MAY_BE_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")  # such as 1,234


def as_text(value: object) -> object:
    """Make a value safe for a cell: a list is joined, and text that starts like a formula gets an apostrophe.

    A spreadsheet would run such text. Numbers and None pass unchanged.
    """
    if isinstance(value, list | tuple):
        value = "; ".join(map(str, value))
    if isinstance(value, str) and _starts_like_a_formula(value):
        return f"'{value}"
    return value


def csv_bytes(rows: Sequence[Mapping[str, Any]], columns: Sequence[str] = ()) -> bytes:
    """Return the rows as a CSV file, with `columns` first and then the other keys in order of first use.

    It is UTF-8, with the byte-order mark that Excel needs only if there is more than ASCII.
    """
    keys = [key for row in rows for key in row]
    headings = list(dict.fromkeys([*columns, *keys]))
    file = io.StringIO()
    writer = csv.writer(file)
    writer.writerow([as_text(heading) for heading in headings])
    for row in rows:
        writer.writerow([as_text(row.get(heading)) for heading in headings])
    text = file.getvalue()
    encoding = "utf-8" if text.isascii() else "utf-8-sig"
    return text.encode(encoding, "replace")


def _starts_like_a_formula(text: str) -> bool:
    if re.fullmatch(r"-[0-9]+(\.[0-9]+)?", text):  # a factor's level, perhaps
        return False
    return text.startswith(("\t", "\r")) or text.lstrip().startswith(("=", "+", "-", "@"))


class Table:
    """A text table. Its encoding and `separator` are detected from its first lines, `head`."""

    def __init__(self, path: Path) -> None:
        if not path.is_file():
            raise InputError(f"{path}: no such file")
        if path.stat().st_size > MAX_BYTES:
            raise InputError(f"{path} is larger than the limit of {MAX_BYTES:,} bytes for a table")
        self.path = path
        try:
            with path.open("rb") as file:
                self._encoding = encoding_of(file.read(_HEAD_BYTES))
        except UnicodeError as error:
            raise InputError(f"{path} is in an unknown encoding; save it as CSV in UTF-8") from error
        self.head = list(islice(self._lines(), _HEAD_ROWS))
        self.separator = max(_SEPARATORS, key=self._count_lines_cut_alike)

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """Yield the line number and the trimmed cells of each row that is not empty."""
        for line, row in self.untrimmed_rows():
            cells = trimmed(row)
            if any(cells):
                yield line, cells

    def untrimmed_rows(self) -> Iterator[tuple[int, list[str]]]:
        """Yield the line number and the cells of every row. This is several times as fast as `rows`."""
        reader = csv.reader(self._lines(), delimiter=self.separator, skipinitialspace=True, strict=False)
        try:
            for row in reader:
                if len(row) > MAX_COLUMNS:
                    raise csv.Error(f"more than {MAX_COLUMNS} columns")
                yield reader.line_num, row
        except csv.Error as error:
            raise InputError(f"{self.path}:{reader.line_num}: not a table: {error}") from error

    def _lines(self) -> Iterator[str]:
        """Yield the file's lines. A zero byte or an extremely long line shows that the file is binary."""
        try:
            with self.path.open(encoding=self._encoding) as file:
                while line := file.readline(_LONGEST_LINE):
                    if "\0" in line or len(line) == _LONGEST_LINE:
                        raise UnicodeError
                    yield line
        except UnicodeError as error:
            raise InputError(f"{self.path} is not a table of text; save it as CSV in UTF-8") from error

    def _count_lines_cut_alike(self, separator: str) -> int:
        """Count the lines that a separator splits into the most common number of cells."""
        lines_by_cuts: Counter[int] = Counter()
        for line in self.head:
            if line.startswith(_COMMENT_SIGNS):
                continue
            n_cuts = _QUOTED.sub("", line).count(separator)
            if n_cuts:
                lines_by_cuts[n_cuts] += 1
        return max(lines_by_cuts.values(), default=0)


class _Cell(NamedTuple):
    line: int
    text: str


class Numbers:
    """Parses the numbers of one table, and refuses the table if its commas are ambiguous.

    Call it on each cell, and call `check` before using any of the values.
    """

    def __init__(self, table: Table) -> None:
        self._path = table.path
        self._first_point: _Cell | None = None
        self._first_comma: _Cell | None = None
        self._is_decimal_comma = table.separator == ";"

    def __call__(self, cell: str, line: int) -> float:
        """Return the number in a cell. Raises ValueError if the cell does not hold a number."""
        value = to_float(cell)
        if "," in cell:
            if self._first_comma is None:
                self._first_comma = _Cell(line, cell)
            if not self._is_decimal_comma and not _MAY_BE_THOUSANDS.fullmatch(cell):
                self._is_decimal_comma = True
        elif self._first_point is None and "." in cell:
            self._first_point = _Cell(line, cell)
        return value

    def all_at_once(self, cells: Sequence[str], lines: Sequence[int]) -> list[float] | None:
        """Parse many cells quickly, with NaN for empty ones. Returns None if any needs its own call."""
        text = "\n".join(cells)
        has_comma = "," in text
        if "_" in text or (has_comma and (self._first_comma is None or not self._is_decimal_comma)):
            return None
        plain = [cell.replace(",", ".") for cell in cells] if has_comma else cells
        try:
            values = list(map(float, [cell or "nan" for cell in plain] if "" in plain else plain))
        except ValueError:
            return None
        if self._first_point is None and "." in text:
            self._first_point = next(
                _Cell(*each) for each in zip(lines, cells, strict=True) if "." in each[1]
            )
        return values

    def check(self) -> None:
        """Refuse the numbers read so far if they mix commas with points, or no comma is clearly decimal."""
        comma = self._first_comma
        point = self._first_point
        if comma is None or (self._is_decimal_comma and point is None):
            return
        warning = f'the comma in "{comma.text}" may mark decimals or thousands'
        if point:
            warning += f', and line {point.line} has "{point.text}"'
        raise InputError(
            f"{self._path}:{comma.line}: {warning}; "
            "save the numbers with decimal points, and without separators for thousands"
        )


def trimmed(cells: Iterable[str]) -> list[str]:
    """Remove the spaces and invisible characters around each cell."""
    return [cell.strip().strip(_INVISIBLE) for cell in cells]


def to_float(cell: str) -> float:
    """Parse a cell, reading a comma as a decimal separator. `Numbers` checks that the table allows this."""
    plain = cell.replace(",", ".").replace("\N{MINUS SIGN}", "-")
    return float(plain.replace("_", "?"))  # Python would read 1_000 as a number


def is_number(cell: str) -> bool:
    """Whether a cell is written like a number, with points or commas. `nan` and `inf` are not."""
    return _NUMBER.fullmatch(cell) is not None


def read_records(path: Path, required: tuple[str, ...]) -> list[tuple[int, dict[str, str]]]:
    """Return the line number of each row of a small table, and its cells by their lower-case headings.

    The `required` columns must be there and filled in. Every cell stays text.
    """
    rows = Table(path).rows()
    headings = _read_headings(rows, required, path)
    records = []
    for line, cells in rows:
        if any(cells[len(headings) :]):
            raise InputError(f"{path}:{line}: there are more cells than headings")
        record = dict(zip(headings, cells, strict=False))
        for name in required:
            if not record.get(name):
                raise InputError(f"{path}:{line}: {name} is empty")
        records.append((line, record))
    return records


def _read_headings(rows: Iterator[tuple[int, list[str]]], required: tuple[str, ...], path: Path) -> list[str]:
    """Consume the rows up to the first that has all required headings, and return it in lower case."""
    for _, cells in islice(rows, _HEAD_ROWS):
        headings = [cell.casefold() for cell in cells]
        if not set(required) <= set(headings):
            continue
        for name in required:
            if headings.count(name) > 1:
                raise InputError(f'{path} has two columns called "{name}"; keep one')
        return headings
    raise InputError(f"{path} has no header row with the columns {', '.join(required)}")
