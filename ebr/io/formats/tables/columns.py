"""Classify a table's columns by their headings, or by their first cells where the headings are unknown."""

import re
from dataclasses import dataclass, field

from brainpace_common.errors import InputError
from brainpace_common.tables import is_number
from ebr.acquisition.devices.labels import type_by_name
from ebr.core.channels import is_on_scalp
from ebr.io.formats.tables import naming
from ebr.io.formats.tables.cells import cell_at, is_clock_time, is_missing
from ebr.io.formats.tables.header import TableHeader
from ebr.io.marker_sources import is_chosen
from ebr.io.options import NamedFile


@dataclass
class Columns:
    """A table's headings, and the positions of the columns of each kind."""

    headings: list[str]
    signals: list[int] = field(default_factory=list)
    # Clocks and counters by heading; their values are checked later. A counter may also be a signal.
    clocks: list[int] = field(default_factory=list)
    counters: list[int] = field(default_factory=list)
    markers: list[int] = field(default_factory=list)
    event_dates: int | None = None
    unread: list[int] = field(default_factory=list)
    text: list[int] = field(default_factory=list)  # columns that would be read if they held numbers
    dated: set[int] = field(default_factory=set)  # the clocks that hold dates or times of day
    unsure: set[int] = field(default_factory=set)  # non-EEG signals that may turn out to hold text

    def named(self, pattern: re.Pattern[str]) -> list[int]:
        """Return the columns whose headings match a pattern."""
        return [column for column, heading in enumerate(self.headings) if pattern.fullmatch(heading)]

    def listed(self, columns: list[int]) -> str:
        """List the headings of some columns, for a message."""
        return naming.quoted([self.headings[column] for column in columns])


def classify_columns(header: TableHeader, named: NamedFile) -> Columns:
    """Assign a kind to each column. A column without a heading is named by number, as in `column 3`."""
    columns = Columns([heading or f"column {number}" for number, heading in enumerate(header.headings, 1)])
    if columns.named(naming.FEATURES):
        raise InputError(
            f'{named.path}: the heading "{columns.headings[0][:60]}" shows OpenViBE\'s features or spectra, '
            "rather than EEG; connect the signal to its CSV File Writer"
        )
    has_cap = any(is_on_scalp(naming.without_unit(heading)) for heading in header.headings)
    for column, heading in enumerate(header.headings):
        cells = [cell_at(cells, column) for _, cells in header.first_rows]
        values = [cell for cell in cells if not is_missing(cell)]
        _classify_column(columns, column, heading, values, named)
        is_site = is_on_scalp(naming.without_unit(heading))
        if column in columns.signals and not is_site and (has_cap or not values):
            columns.unsure.add(column)

    dates = columns.named(naming.EVENT_DATE)
    if dates and dates[0] in columns.unread and set(columns.named(naming.EVENT_ID)) & set(columns.markers):
        columns.event_dates = dates[0]
        columns.unread.remove(dates[0])
    if not columns.signals:
        raise InputError(f"{named.path} has no column of EEG, only {', '.join(columns.headings)[:200]}")
    return columns


def _classify_column(
    columns: Columns, column: int, heading: str, values: list[str], named: NamedFile
) -> None:
    """Add a column to the list of its kind. `values` are its first cells, without the empty ones."""
    # A stray word among numbers is reported later, with its line number.
    has_numbers = 2 * sum(map(is_number, values)) >= len(values)
    is_time = naming.TIME.fullmatch(heading) is not None
    has_dates = is_time and 2 * sum(map(is_clock_time, values)) > len(values)
    has_numbers_only = bool(values) and all(map(is_number, values))
    name = naming.without_unit(heading)
    # A device expects a certain number of channels, so a channel named in `#markers=` must stay a channel.
    stays_a_channel = named.device is not None and has_numbers_only and not naming.UNREAD.fullmatch(heading)
    is_chosen_for_markers = is_chosen(columns.headings[column], named) and not stays_a_channel

    if naming.MARKER.fullmatch(heading) or is_chosen_for_markers:
        columns.markers.append(column)
    elif is_on_scalp(name) or naming.NUMBERED_CHANNEL.fullmatch(name):
        columns.signals.append(column)
    elif naming.COUNTER.fullmatch(heading) and has_numbers:
        columns.counters.append(column)
        if naming.COUNTER_CHANNEL.fullmatch(heading):
            columns.signals.append(column)
    elif naming.UNREAD.fullmatch(heading):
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
