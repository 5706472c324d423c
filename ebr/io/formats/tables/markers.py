"""Extract a table's markers: trigger codes, words, timestamped events, and BciPy's triggers file."""

import math
import re
from bisect import bisect_right
from collections.abc import Iterable
from itertools import compress

import numpy as np

from brainpace_common.errors import InputError
from brainpace_common.text import decode
from ebr.core.markers import Marker
from ebr.io.formats.tables import naming
from ebr.io.formats.tables.body import Body
from ebr.io.formats.tables.cells import is_missing, marker_name, number_in
from ebr.io.formats.tables.clocks import Clock
from ebr.io.formats.tables.columns import Columns
from ebr.io.formats.tables.header import TableHeader
from ebr.io.marker_sources import trigger_markers
from ebr.io.options import NamedFile

_BUTTON = re.compile(r"/Marker/(?P<number>\d+)")  # Mind Monitor's marker buttons
_JOINED_BY = ":"  # OpenViBE's separator between the events of one row
_TRIGGERS = "triggers.txt"
_BCIPY_TITLE = "daq_type"
_OFFSET = "offset"
# BciPy writes one offset per device. This is the label of the EEG's offset.
_EEG_OFFSET = "starting_offset"
_MAX_TRIGGERS_BYTES = 50_000_000

# A row, and a marker whose onset is relative to that row. The row's time is known only once the gaps are.
Placed = tuple[int, Marker]


def _place(clock: Clock, name: str, source: str, time: float, own_row: int) -> Placed:
    """Attach a marker to the row nearest to `time`, between the clock restarts that surround `own_row`."""
    timestamps = clock.timestamps
    n_restarts = bisect_right(clock.restarts, own_row)
    start = clock.restarts[n_restarts - 1] if n_restarts else 0
    stop = clock.restarts[n_restarts] if n_restarts < len(clock.restarts) else len(timestamps)
    after = start + int(np.searchsorted(timestamps[start:stop], time))
    row = min(max(after - 1, start), min(after, stop - 1), key=lambda row: abs(timestamps[row] - time))
    return row, Marker(name, float(time - timestamps[row]) / clock.units_per_second, source)


def dated_events(body: Body, columns: Columns, clock: Clock | None, named: NamedFile) -> list[Placed]:
    """Return OpenViBE's events under `Event Id`, each at its `Event Date`. A row may hold several events."""
    if columns.event_dates is None:
        return []
    column = columns.named(naming.EVENT_ID)[0]
    source = columns.headings[column]
    ids = body.changes.pop(column)
    dates = body.changes[columns.event_dates]
    placed = []
    n_undated = 0
    # Visit each row at which either column changes.
    for read_at, row in sorted(set(zip(ids.read_at + dates.read_at, ids.rows + dates.rows, strict=True))):
        id_cell, date_cell = ids.cell_at(read_at), dates.cell_at(read_at)
        if not marker_name(id_cell):
            continue
        names = [marker_name(name.strip()) for name in id_cell.split(_JOINED_BY)]
        times = [number_in(time.strip()) for time in date_cell.split(_JOINED_BY)]
        if None in times:
            times = [None] * len(names)
        if len(times) != len(names):
            problem = f'the events "{id_cell[:40]}" and their dates "{date_cell[:40]}" differ in number'
            raise InputError(f"{named.path}: {problem}; fix that row")
        for name, time in zip(names, times, strict=True):
            if name and clock and time is not None and np.isfinite(time):
                placed.append(_place(clock, name, source, time, min(row, len(body.samples) - 1)))
            elif name:
                placed.append((row, Marker(name, 0.0, source)))
                n_undated += 1
    if len(placed) > n_undated:
        body.notes.append(f'the events of "{source}" are placed by their dates')
    if n_undated:
        note = f'{n_undated} events of "{source}" have no date on a time column, and stay on their rows'
        body.notes.append(note)
    return placed


