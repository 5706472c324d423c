"""Sort a table's columns by their headings, and where those do not tell, by their first cells."""

import re
from dataclasses import dataclass, field

from brainpace_common.errors import InputError
from brainpace_common.tables import is_number
from ebr.acquisition.devices.labels import listed, type_by_name
from ebr.core.channels import is_on_scalp
from ebr.io.formats.tables import headings as says
from ebr.io.formats.tables.cells import cell_at, is_clock_time, is_missing
from ebr.io.formats.tables.header import TableHeader
from ebr.io.marker_sources import is_chosen
from ebr.io.options import NamedFile


@dataclass
class Columns:
    """A table's headings, and the positions of the columns of each kind."""

    headings: list[str]
    signals: list[int] = field(default_factory=list)
    # Their names say so, and their values have yet to bear it out. A counter may be a signal as well.
    clocks: list[int] = field(default_factory=list)
    counters: list[int] = field(default_factory=list)
    markers: list[int] = field(default_factory=list)
    event_dates: int | None = None
    unread: list[int] = field(default_factory=list)
    text: list[int] = field(default_factory=list)  # these would be read if they held numbers
    dated: set[int] = field(default_factory=set)  # the clocks that hold dates or times of day
    unsure: set[int] = field(default_factory=set)  # the signals that are no EEG, and may prove to be text

    def named(self, pattern: re.Pattern[str]) -> list[int]:
        """The columns with such a heading."""
        return [column for column, heading in enumerate(self.headings) if pattern.fullmatch(heading)]

    def listed(self, columns: list[int]) -> str:
        """Some columns for a message."""
        return listed(says.quoted([self.headings[column] for column in columns]))


def sort_columns(header: TableHeader, named: NamedFile) -> Columns:
    """Give each column its kind. One without a heading is called by its number, as in `column 3`."""
    columns = Columns([heading or f"column {number}" for number, heading in enumerate(header.headings, 1)])
    if columns.named(says.FEATURES):
        raise InputError(
            f'{named.path}: the heading "{columns.headings[0][:60]}" shows OpenViBE\'s features or spectra, '
            "and no EEG; connect the signal to its CSV File Writer"
        )
    has_cap = any(is_on_scalp(says.without_unit(heading)) for heading in header.headings)
    for column in range(len(header.headings)):
        cells = [cell_at(cells, column) for _, cells in header.first_rows]
        values = [cell for cell in cells if not is_missing(cell)]
        _sort_column(columns, column, header.headings[column], values, named)
        is_site = is_on_scalp(says.without_unit(header.headings[column]))
        if column in columns.signals and not is_site and (has_cap or not values):
            columns.unsure.add(column)

    dates = columns.named(says.EVENT_DATE)
    if dates and dates[0] in columns.unread and set(columns.named(says.EVENT_ID)) & set(columns.markers):
        columns.event_dates = dates[0]
        columns.unread.remove(dates[0])
    if not columns.signals:
        raise InputError(f"{named.path} has no column of EEG, only {', '.join(columns.headings)[:200]}")
    return columns


def _sort_column(columns: Columns, column: int, heading: str, values: list[str], named: NamedFile) -> None:
    """Add a column to its kind. `values` are those of its first cells that are not empty."""
    # A stray word among numbers is refused later, with its line.
    has_numbers = 2 * sum(map(is_number, values)) >= len(values)
    is_time = says.TIME.fullmatch(heading) is not None
    has_dates = is_time and 2 * sum(map(is_clock_time, values)) > len(values)
    has_numbers_only = bool(values) and all(map(is_number, values))
    name = says.without_unit(heading)
    # A device counts the channels, so with one a chosen channel stays among them.
    stays_a_channel = named.device is not None and has_numbers_only and not says.UNREAD.fullmatch(heading)

    if says.MARKER.fullmatch(heading) or (is_chosen(columns.headings[column], named) and not stays_a_channel):
        columns.markers.append(column)
    elif is_on_scalp(name) or says.NUMBERED_CHANNEL.fullmatch(name):
        columns.signals.append(column)
    elif says.COUNTER.fullmatch(heading) and has_numbers:
        columns.counters.append(column)
        if says.COUNTER_CHANNEL.fullmatch(heading):
            columns.signals.append(column)
    elif says.UNREAD.fullmatch(heading):
        columns.unread.append(column)
    elif is_time and (has_numbers or has_dates):
        columns.clocks.append(column)
        if has_dates:
            columns.dated.add(column)
    elif type_by_name(heading) == "stim" and not has_numbers_only:
        columns.markers.append(column)
    elif has_numbers:
        columns.signals.append(column)
    else:
        columns.text.append(column)
