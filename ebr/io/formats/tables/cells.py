"""What a single cell of an EEG table says."""

import re
from collections import Counter
from collections.abc import Iterable
from datetime import UTC, datetime

from brainpace_common.tables import is_number, to_float

# A line number and that line's cells, as `Table.rows` gives them.
Row = tuple[int, list[str]]

# How tables spell a missing value, in lower case.
NO_VALUE = ("", "na", "n/a", "#n/a", "null", "none", "nan")

_SPREADSHEET_ERROR = re.compile(r"#([A-Z/0]+[!?]|N/A|NV)", re.IGNORECASE)
_WHOLE_NUMBER = re.compile(r"(?P<digits>-?\d{1,15})([.,]0*)?")
_TIME_OF_DAY = re.compile(
    r"([\d./-]{6,10} +)?((?P<hours>\d\d?):)?(?P<minutes>\d\d?):(?P<seconds>\d\d([.,]\d+)?)( [AP]M)?"
)
# The Unix times of 2001 to 2096, in seconds.
_UNIX_TIMES_S = (1e9, 4e9)
UNITS_PER_SECOND = (1.0, 1e3, 1e6, 1e9)


def cell_at(cells: list[str], column: int) -> str:
    """A row's cell, which is empty if the row ends before it."""
    return cells[column] if column < len(cells) else ""


def is_missing(cell: str) -> bool:
    """Whether a cell says that it has no value."""
    return cell.casefold() in NO_VALUE


def is_comment(cells: list[str]) -> bool:
    """Whether a row is a comment. A spreadsheet's `#VALUE!` starts none."""
    return cells[0].startswith(("%", "#")) and not _SPREADSHEET_ERROR.fullmatch(cells[0])


def marker_name(cell: str) -> str:
    """The marker in a cell, with `2.0` spelt `2`. Empty if there is none."""
    whole_number = _WHOLE_NUMBER.fullmatch(cell)
    name = str(int(whole_number["digits"])) if whole_number else cell
    return "" if name == "0" or is_missing(name) else name


def clock_time_s(cell: str) -> float:
    """The seconds of a date or a time of day. Raises ValueError for what is neither.

    Only an ISO date counts, as others can be read in two ways. Without a zone it is taken for UTC.
    """
    if cell[4:5] == "-":
        moment = datetime.fromisoformat(cell)
        return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
    match = _TIME_OF_DAY.fullmatch(cell)
    if match is None:
        return clock_time_s(f"2000-01-01 {cell}")  # a time with a zone, for which any day will do
    return 3600 * int(match["hours"] or 0) + 60 * int(match["minutes"]) + to_float(match["seconds"])


def is_clock_time(cell: str) -> bool:
    """Whether a cell holds a date or a time of day."""
    if is_number(cell):
        return False
    try:
        clock_time_s(cell)
    except (ValueError, OverflowError):
        return False
    return True


def number_in(cell: str) -> float | None:
    """The number in a cell, if it holds one."""
    try:
        return to_float(cell) if is_number(cell) else None
    except ValueError:
        return None


def unix_units_per_second(timestamp: float | None) -> float | None:
    """1 for a Unix time in seconds, 1000 for one in ms, and so on. None for what is no Unix time."""
    earliest_s, latest_s = _UNIX_TIMES_S
    for units_per_second in UNITS_PER_SECOND:
        if timestamp is not None and earliest_s < timestamp / units_per_second < latest_s:
            return units_per_second
    return None


def end_in_marker_codes(rows: Iterable[list[str]]) -> bool:
    """Whether the rows' last cells are whole numbers, and most of them 0, as on a trigger line."""
    codes = Counter(number_in(cells[-1]) for cells in rows)
    return all(code is not None and code % 1 == 0 for code in codes) and 2 * codes[0] > codes.total()