def column_markers(
    body: Body, columns: Columns, event_row_columns: set[int], sfreq_hz: float, named: NamedFile
) -> list[Marker]:
    """Return the markers of the columns without event dates, timed as if there were no gaps."""
    markers = []
    for column in columns.markers:
        if column not in body.changes:
            continue
        source = columns.headings[column]
        if source in columns.headings[:column]:
            source = f"{source} (column {column + 1})"
        changes = body.changes[column]
        levels = [0.0 if is_missing(cell) else number_in(cell) for cell in changes.cells]
        lengths = np.diff(changes.rows, append=len(body.samples))
        if None in levels or column in event_row_columns:
            # A dropped row has no length, and its cell counts only if the row was dropped for being an event.
            counts = (lengths > 0) | (column in event_row_columns)
            cells = compress(zip(changes.rows, changes.cells, strict=True), counts)
            markers += _words(cells, source, sfreq_hz)
        else:
            with np.errstate(over="ignore"):
                compact = np.array(levels, np.float32)  # saves memory, if it holds the levels exactly
            values = np.repeat(compact if compact.tolist() == levels else np.array(levels), lengths)
            markers += trigger_markers(values, sfreq_hz, source, named, body.notes)
    return markers


def _words(cells: Iterable[tuple[int, str]], source: str, sfreq_hz: float) -> list[Marker]:
    """Return a marker wherever a name begins. A name that is held over several rows counts once."""
    markers = []
    above = ""
    for row, cell in cells:
        name = marker_name(cell)
        if name and name != above:
            button = _BUTTON.fullmatch(name)
            markers.append(Marker(name, row / sfreq_hz, source, (button["number"],) if button else ()))
        above = name
    return markers


def bcipy_triggers(
    header: TableHeader, clock: Clock | None, named: NamedFile, notes: list[str]
) -> list[Placed]:
    """Read the markers in BciPy's triggers.txt, each named by its type, such as `target`.

    Each line holds a label, a type and a time. The time plus the offset is relative to the first sample.
    """
    path = named.path.with_name(_TRIGGERS)
    if not any(cells[0] == _BCIPY_TITLE for _, cells in header.titles) or not path.is_file():
        return []
    try:
        if path.stat().st_size > _MAX_TRIGGERS_BYTES:
            raise ValueError("it is too large")
        triggers = _triggers_in(decode(path.read_bytes()))
        offsets_s = [time_s for label, kind, time_s in triggers if (label, kind) == (_EEG_OFFSET, _OFFSET)]
        if len(offsets_s) != 1:
            raise ValueError(f'it has {len(offsets_s)} lines "{_EEG_OFFSET} {_OFFSET}", where one is needed')
        if clock is None or clock.restarts:
            raise ValueError("the table has no time column that runs forward throughout")
    except (OSError, ValueError) as error:
        notes.append(f"{_TRIGGERS} beside it is left unread, as {error}")
        return []

    notes.append(
        f"{_TRIGGERS} beside it is read too, without the static offset that BciPy adds for a screen's delay"
    )
    placed = []
    for _, kind, time_s in triggers:
        time = float(clock.timestamps[0]) + (time_s + offsets_s[0]) * clock.units_per_second
        if not kind.startswith(_OFFSET):
            placed.append(_place(clock, kind, _TRIGGERS, time, own_row=0))
    return placed


def _triggers_in(text: str) -> list[tuple[str, str, float]]:
    """Parse each line's label, type and time. Raises ValueError for a malformed line."""
    triggers = []
    for number, line in enumerate(text.splitlines(), 1):
        words = line.strip().rsplit(maxsplit=2)
        if not words:
            continue
        time_s = number_in(words[-1])
        if len(words) < 3 or time_s is None or not math.isfinite(time_s):
            raise ValueError(f"its line {number} is not a label, a type and a time")
        triggers.append((words[0], words[1], time_s))
    return triggers
