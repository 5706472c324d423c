"""Find the header of an EEG table, and tell from it what each column holds."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice, zip_longest
from pathlib import Path

from brainpace_common.errors import InputError
from brainpace_common.tables import Table, is_number
from ebr.channels import Channel, describe_channels, is_on_scalp
from ebr.units import microvolts_per

# A line number and that line's cells, as `Table.rows` gives them.
Row = tuple[int, list[str]]

# How tables spell a missing value, in lower case.
NO_VALUE = ("", "na", "n/a", "#n/a", "null", "none")

# Headings, in lower case.
_TIME = re.compile(
    r"(t|time|times|zeit|seconds|time ?stamps?|unix.?time\w*)([ _]*[(\[]?(s|sec|ms|us|μs)[)\]]?)?"
)
_MARKER = re.compile(
    r"(markers?|events?|triggers?|trig|stim|stimulus|annotations?)([ _]?(\d+|channel|id|code))?"
)
_IGNORED = re.compile(r"|not used|other|(sample[ _]?)?(index|number|no)|samples?|unnamed.*|timestamp \(.*")

_NAME_AND_UNIT = re.compile(r"(?P<name>.*?)\s*[(\[](?P<unit>\w+)[)\]]")
_MOST_ROWS_ABOVE_NUMBERS = 200

# OpenBCI describes its recording in comments above the table.
_OPENBCI_COMMENT = "%"
_OPENBCI_RATE = re.compile(r"Sample Rate\s*=\s*(\d+(\.\d+)?)")
_OPENBCI_N_CHANNELS = re.compile(r"Number of channels\s*=\s*(\d{1,3})")
_CYTON_N_CHANNELS = 8


@dataclass(frozen=True)
class Columns:
    """A table's headings, and the positions of the columns of each kind."""

    headings: list[str]
    signals: list[int]
    markers: list[int]
    text: list[int]  # these would be signals if they held numbers
    time: int | None
    openbci_sfreq_hz: float | None  # the rate in OpenBCI's comments; None in anyone else's table

    def channels(self) -> tuple[Channel, ...]:
        """The channel in each column of `signals`.

        Beside channels with 10-20 names, a column with another name may be anything, even the label.
        """
        names = [_without_unit(self.headings[column]) for column in self.signals]
        has_cap = any(is_on_scalp(name) for name in names)
        types = ["misc" if has_cap and not is_on_scalp(name) else "eeg" for name in names]
        return describe_channels(names, types)

    def scales_to_uv(self) -> list[float]:
        """The factor to µV for each column of `signals`: 1 unless its heading names a unit of voltage."""
        return [_heading_scale_to_uv(self.headings[column]) or 1 for column in self.signals]


def find_columns(table: Table, rows: Iterator[Row]) -> tuple[Columns, Row]:
    """Read `rows` as far as the first row of numbers. Returns the table's columns, and that row."""
    headings, first_row = _find_header(rows, table.path)
    first_line, first_cells = first_row

    comments = "".join(line for line in table.head if line.startswith(_OPENBCI_COMMENT))
    openbci_rate = _OPENBCI_RATE.search(comments)
    openbci_sfreq_hz = None
    if openbci_rate:
        openbci_sfreq_hz = float(openbci_rate[1])
        headings = _openbci_headings(headings, comments, len(first_cells))
    if headings is None:
        raise InputError(
            f"{table.path}:{first_line}: there is no row of channel names above the numbers; add one"
        )
    while not headings[-1]:
        headings.pop()

    columns = _classify(headings, first_cells, openbci_sfreq_hz)
    if not columns.signals:
        raise InputError(f"{table.path} has no column of EEG, only {', '.join(headings)[:200]}")
    return columns, first_row


