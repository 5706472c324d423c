"""Parse the top of an EEG table: its titles, its headings and the sampling rate that they state."""

import re
from dataclasses import dataclass
from itertools import islice, zip_longest

from brainpace_common.errors import InputError
from brainpace_common.tables import Table, is_number, to_float
from ebr.core.channels import is_on_scalp
from ebr.core.units import microvolts_per
from ebr.io.formats.tables import naming
from ebr.io.formats.tables.cells import (
    Row,
    cell_at,
    extent,
    is_clock_time,
    is_comment,
    number_in,
    unix_units_per_second,
)

_MAX_ROWS_ABOVE_NUMBERS = 200
_N_FIRST_ROWS = 100
_MAX_HEADING_LENGTH = 60
# As written by BciPy, EmotivPRO, OpenBCI or by hand: `sample_rate,300`, `sampling rate:eeg_128;mot_32`.
_RATE_IN_TITLE = re.compile(
    r"\b(sampl(e|ing)[ _]?(rate|freq(uency)?)|sampling|srate|sfreq|fs)( ?[(\[]hz[)\]])?[ :=]+(eeg_)?"
    r"(?P<rate>\d+([.,]\d{1,2}\b|\.\d+)?)(?![.,]?\d) ?(?P<kilo>khz)?",
    re.IGNORECASE,
)
# Emotiv's older exports have their headings in the title.
_LABELS_IN_TITLE = re.compile(r"labels:(?P<labels>.+ .+)")
_OPENBCI_COMMENT = "%"
_OPENBCI_N_CHANNELS = re.compile(r"Number of channels\s*=\s*(\d{1,3})")
_OPENBCI_CHANNEL = re.compile("^EXG Channel", re.IGNORECASE)
_CYTON_N_CHANNELS = 8


@dataclass(frozen=True)
class StatedRate:
    """A sampling rate, and a phrase that says where it is stated, such as "line 2"."""

    sfreq_hz: float
    source: str


@dataclass(frozen=True)
class TableHeader:
    """The rows above a table's samples, and the first rows of samples.

    `headings` is empty if the table has none. `above` holds every row above the samples, and `titles` holds
    the rows among them that are neither the headings nor their units.
    """

    headings: list[str]
    above: list[Row]
    titles: list[Row]
    first_rows: list[Row]
    is_openbci: bool = False

    @property
    def stated_rate(self) -> StatedRate | None:
        """The sampling rate stated in a heading, in a column of its own, or in a title."""
        for column, heading in enumerate(self.headings):
            if (match := naming.RATE_IN_HEADING.fullmatch(heading)) and float(match["rate"]):
                return StatedRate(float(match["rate"]), f'the heading "{heading}"')
            sfreq_hz = number_in(cell_at(self.first_rows[0][1], column))
            if naming.RATE.fullmatch(heading) and sfreq_hz and 1 <= sfreq_hz < 1e6:
                return StatedRate(sfreq_hz, f'the column "{heading}"')
        return rate_in_titles(self.titles)


def read_header(table: Table) -> TableHeader:
    """Find where the samples begin, and which of the rows above them holds the headings."""
    rows = list(islice(table.rows(), _MAX_ROWS_ABOVE_NUMBERS + _N_FIRST_ROWS))
    first = _first_row_of_numbers(rows)
    if first is None:
        raise InputError(f"{table.path} has no rows of numbers near its top, so it is not an EEG table")
    position = _position_of_headings(rows[:first], rows[first][1])
    if position is None:
        titles = rows[:first]
        is_openbci = _is_openbci(titles)
        labels = _labels_in([cell for _, cells in titles for cell in cells])
        headings = _openbci_headings(titles, rows[-1][1]) if is_openbci else labels
        return TableHeader(headings, titles, titles, rows[first:], is_openbci)

    # Rows that hold only a time and an event can come before the first sample.
    for _, cells in reversed(rows[position + 1 : first]):
        if not is_number(cells[0]) and not any(map(is_clock_time, cells)):
            break
        first -= 1
    headings = [_OPENBCI_CHANNEL.sub("EXG", heading) for heading in rows[position][1]]
    headings[0] = headings[0].removeprefix("# ")  # as NumPy writes a header
    titles = rows[:position]
    for row in rows[position + 1 : first]:
        if _is_row_of_units(row[1]):
            headings = _with_units(headings, row[1])
        else:
            titles.append(row)
    return TableHeader(headings[: extent(headings)], rows[:first], titles, rows[first:], _is_openbci(titles))


def rate_in_titles(titles: list[Row]) -> StatedRate | None:
    """Return the first sampling rate that these rows state."""
    for line, cells in titles:
        match = _RATE_IN_TITLE.search(" ".join(cells))
        if match and 1 <= (sfreq_hz := to_float(match["rate"]) * (1000 if match["kilo"] else 1)) < 1e6:
            return StatedRate(sfreq_hz, f"line {line}")
    return None


