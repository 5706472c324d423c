"""Read a table of EEG in stages: header, columns, rows, timing, markers and channels."""

from dataclasses import replace

from brainpace_common.errors import InputError
from brainpace_common.tables import Table
from ebr.acquisition.devices.files import load_device
from ebr.acquisition.devices.model import Device
from ebr.acquisition.devices.resolution import in_unit
from ebr.core.arrays import Floats
from ebr.core.channels import with_former_names
from ebr.io.breaks import with_gaps, without_samples
from ebr.io.channel_setup import FILLED_REASON, through_device
from ebr.io.formats.tables import headerless, naming
from ebr.io.formats.tables.body import drop_event_rows, drop_overlaps, filled_rows, read_body
from ebr.io.formats.tables.channels import (
    find_channels,
    for_table,
    has_own_scale,
    recognised_device,
    scale_in_place,
)
from ebr.io.formats.tables.columns import Columns, classify_columns
from ebr.io.formats.tables.header import TableHeader, read_header
from ebr.io.formats.tables.markers import bcipy_triggers, column_markers, dated_events
from ebr.io.formats.tables.rows import UnnamedMarkersError
from ebr.io.formats.tables.timing import find_timing
from ebr.io.options import NamedFile
from ebr.io.recording import Recording


def read_table(named: NamedFile, device: Device | None) -> Recording:
    """Read a table with one row per sample. The recording's notes report each decision that was made."""
    table = Table(named.path)
    header = read_header(table)
    if header.headings:
        try:
            return _read(table, header, named, device, [])
        except UnnamedMarkersError:
            note = 'the last column has no heading, and is read as "Marker", as it holds whole numbers and 0'
            return _read(table, replace(header, headings=[*header.headings, "Marker"]), named, device, [note])
    supplied = headerless.with_headings(header, device) if device else None
    if supplied is None:
        raise InputError(_no_headings(table, header, named, device))
    header, note = supplied
    return _read(table, header, named, device, [note])


def _read(
    table: Table, header: TableHeader, named: NamedFile, device: Device | None, notes: list[str]
) -> Recording:
    columns = classify_columns(header, named)
    in_file_hz = header.stated_rate.sfreq_hz if header.stated_rate else None
    recognised = None if device else recognised_device(columns, named.sfreq_hz or in_file_hz)
    if recognised:
        device = recognised
        notes.append(f"the headings are those of the device {recognised.name}, which gives the sites")
    recording = _as_written(table, header, columns, named, device)
    recording = replace(recording, notes=(*notes, *recording.notes))
    if device is None:
        return through_device(recording, None)

    device = in_unit(device, "uV") if named.unit else device
    resolved = through_device(recording, for_table(device, recording))
    if recognised:  # a stored model may know the channels by their headings
        return replace(resolved, channels=with_former_names(resolved.channels, recording.channels))
    return resolved


def _as_written(
    table: Table, header: TableHeader, columns: Columns, named: NamedFile, device: Device | None
) -> Recording:
    """Read the samples, gaps and markers, with the channels named as in the headings."""
    body = read_body(table, header, columns)
    notes = body.notes
    event_row_columns = drop_event_rows(body, columns)
    drop_overlaps(body, columns)
    sfreq_hz, breaks, clock = find_timing(body, columns, header.stated_rate, named, device)
    placed = dated_events(body, columns, clock, named) + bcipy_triggers(header, clock, named, notes)
    # Free the timestamps, which take half as much memory as four channels.
    del clock
    body.exact.clear()

    markers = tuple(column_markers(body, columns, event_row_columns, sfreq_hz, named))
    samples = body.samples
    channels = find_channels(samples, columns, sfreq_hz, notes)
    is_filled = filled_rows(body, columns, channels, sfreq_hz)
    # A device's own scale is applied later, to the values as they are written.
    unit = named.unit or ("uV" if device and has_own_scale(device) else None)
    unit_uv = scale_in_place(samples, columns, channels, unit)
    notes += _unit_notes(columns, is_overruled=bool(unit)) + _unread_notes(header, columns, named)

    def read(start: int, stop: int) -> Floats:
        return samples[start:stop]

    recording = Recording(str(named.path), sfreq_hz, channels, len(samples), markers, read, unit_uv=unit_uv)
    recording = with_gaps(recording.with_notes(*notes), breaks)
    timed = [replace(marker, onset_s=recording.time_s(row) + marker.onset_s) for row, marker in placed]
    return without_samples(replace(recording, markers=(*recording.markers, *timed)), is_filled, FILLED_REASON)


def _unit_notes(columns: Columns, is_overruled: bool) -> list[str]:
    """Return a note on the headings whose unit was applied or overruled."""
    scales = {column: naming.scale_to_uv(columns.headings[column]) for column in columns.signals}
    stated = [column for column, scale in scales.items() if scale]
    if stated and is_overruled:
        return [f"the unit that was given takes the place of the one in {columns.listed(stated)}"]
    scaled = [column for column in stated if scales[column] != 1]
    return [f"turned into µV, as their headings name a unit: {columns.listed(scaled)}"] if scaled else []


def _unread_notes(header: TableHeader, columns: Columns, named: NamedFile) -> list[str]:
    notes = []
    if header.titles:
        notes.append(f"{len(header.titles)} rows above the samples are titles or comments")
    rate_columns = columns.named(naming.RATE)
    if unread := [column for column in columns.unread if column not in rate_columns]:
        notes.append(f"these columns are left unread: {columns.listed(unread)}")
    for column in sorted(columns.text):
        heading = columns.headings[column]
        note = f'the column "{heading}" holds text, and is left out'
        if not naming.TIME.fullmatch(heading):
            note += f"; if it holds the markers, say so as in {named.advice('markers', heading)}"
        notes.append(note)
    return notes


def _no_headings(table: Table, header: TableHeader, named: NamedFile, device: Device | None) -> str:
    """Return the error message for a table without headings, which suggests devices that can open it."""
    line, _ = header.first_rows[0]
    problem = f"{named.path}:{line}: there is no row of channel names above the numbers"
    if device:
        problem += f", and they do not fit the device {device.name}, as {headerless.misfit(header, device)}"
    for names in headerless.likely_devices(header):
        if fitting := [name for name in names if _opens(table, header, named, name)]:
            return (
                f"{problem}. Their layout matches {' or '.join(fitting)}; if that is what recorded them, "
                f"say so as in {named.advice('device', fitting[0])}"
            )
    if headerless.looks_like_brainflow(header):
        return f"{problem}; add one, or if BrainFlow wrote them, name the board as #device=brainflow:BOARD"
    return f"{problem}; add one, or name the device that recorded them, as in #device=unicorn"


def _opens(table: Table, header: TableHeader, named: NamedFile, device_name: str) -> bool:
    try:
        device = load_device(device_name)
        supplied = headerless.with_headings(header, device)
        return bool(supplied and _read(table, supplied[0], replace(named, device=device_name), device, []))
    except InputError:
        return False