def _classify(headings: list[str], first_cells: list[str], openbci_sfreq_hz: float | None) -> Columns:
    """Sort the columns by their headings, and where those do not tell, by their first values."""
    times = []
    markers = []
    signals = []
    text = []
    for column, heading in enumerate(headings):
        first_cell = first_cells[column] if column < len(first_cells) else ""
        if _MARKER.fullmatch(heading.casefold()):
            markers.append(column)
        elif _is_time_heading(heading):
            times.append(column)
        elif _IGNORED.fullmatch(heading.casefold()):
            continue
        elif is_on_scalp(_without_unit(heading)) or _is_number_or_missing(first_cell):
            signals.append(column)
        else:
            text.append(column)
    time = None
    if times and openbci_sfreq_hz is None:  # OpenBCI's timestamps come in bursts, and are not used
        time = times[0]
    return Columns(headings, signals, markers, text, time, openbci_sfreq_hz)


def _find_header(rows: Iterator[Row], path: Path) -> tuple[list[str] | None, Row]:
    """The widest row of words above the first row of numbers, if there is any, and that row of numbers."""
    headings: list[str] = []
    for line, cells in islice(rows, _MOST_ROWS_ABOVE_NUMBERS):
        if _is_row_of_numbers(cells, headings):
            return headings or None, (line, cells)
        units = [cell.strip("()[]") for cell in cells]
        if headings and any(microvolts_per(unit) for unit in units):  # a row of units under the names
            headings = _with_units(headings, units)
        elif _is_better_header(cells, headings):
            headings = cells
    raise InputError(f"{path} has no rows of numbers near its top, so it is no EEG table")


def _is_row_of_numbers(cells: list[str], headings: list[str]) -> bool:
    """Whether a row holds samples: half or more of it is numbers, and it fills half the header's width."""
    filled = _filled(cells)
    n_numbers = sum(is_number(cell) for cell in filled)
    is_mostly_numbers = 2 * n_numbers >= len(filled)
    is_wide_enough = 2 * len(filled) >= len(_filled(headings))
    # A header can be mostly numbers too, as in "time, 1, 2, 3".
    return is_mostly_numbers and is_wide_enough and not _is_time_heading(filled[0])


def _is_better_header(cells: list[str], headings: list[str]) -> bool:
    """Whether a row of words replaces the header found so far. One that starts with the time is final."""
    if headings and _is_time_heading(headings[0]):
        return False
    if cells[0].startswith(_OPENBCI_COMMENT):
        return False
    return len(_filled(cells)) >= len(_filled(headings))


def _with_units(headings: list[str], units: list[str]) -> list[str]:
    """Add each unit of voltage to the heading above it, as in `Fz (uV)`."""
    pairs = zip_longest(headings, units[: len(headings)], fillvalue="")
    return [f"{heading} ({unit})" if microvolts_per(unit) else heading for heading, unit in pairs]


def _openbci_headings(headings: list[str] | None, comments: str, n_cells: int) -> list[str]:
    """The headings of an OpenBCI table, with its channels called `EXG 0`, `EXG 1` and so on.

    Older files have none. They hold an index, the channels, and then what depends on the board.
    """
    if headings:
        return [heading.replace("EXG Channel", "EXG") for heading in headings]
    stated = _OPENBCI_N_CHANNELS.search(comments)
    n_channels = int(stated[1]) if stated else _CYTON_N_CHANNELS
    names = [f"EXG {number}" for number in range(min(n_channels, n_cells - 1))]
    return ["index", *names]


def _without_unit(heading: str) -> str:
    """`Fz` for `Fz (µV)`. Brackets that hold no unit of voltage stay."""
    match = _NAME_AND_UNIT.fullmatch(heading)
    if match and microvolts_per(match["unit"]):
        return match["name"]
    return heading


def _heading_scale_to_uv(heading: str) -> float | None:
    match = _NAME_AND_UNIT.fullmatch(heading)
    return microvolts_per(match["unit"]) if match else None


def _is_time_heading(cell: str) -> bool:
    return _TIME.fullmatch(cell.casefold()) is not None


def _is_number_or_missing(cell: str) -> bool:
    return is_number(cell) or cell.casefold() in (*NO_VALUE, "nan")


def _filled(cells: list[str]) -> list[str]:
    return [cell for cell in cells if cell]
