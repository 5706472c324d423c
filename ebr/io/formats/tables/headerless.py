"""Tables without headings, as BrainFlow and the Unicorn's programs write them. A device says which it is."""

from collections.abc import Iterator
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
    """The headings that a program leaves out when it records a device. "" is a column that is not read."""

    writer: str
    device: str
    headings: tuple[str, ...]

    @property
    def n_channels(self) -> int:
        return sum(heading.startswith("Ch") for heading in self.headings)

    def fits(self, header: TableHeader) -> bool:
        """Whether the rows are as wide, and have their Unix time or else their counter in its place."""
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


def _unread(n_columns: int) -> tuple[str, ...]:
    return ("",) * n_columns


_UNICORN_API = (*_channels(8), *_unread(7), _INDEX, _VALID)
_UNICORN_RECORDER = (*_channels(8), *_unread(6), _INDEX, "", _VALID)
# BrainFlow ends each row with a time and, but for its early versions, a marker.
_BRAINFLOW_BOARDS = (
    ("cyton", (_INDEX, *_channels(8), *_unread(13))),
    ("cyton-daisy", (_INDEX, *_channels(16), *_unread(13))),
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
    """The header with the headings of this device's tables, and a note. None if it has no such table."""
    for layout in _layouts_of(device):
        if layout.fits(header):
            board = layout.device.removeprefix(brainflow_boards.PREFIX)
            note = (
                f"there are no headings, so the columns are read as {layout.writer} writes them for {board}"
            )
            return replace(header, headings=list(layout.headings)), note
    n_needed = sum(not channel.optional for channel in device.channels)
    if device.goes_by_position and _width(header) in (n_needed, len(device.channels)):
        note = f"there are no headings, so the columns are read as the channels of {device.name}"
        return replace(header, headings=list(_channels(_width(header)))), note
    if device.goes_by_position and _width(header) == n_needed + 1:
        rows = [cells[: n_needed + 1] for _, cells in header.first_rows]
        if end_in_marker_codes(rows):
            note = f"there are no headings, so the columns are read as {device.name}'s channels and a trigger"
            return replace(header, headings=[*_channels(n_needed), "Trigger"]), note
    return None


def misfit(header: TableHeader, device: Device) -> str:
    """Why these rows are in none of the device's layouts."""
    for layout in _layouts_of(device):
        if len(layout.headings) == _width(header):
            heading, kind = (_TIME, "Unix time") if _TIME in layout.headings else (_INDEX, "counter")
            return f"their column {layout.headings.index(heading) + 1} is no {kind}"
    return f"they have {_width(header)} columns"


def likely_devices(header: TableHeader) -> list[str]:
    """The shipped devices in whose layout these rows may be."""
    return list(dict.fromkeys(layout.device for layout in _SHIPPED_LAYOUTS if layout.fits(header)))


def likely_boards(header: TableHeader) -> list[str]:
    """BrainFlow's boards in whose layout these rows may be, as `#device=` names them."""
    if not ends_as_brainflows(header):
        return []
    try:
        layouts = [_board_layout(name) for name in brainflow_boards.boards_with_eeg()]
    except InputError:  # BrainFlow is not installed
        return []
    return [layout.device for layout in layouts if layout.fits(header)]


def ends_as_brainflows(header: TableHeader) -> bool:
    """Whether the last column but one is a Unix time."""
    cells = header.first_rows[0][1]
    return unix_units_per_second(number_in(cell_at(cells, max(_width(header) - 2, 0)))) is not None


def _width(header: TableHeader) -> int:
    """Some programs end each row with a separator."""
    cells = header.first_rows[0][1]
    return len(cells) - (not cells[-1])


def _layouts_of(device: Device) -> Iterator[_Layout]:
    """A device file of the user's has the layouts of the shipped device with its maker and channel count."""
    if device.name.startswith(brainflow_boards.PREFIX):
        yield _board_layout(device.name.removeprefix(brainflow_boards.PREFIX))
        return
    n_needed = sum(not channel.optional for channel in device.channels)
    for layout in _SHIPPED_LAYOUTS:
        if layout.n_channels == n_needed and device.manufacturer in (None, _maker_of(layout)):
            yield layout


def _maker_of(layout: _Layout) -> str | None:
    return shipped_device(layout.device).manufacturer


def _board_layout(name: str) -> _Layout:
    description = brainflow_boards.describe(name)
    headings = [""] * description["num_rows"]
    for key, heading in (
        ("package_num_channel", _INDEX),
        ("timestamp_channel", _TIME),
        ("marker_channel", _MARKER),
    ):
        headings[description[key]] = heading
    rows = description["eeg_channels"]
    for row, heading in zip(rows, _channels(len(rows)), strict=True):
        headings[row] = heading
    if name == "unicorn":
        headings[_UNICORN_API.index(_VALID)] = _VALID
    return _Layout("BrainFlow", f"{brainflow_boards.PREFIX}{name}", tuple(headings))
