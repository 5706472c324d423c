"""Parse single cells of an EEG table."""

import re
from collections import Counter
from collections.abc import Iterable
from datetime import UTC, datetime

from brainpace_common.tables import is_number, to_float
from ebr.io.recording import UNIX_TIMES_S

# A line number and that line's cells, as `Table.rows` gives them.
Row = tuple[int, list[str]]

# How tables spell a missing value, in lower case.
NO_VALUE = ("", "na", "n/a", "#n/a", "null", "none", "nan")

_SPREADSHEET_ERROR = re.compile(r"#([A-Z/0]+[!?]|N/A|NV)", re.IGNORECASE)
_WHOLE_NUMBER = re.compile(r"(?P<digits>-?\d{1,15})([.,]0*)?")
_TIME_OF_DAY = re.compile(
    r"([\d./-]{6,10} +)?((?P<hours>\d\d?):)?(?P<minutes>\d\d?):(?P<seconds>\d\d([.,]\d+)?)(?P<half> [AP]M)?"
)
UNITS_PER_SECOND = (1.0, 1e3, 1e6, 1e9)


def cell_at(cells: list[str], column: int) -> str:
    """Return a row's cell, or an empty string if the row is too short."""
    return cells[column] if column < len(cells) else ""


def extent(cells: list[str]) -> int:
    """Count a row's cells up to the last one that is not empty."""
    return max((column for column, cell in enumerate(cells, 1) if cell), default=0)


def is_missing(cell: str) -> bool:
    """Return whether a cell is empty or spells a missing value."""
    return cell.casefold() in NO_VALUE


def is_comment(cells: list[str]) -> bool:
    """Return whether a row is a comment. A spreadsheet error such as `#VALUE!` does not start one."""
    return cells[0].startswith(("%", "#")) and not _SPREADSHEET_ERROR.fullmatch(cells[0])


def marker_name(cell: str) -> str:
    """Return the marker in a cell, with `2.0` spelt as `2`, or an empty string if there is none."""
    whole_number = _WHOLE_NUMBER.fullmatch(cell)
    name = str(int(whole_number["digits"])) if whole_number else cell
    return "" if name == "0" or is_missing(name) else name


def clock_time_s(cell: str) -> float:
    """Convert a date or a time of day to seconds. Raises ValueError for anything else.

    Only ISO 8601 dates are used, because other dates are ambiguous. The default time zone is UTC.
    """
    if cell[4:5] == "-":
        moment = datetime.fromisoformat(cell)
        return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
    match = _TIME_OF_DAY.fullmatch(cell)
    if match is None:
        return clock_time_s(f"2000-01-01 {cell}")  # a time with a zone, for which any day will do
    hours = int(match["hours"] or 0)
    if match["half"]:
        hours = hours % 12 + (12 if match["half"] == " PM" else 0)
    return 3600 * hours + 60 * int(match["minutes"]) + to_float(match["seconds"])


def is_clock_time(cell: str) -> bool:
    """Return whether a cell holds a date or a time of day."""
    if is_number(cell):
        return False
    try:
        clock_time_s(cell)
    except (ValueError, OverflowError):
        return False
    return True


def number_in(cell: str) -> float | None:
    """Return the number in a cell, or None if it holds none."""
    try:
        return to_float(cell) if is_number(cell) else None
    except ValueError:
        return None


def unix_units_per_second(timestamp: float | None) -> float | None:
    """Return 1 for a Unix time in seconds, 1000 for one in ms, and so on. None if it is not a Unix time."""
    earliest_s, latest_s = UNIX_TIMES_S
    for units_per_second in UNITS_PER_SECOND:
        if timestamp is not None and earliest_s < timestamp / units_per_second < latest_s:
            return units_per_second
    return None


def end_in_marker_codes(rows: Iterable[list[str]]) -> bool:
    """Return whether the last cells of the rows are integers and mostly 0, as on a trigger line."""
    codes = Counter(number_in(cells[-1]) for cells in rows)
    return all(code is not None and code % 1 == 0 for code in codes) and 2 * codes[0] > codes.total()
