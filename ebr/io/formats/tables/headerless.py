"""Supply the headings of tables that have none, as written by BrainFlow and by the Unicorn's programs."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import pairwise

from brainpace_common.errors import InputError
from ebr.acquisition.devices import brainflow_boards
from ebr.acquisition.devices.files import shipped_device
from ebr.acquisition.devices.model import Device
from ebr.io.formats.tables.cells import cell_at, end_in_marker_codes, number_in, unix_units_per_second
from ebr.io.formats.tables.header import TableHeader

_INDEX = "Sample Index"
_TIME = "Timestamp"
_MARKER = "Marker"
_VALID = "Validation"
_SHARE_OF_COUNTS = 0.8


@dataclass(frozen=True)
class _Layout:
    """The columns that a program writes for a device. An empty heading is a column that is not read."""

    writer: str
    device: str
    headings: tuple[str, ...]

    def fits(self, header: TableHeader) -> bool:
        """Return whether the rows have this width, with a Unix time or else a counter in its column."""
        rows = [cells for _, cells in header.first_rows]
        if _width(header) != len(self.headings):
            return False
        if _TIME in self.headings:
            timestamp = number_in(cell_at(rows[len(rows) // 2], self.headings.index(_TIME)))
            return unix_units_per_second(timestamp) is not None
        counts = [number_in(cell_at(cells, self.headings.index(_INDEX))) or 0 for cells in rows]
        return sum(after - before == 1 for before, after in pairwise(counts)) > _SHARE_OF_COUNTS * len(rows)


def _channels(n_channels: int) -> tuple[str, ...]:
    return tuple(f"Ch{number}" for number in range(1, n_channels + 1))


_UNICORN_API = (*_channels(8), *[""] * 7, _INDEX, _VALID)
_UNICORN_RECORDER = (*_channels(8), *[""] * 6, _INDEX, "", _VALID)
# BrainFlow ends each row with a time and, except in its early versions, a marker.
_BRAINFLOW_BOARDS = (
    ("cyton", (_INDEX, *_channels(8), *[""] * 13)),
    ("cyton-daisy", (_INDEX, *_channels(16), *[""] * 13)),
    ("unicorn", _UNICORN_API),
    ("muse", (_INDEX, *_channels(4), "")),
    ("muse", (_INDEX, *_channels(4))),
)
_SHIPPED_LAYOUTS = (
    *(_Layout("BrainFlow", name, (*columns, _TIME, _MARKER)) for name, columns in _BRAINFLOW_BOARDS),
    *(_Layout("BrainFlow", name, (*columns, _TIME)) for name, columns in _BRAINFLOW_BOARDS),
    *(
        _Layout("Unicorn Suite", "unicorn", (*columns, *last))
        for columns in (_UNICORN_API, _UNICORN_RECORDER)
        for last in ((), ("", "Trigger"))
    ),
)


def with_headings(header: TableHeader, device: Device) -> tuple[TableHeader, str] | None:
    """Return the header with this device's headings, and a note. None if none of its layouts fits."""
    width = _width(header)
    n_needed = sum(not channel.optional for channel in device.channels)
    has_trigger = end_in_marker_codes(cells[:width] for _, cells in header.first_rows)
    if layout := next((layout for layout in _layouts_of(device) if layout.fits(header)), None):
        board = layout.device.removeprefix(brainflow_boards.PREFIX)
        headings, source = layout.headings, f"{layout.writer} writes them for {board}"
    elif device.goes_by_position and width in (n_needed, len(device.channels)):
        headings, source = _channels(width), f"the channels of {device.name}"
    elif device.goes_by_position and width == n_needed + 1 and has_trigger:
        headings, source = (*_channels(n_needed), "Trigger"), f"{device.name}'s channels and a trigger"
    else:
        return None
    note = f"there are no headings, so the columns are read as {source}"
    return replace(header, headings=list(headings)), note


def misfit(header: TableHeader, device: Device) -> str:
    """Explain why these rows fit none of the device's layouts."""
    for layout in _layouts_of(device):
        if len(layout.headings) == _width(header):
            heading, kind = (_TIME, "Unix time") if _TIME in layout.headings else (_INDEX, "counter")
            return f"their column {layout.headings.index(heading) + 1} is not a {kind}"
    return f"they have {_width(header)} columns"


def likely_devices(header: TableHeader) -> Iterator[list[str]]:
    """Yield the `#device=` names whose layouts fit: first the shipped devices, then BrainFlow's boards."""
    yield list(dict.fromkeys(layout.device for layout in _SHIPPED_LAYOUTS if layout.fits(header)))
    if looks_like_brainflow(header):
        with suppress(InputError):  # BrainFlow may not be installed
            layouts = [_board_layout(name) for name in brainflow_boards.boards_with_eeg()]
            yield [layout.device for layout in layouts if layout.fits(header)]


def looks_like_brainflow(header: TableHeader) -> bool:
    """Return whether the second to last column holds a Unix time, as in BrainFlow's tables."""
    cells = header.first_rows[0][1]
    return unix_units_per_second(number_in(cell_at(cells, max(_width(header) - 2, 0)))) is not None


def _width(header: TableHeader) -> int:
    """Count the columns, allowing for programs that end each row with a separator."""
    cells = header.first_rows[0][1]
    return len(cells) - (not cells[-1])


def _layouts_of(device: Device) -> Iterator[_Layout]:
    """Yield a device's layouts. A user's device gets those with the same maker and number of channels."""
    if device.name.startswith(brainflow_boards.PREFIX):
        yield _board_layout(device.name.removeprefix(brainflow_boards.PREFIX))
        return
    n_needed = sum(not channel.optional for channel in device.channels)
    for layout in _SHIPPED_LAYOUTS:
        fits = sum(heading.startswith("Ch") for heading in layout.headings) == n_needed
        if fits and device.manufacturer in (None, shipped_device(layout.device).manufacturer):
            yield layout


def _board_layout(name: str) -> _Layout:
    description = brainflow_boards.describe(name)
    headings = [""] * description["num_rows"]
    headings[description["package_num_channel"]] = _INDEX
    headings[description["timestamp_channel"]] = _TIME
    headings[description["marker_channel"]] = _MARKER
    for number, row in enumerate(description["eeg_channels"], 1):
        headings[row] = f"Ch{number}"
    if name == "unicorn":
        headings[_UNICORN_API.index(_VALID)] = _VALID
    return _Layout("BrainFlow", f"{brainflow_boards.PREFIX}{name}", tuple(headings))