def _first_row_of_numbers(rows: list[Row]) -> int | None:
    """Return the index of the first row of samples. A title such as `subject,12` can look like one."""
    words = {at: cells for at, (_, cells) in enumerate(rows) if not _is_mostly_numbers(cells)}
    headers = {at: _n_filled(cells) for at, cells in words.items() if _n_known_headings(cells) > 1}
    first_header = min(headers, default=None)
    widest_above = 0
    for position, (line, cells) in enumerate(rows[:_MAX_ROWS_ABOVE_NUMBERS]):
        if is_comment(cells) or rate_in_titles([(line, cells)]):
            continue
        if position in words:
            widest_above = max(widest_above, _n_filled(cells))
            continue
        if first_header is not None and position < first_header:
            is_narrower = _n_filled(cells) < headers[first_header] and widest_above < headers[first_header]
            if is_narrower or not _starts_with_a_value(cells):
                continue
        if 2 * _n_filled(cells) >= widest_above or _starts_with_a_value(cells):
            return position
    return None


def _position_of_headings(above: list[Row], numbers: list[str]) -> int | None:
    """Find the row that spans the samples and has the most known headings, or else the widest and last."""
    ranks: dict[int, tuple[int, ...]] = {}
    for position, (_, cells) in enumerate(above):
        is_other = cells[0].startswith(_OPENBCI_COMMENT) or _labels_in(cells) or _starts_with_a_value(cells)
        is_units = bool(ranks) and _is_row_of_units(cells)
        spans = extent(cells) >= extent(numbers)
        n_known = _n_known_headings(cells)
        if (spans or n_known) and not is_units and not (is_other and n_known < 2):
            ranks[position] = (n_known > 1, spans, n_known, _n_filled(cells), position)
    return max(ranks, key=ranks.__getitem__, default=None)


def _is_mostly_numbers(cells: list[str]) -> bool:
    """Return whether a row is mostly numbers, unless it is a header such as `time,1,2,3`."""
    filled = [cell for cell in cells if cell]
    n_numbers = sum(is_number(cell) for cell in filled)
    return 2 * n_numbers >= len(filled) and not naming.TIME.fullmatch(filled[0])


def _starts_with_a_value(cells: list[str]) -> bool:
    return is_number(cells[0]) or is_clock_time(cells[0])


def _n_known_headings(cells: list[str]) -> int:
    patterns = (naming.TIME, naming.MARKER, naming.COUNTER, naming.NUMBERED_CHANNEL)
    names = [naming.without_unit(cell) for cell in cells if 0 < len(cell) < _MAX_HEADING_LENGTH]
    return sum(is_on_scalp(name) or any(pattern.fullmatch(name) for pattern in patterns) for name in names)


def _n_filled(cells: list[str]) -> int:
    return sum(bool(cell) for cell in cells)


def _is_row_of_units(cells: list[str]) -> bool:
    units = [cell.strip("()[]") for cell in cells]
    return any(naming.is_unit(unit) and microvolts_per(unit) for unit in units)


def _with_units(headings: list[str], cells: list[str]) -> list[str]:
    """Add each unit to the heading above it, as in `Fz (uV)`."""
    units = [cell.strip("()[]") for cell in cells[: len(headings)]]
    with_units = []
    for heading, unit in zip_longest(headings, units, fillvalue=""):
        fits = naming.is_unit(unit) and bool(microvolts_per(unit)) != bool(naming.TIME.fullmatch(heading))
        with_units.append(f"{heading} ({unit})" if fits else heading)
    return with_units


def _labels_in(cells: list[str]) -> list[str]:
    matches = [_LABELS_IN_TITLE.fullmatch(cell) for cell in cells]
    return next((match["labels"].split() for match in matches if match), [])


def _is_openbci(titles: list[Row]) -> bool:
    """Recognise OpenBCI by the comments above the table, which state the sampling rate."""
    return rate_in_titles([row for row in titles if row[1][0].startswith(_OPENBCI_COMMENT)]) is not None


def _openbci_headings(titles: list[Row], cells: list[str]) -> list[str]:
    """Supply headings for older OpenBCI files: an index, the channels, and then board-specific columns."""
    stated = _OPENBCI_N_CHANNELS.search(" ".join(" ".join(title) for _, title in titles))
    n_channels = min(int(stated[1]) if stated else _CYTON_N_CHANNELS, len(cells) - 1)
    numbers = map(number_in, cells[1 + n_channels :])
    others = ["Timestamp" if unix_units_per_second(number) else "" for number in numbers]
    return ["Sample Index", *(f"EXG {number}" for number in range(n_channels)), *others]
