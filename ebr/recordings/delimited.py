"""EEG in text tables: OpenBCI, Muse and plain CSV."""

import math
import re
from array import array
from collections.abc import Iterable
from datetime import UTC, datetime
from itertools import chain
from pathlib import Path

import numpy as np

from brainpace_common.errors import InputError
from brainpace_common.tables import Numbers, Table, is_number
from ebr.devices.model import Device
from ebr.devices.resolution import in_unit
from ebr.markers import Marker
from ebr.recordings.amplitude import in_stated_unit
from ebr.recordings.delimited_columns import NO_VALUE, Columns, Row, find_columns
from ebr.recordings.delimited_timing import rate_and_times
from ebr.recordings.hints import NamedFile
from ebr.recordings.recording import Recording, in_memory
from ebr.recordings.through_device import through_device

_WHOLE_NUMBER = re.compile(r"(?P<digits>-?\d{1,15})([.,]0*)?")
_NO_MARKER = (*NO_VALUE, "0", "nan")


def read_table(named: NamedFile, device: Device | None) -> Recording:
    """Read a table with one row for each sample. A hinted rate counts before the file's own."""
    recording = _read_rows(named.path, named.sfreq_hz)
    if named.unit:
        recording = in_stated_unit(recording, named.unit)
        device = in_unit(device, "uV") if device else None
    return through_device(recording, device)


def _read_rows(path: Path, sfreq_hz: float | None) -> Recording:
    table = Table(path)
    rows = table.rows()
    columns, first_row = find_columns(table, rows)
    body = _Body(table, columns)
    body.read(chain([first_row], rows))

    samples = np.frombuffer(body.values, np.float32).reshape(-1, len(columns.signals))
    stated_hz = sfreq_hz or columns.openbci_sfreq_hz
    sfreq_hz, times_s = rate_and_times(np.array(body.stamps), len(samples), stated_hz, path)
    with np.errstate(over="ignore"):
        samples = samples * np.array(columns.scales_to_uv(), np.float32)
    markers = [Marker(name, float(times_s[sample]), "markers") for sample, name in body.marked_samples]

    notes = [f'the column "{columns.headings[i]}" holds text, and is left out' for i in columns.text]
    if body.incomplete_line:
        notes.append(f"the last row, line {body.incomplete_line}, is incomplete, and is left out")
    return in_memory(str(path), sfreq_hz, columns.channels(), samples, times_s, markers, notes)


class _Body:
    """Collects the signals, timestamps and markers in the rows below a table's header."""

    def __init__(self, table: Table, columns: Columns) -> None:
        # Arrays take far less memory than lists of floats.
        self.values = array("f")  # the signals, row after row
        self.stamps = array("d")
        self.marked_samples: list[tuple[int, str]] = []  # each marker's sample and name
        self.incomplete_line: int | None = None  # only the last may be, as when a recorder is cut off
        self._path = table.path
        self._columns = columns
        self._numbers = Numbers(table)
        self._marker_above = dict.fromkeys(columns.markers, "")  # by column

    def read(self, rows: Iterable[Row]) -> None:
        """Take in all rows. Refuses those that do not fit the header, and commas that are ambiguous."""
        headings = self._columns.headings
        last_needed_column = max(self._columns.signals[-1], self._columns.time or 0)
        is_openbci = self._columns.openbci_sfreq_hz is not None  # its older files have unnamed columns
        for line, cells in rows:
            if self.incomplete_line:
                raise InputError(
                    f"{self._path}:{self.incomplete_line}: this row has too few cells; mend or remove it"
                )
            if len(cells) <= last_needed_column:
                self.incomplete_line = line
                continue
            if any(cells[len(headings) :]) and not is_openbci:
                raise InputError(
                    f"{self._path}:{line}: there are more cells than headings; "
                    "are commas both separators and decimals?"
                )
            if cells[: len(headings)] == headings:  # two files joined
                continue
            self._add_markers(cells)
            self._add_signals(cells, line)
            if self._columns.time is not None:
                self._add_stamp(cells, self._columns.time, line)
        self._numbers.check()

    def _add_markers(self, cells: list[str]) -> None:
        """Note the markers that begin in this row. One that is held over several rows counts once."""
        for column in self._columns.markers:
            name = _marker_name(cells[column]) if column < len(cells) else ""
            if name and name != self._marker_above[column]:
                sample = len(self.values) // len(self._columns.signals)
                self.marked_samples.append((sample, name))
            self._marker_above[column] = name

    def _add_signals(self, cells: list[str], line: int) -> None:
        for column in self._columns.signals:
            cell = cells[column]
            try:
                value = math.nan if cell.casefold() in NO_VALUE else self._numbers(cell, line)
                self.values.append(value)
            except (ValueError, OverflowError) as error:
                raise self._no_number(cell, column, line) from error

    def _add_stamp(self, cells: list[str], column: int, line: int) -> None:
        cell = cells[column]
        try:
            stamp = self._numbers(cell, line) if is_number(cell) else _clock_time_s(cell)
        except (ValueError, OverflowError) as error:
            raise self._no_number(cell, column, line) from error
        self.stamps.append(stamp)

    def _no_number(self, cell: str, column: int, line: int) -> InputError:
        heading = self._columns.headings[column]
        return InputError(f'{self._path}:{line}: "{cell[:40]}" under {heading} is no number; mend it')


def _marker_name(cell: str) -> str:
    """The marker in a cell, with `2.0` spelt `2`. Empty if there is none."""
    whole_number = _WHOLE_NUMBER.fullmatch(cell)
    name = str(int(whole_number["digits"])) if whole_number else cell
    return "" if name.casefold() in _NO_MARKER else name


def _clock_time_s(cell: str) -> float:
    """The seconds since 1970 of an ISO time, with or without its date. Without a zone it counts as UTC."""
    has_date = "-" in cell[:5]
    moment = datetime.fromisoformat(cell if has_date else f"2000-01-01 {cell}")  # any day will do
    return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
