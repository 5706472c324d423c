"""Tables as people and spreadsheets save them: any usual encoding and separator, titles and empty rows."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from brainpace_common.errors import InputError
from brainpace_common.text import encoding_of

MAX_BYTES = 1_000_000_000
MAX_COLUMNS = 1000
_HEAD_BYTES = 1_000_000
_HEAD_ROWS = 200
_LONGEST_LINE = 100_000
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")


class Table:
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
        self.separator = max(";\t,|", key=self._evenness)

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """Each row that is not empty, with its line. Cells are trimmed."""
        reader = csv.reader(self._lines(), delimiter=self.separator, skipinitialspace=True, strict=False)
        try:
            for row in reader:
                if len(row) > MAX_COLUMNS:
                    raise csv.Error(f"more than {MAX_COLUMNS} columns")
                if any(cells := [cell.strip().strip("\ufeff\u200b") for cell in row]):
                    yield reader.line_num, cells
        except csv.Error as error:
            raise InputError(f"{self.path}:{reader.line_num}: not a table: {error}") from error

    def _lines(self) -> Iterator[str]:
        try:
            with self.path.open(encoding=self._encoding) as file:
                while line := file.readline(_LONGEST_LINE):
                    if "\0" in line or len(line) == _LONGEST_LINE:
                        raise UnicodeError
                    yield line
        except UnicodeError as error:
            raise InputError(f"{self.path} is not a table of text; save it as CSV in UTF-8") from error

    def _evenness(self, separator: str) -> int:
        """How many lines it cuts into the same number of cells. Decimal commas do not cut the header."""
        lines = (
            re.sub(r'"[^"]*"', "", line).strip("\n") for line in self.head if not line.startswith(("%", "#"))
        )
        counts = Counter(line.count(separator) for line in lines)
        return max((n for count, n in counts.items() if count), default=0)


class Numbers:
    """Reads one table's numbers, and refuses a table whose commas could mean two things."""

    def __init__(self, table: Table) -> None:
        self._path = table.path
        self._point: tuple[int, str] | None = None
        self._comma: tuple[int, str] | None = None
        self._is_decimal_comma = table.separator == ";"

    def __call__(self, cell: str, line: int) -> float:
        """Raises ValueError for what is no number."""
        value = to_float(cell)
        if "," in cell:
            self._comma = self._comma or (line, cell)
            self._is_decimal_comma = self._is_decimal_comma or not _GROUPED.fullmatch(cell)
        elif self._point is None and "." in cell:
            self._point = line, cell
        return value

    def check(self) -> None:
        if self._comma and (self._point or not self._is_decimal_comma):
            line, cell = self._comma
            other = ', and line {} has "{}"'.format(*self._point) if self._point else ""
            raise InputError(
                f'{self._path}:{line}: the comma in "{cell}" may mark decimals or thousands{other}; '
                "save the numbers with decimal points, and without separators for thousands"
            )


def to_float(cell: str) -> float:
    """Takes a comma for a decimal one. `Numbers` checks that a table allows this."""
    return float(cell.replace(",", ".").replace("\N{MINUS SIGN}", "-").replace("_", "?"))


def is_number(cell: str) -> bool:
    return re.fullmatch(r"[-+\N{MINUS SIGN}]?(\d[\d.,]*|[.,]\d+)([eE][-+]?\d+)?", cell) is not None


def read_records(path: Path, required: tuple[str, ...]) -> list[tuple[int, dict[str, str]]]:
    """A small table's rows by their lower-case headings, with their lines. Every cell stays text."""
    rows, records = Table(path).rows(), []
    for _, cells in islice(rows, _HEAD_ROWS):
        names = [cell.casefold() for cell in cells]
        if set(required) <= set(names):
            break
    else:
        raise InputError(f"{path} has no header row with the columns {', '.join(required)}")
    if twice := [name for name in required if names.count(name) > 1]:
        raise InputError(f'{path} has two columns called "{twice[0]}"; keep one')
    for line, cells in rows:
        record = dict(zip(names, cells, strict=False))
        if any(cells[len(names) :]):
            raise InputError(f"{path}:{line}: there are more cells than headings")
        if missing := [name for name in required if not record.get(name)]:
            raise InputError(f"{path}:{line}: {missing[0]} is empty")
        records.append((line, record))
    return records
