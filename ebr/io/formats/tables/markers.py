"""The markers in a table's columns: codes, words, and events with a date of their own."""

import re
from bisect import bisect_right
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from itertools import compress

import numpy as np

from brainpace_common.errors import InputError
from ebr.core.arrays import Floats
from ebr.core.markers import Marker
from ebr.io.codes import find_codes
from ebr.io.formats.tables import headings as says
from ebr.io.formats.tables.body import Body, Changes
from ebr.io.formats.tables.cells import is_missing, marker_name, number_in
from ebr.io.formats.tables.clocks import Clock
from ebr.io.formats.tables.columns import Columns
from ebr.io.marker_sources import is_chosen
from ebr.io.options import NamedFile
from ebr.io.recording import Recording

_BUTTON = re.compile(r"/Marker/(?P<number>\d+)")  # Mind Monitor's
_JOINED_BY = ":"  # OpenViBE's, between the events of one row


@dataclass(frozen=True)
class Placed:
    """A marker whose onset counts from the time of a row, which is known only once the gaps are."""

    row: int
    marker: Marker

    def in_time_of(self, recording: Recording) -> Marker:
        """The marker on the recording's clock."""
        return replace(
            self.marker, onset_s=float(recording.times_s(self.row, self.row + 1)[0]) + self.marker.onset_s
        )


@dataclass
class Dates:
    """Finds the row for a time on a table's clock."""

    clock: Clock
    _starts: list[int] = field(init=False)  # of the stretches in which the clock does not go back

    def __post_init__(self) -> None:
        self._starts = [0, *(row for row, jump_s in self.clock.jumps_s.items() if jump_s < 0)]

    def place(self, marker: Marker, date: float, own_row: int) -> Placed:
        """Put a marker by the row nearest to its date, in the stretch of the row on which it is written."""
        timestamps = self.clock.timestamps
        stretch = bisect_right(self._starts, own_row)
        start = self._starts[stretch - 1]
        stop = self._starts[stretch] if stretch < len(self._starts) else len(timestamps)
        after = start + int(np.searchsorted(timestamps[start:stop], date))
        row = min(max(after - 1, start), min(after, stop - 1), key=lambda row: abs(timestamps[row] - date))
        return Placed(
            row, replace(marker, onset_s=float(date - timestamps[row]) / self.clock.units_per_second)
        )


def dated_events(body: Body, columns: Columns, clock: Clock | None, named: NamedFile) -> list[Placed]:
    """The events under `Event Id`, each at its `Event Date`. A row may have several of both."""
    if columns.event_dates is None:
        return []
    column = columns.named(says.EVENT_ID)[0]
    source = columns.headings[column]
    ids = body.changes.pop(column)
    dates = body.changes[columns.event_dates]
    finder = Dates(clock) if clock else None
    placed = []
    n_undated = 0
    for row, id_cell, date_cell in _side_by_side(ids, dates):
        names = [marker_name(name.strip()) for name in id_cell.split(_JOINED_BY)]
        times = [number_in(time.strip()) for time in date_cell.split(_JOINED_BY)]
        if None in times:
            times = [None] * len(names)
        if len(times) != len(names):
            raise InputError(
                f'{named.path}: the events "{id_cell[:40]}" have the dates "{date_cell[:40]}", '
                "which are not as many; mend that row"
            )
        for name, time in zip(names, times, strict=True):
            marker = Marker(name, 0.0, source)
            if name and finder and time is not None and np.isfinite(time):
                placed.append(finder.place(marker, time, min(row, len(body.samples) - 1)))
            elif name:
                placed.append(Placed(row, marker))
                n_undated += 1
    if len(placed) > n_undated:
        body.notes.append(f'the events of "{source}" are placed by their dates')
    if n_undated:
        body.notes.append(
            f'{n_undated} events of "{source}" have no date on a time column, and stay on their rows'
        )
    return placed


def column_markers(
    body: Body, columns: Columns, with_own_rows: set[int], sfreq_hz: float, named: NamedFile
) -> list[Marker]:
    """The markers of the other columns, timed as if there were no gaps."""
    markers: list[Marker] = []
    for column in columns.markers:
        if column not in body.changes:
            continue
        source = columns.headings[column]
        if source in columns.headings[:column]:
            source = f"{source} (column {column + 1})"
        changes = body.changes[column]
        levels = [0.0 if is_missing(cell) else number_in(cell) for cell in changes.cells]
        lengths = np.diff(changes.rows, append=len(body.samples))
        if None in levels or column in with_own_rows:
            # A dropped row has no length, and its cell counts only if the row was dropped for being an event.
            counts = (lengths > 0) | (column in with_own_rows)
            markers += _words(
                compress(zip(changes.rows, changes.cells, strict=True), counts), source, sfreq_hz
            )
            continue
        values = np.repeat(_compact(np.array(levels)), lengths)
        codes = find_codes(values, sfreq_hz, source, lambda row: row / sfreq_hz)
        if codes.why_not and is_chosen(source, named):
            raise InputError(f'{named.path}: "{source}" is no line of codes, as {codes.why_not}')
        if codes.why_not:
            body.notes.append(f'"{source}" gives no markers, as {codes.why_not}')
        markers += codes.markers
        body.notes += codes.notes
    return markers


def _compact(levels: Floats) -> Floats:
    """The levels in 32 bits, if those hold them exactly."""
    with np.errstate(over="ignore"):
        small = levels.astype(np.float32)
    return small if np.array_equal(small, levels) else levels


def _words(cells: Iterable[tuple[int, str]], source: str, sfreq_hz: float) -> list[Marker]:
    """A marker where each name begins. One that is held over several rows counts once."""
    markers = []
    above = ""
    for row, cell in cells:
        name = marker_name(cell)
        if name and name != above:
            button = _BUTTON.fullmatch(name)
            markers.append(Marker(name, row / sfreq_hz, source, (button["number"],) if button else ()))
        above = name
    return markers


def _side_by_side(ids: Changes, dates: Changes) -> list[tuple[int, str, str]]:
    """The row and both cells wherever either changes, for the rows that have an event."""
    found = []
    for read_at, row in sorted(
        {*zip(ids.read_at, ids.rows, strict=True), *zip(dates.read_at, dates.rows, strict=True)}
    ):
        if marker_name(ids.cell_at(read_at)):
            found.append((row, ids.cell_at(read_at), dates.cell_at(read_at)))
    return found
