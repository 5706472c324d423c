"""Read a table of EEG: its header, its columns, its rows, their times, and then its channels."""

from dataclasses import replace

import numpy as np

from brainpace_common.errors import InputError
from brainpace_common.tables import Table
from ebr.acquisition.devices.files import load_device
from ebr.acquisition.devices.model import Device
from ebr.acquisition.devices.resolution import in_unit
from ebr.core.channels import with_former_names
from ebr.io.breaks import Opened, with_gaps, with_samples
from ebr.io.channel_setup import through_device
from ebr.io.formats.tables import headerless
from ebr.io.formats.tables import headings as says
from ebr.io.formats.tables.bcipy import bcipy_triggers
from ebr.io.formats.tables.body import read_body
from ebr.io.formats.tables.channels import (
    find_channels,
    for_table,
    has_own_scale,
    recognised_device,
    scale_in_place,
)
from ebr.io.formats.tables.columns import Columns, sort_columns
from ebr.io.formats.tables.extra_rows import drop_event_rows, drop_overlaps, made_up_rows
from ebr.io.formats.tables.header import TableHeader, read_header
from ebr.io.formats.tables.markers import column_markers, dated_events
from ebr.io.formats.tables.rows import UnnamedMarkersError
from ebr.io.formats.tables.timing import find_timing
from ebr.io.options import NamedFile
from ebr.io.recording import Recording


def read_table(named: NamedFile, device: Device | None) -> Recording:
    """Read a table with one row for each sample. Its notes tell each decision that was taken."""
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
    columns = sort_columns(header, named)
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
    settled = through_device(recording, for_table(device, recording))
    if recognised:  # a model may know the channels by their headings
        return replace(settled, channels=with_former_names(settled.channels, recording.channels))
    return settled


def _as_written(
    table: Table, header: TableHeader, columns: Columns, named: NamedFile, device: Device | None
) -> Recording:
    """The recording with its gaps and markers, and the channels as the headings name them."""
    body = read_body(table, header, columns)
    notes = body.notes
    with_own_rows = drop_event_rows(body, columns)
    drop_overlaps(body, columns)
    timing = find_timing(body, columns, header.stated_rate, named, device)
    sfreq_hz = timing.sfreq_hz
    breaks = timing.breaks
    notes[:0] = timing.notes
    placed = dated_events(body, columns, timing.clock, named)
    placed += bcipy_triggers(header, timing.clock, named, notes)
    # The stamps have served, and take half the memory of four channels.
    del timing
    body.exact.clear()

    markers = column_markers(body, columns, with_own_rows, sfreq_hz, named)
    samples = body.samples
    channels = find_channels(samples, columns, sfreq_hz, notes)
    is_made_up = made_up_rows(body, columns, channels, sfreq_hz)
    # A device's own scale is applied later, and to the numbers as they are written.
    unit = named.unit or ("uV" if device and has_own_scale(device) else None)
    unit_uv = scale_in_place(samples, columns, channels, unit)
    recording = Recording(
        name=str(named.path),
        sfreq_hz=sfreq_hz,
        channels=channels,
        n_samples=len(samples),
        markers=tuple(markers),
        read=lambda start, stop: samples[start:stop],
        notes=(
            *notes,
            *_unit_notes(columns, is_overruled=bool(unit)),
            *_unread_notes(header, columns, named),
        ),
        unit_uv=unit_uv,
    )
    recording = with_gaps(Opened(recording, breaks))
    recording = replace(
        recording, markers=(*recording.markers, *(each.in_time_of(recording) for each in placed))
    )
    if is_made_up is None:
        return recording
    note = f"{is_made_up.sum()} samples that the sender made up are left out"
    return with_samples(recording, np.flatnonzero(~is_made_up), note)


def _unit_notes(columns: Columns, is_overruled: bool) -> list[str]:
    """A note on the headings whose unit changed the numbers, or was overruled."""
    scales = {column: says.scale_to_uv(columns.headings[column]) for column in columns.signals}
    stated = [column for column, scale in scales.items() if scale]
    if stated and is_overruled:
        return [f"the unit that was given takes the place of the one in {columns.listed(stated)}"]
    scaled = [column for column in stated if scales[column] != 1]
    return [f"turned into µV, as their headings name a unit: {columns.listed(scaled)}"] if scaled else []


def _unread_notes(header: TableHeader, columns: Columns, named: NamedFile) -> list[str]:
    notes = []
    if header.titles:
        notes.append(f"{len(header.titles)} rows above the samples are titles or comments")
    rate_columns = columns.named(says.RATE)
    if unread := [column for column in columns.unread if column not in rate_columns]:
        notes.append(f"these columns are left unread: {columns.listed(unread)}")
    for column in sorted(columns.text):
        heading = columns.headings[column]
        note = f'the column "{heading}" holds text, and is left out'
        if not says.TIME.fullmatch(heading):
            note += f"; if it holds the markers, say so as in {named.advice('markers', heading)}"
        notes.append(note)
    return notes


def _no_headings(table: Table, header: TableHeader, named: NamedFile, device: Device | None) -> str:
    """Why a table without headings is refused, with the devices that do open it."""
    line, _ = header.first_rows[0]
    problem = f"{named.path}:{line}: there is no row of channel names above the numbers"
    if device:
        problem += (
            f", and they are no table of the device {device.name}, as {headerless.misfit(header, device)}"
        )
    fitting: list[str] = []
    for likely in (headerless.likely_devices, headerless.likely_boards):
        names = [] if fitting else likely(header)
        fitting += [name for name in names if _opens(table, header, replace(named, device=name))]
    if fitting:
        return (
            f"{problem}. They are laid out as for {' or '.join(fitting)}; if that is what recorded them, "
            f"say so as in {named.advice('device', fitting[0])}"
        )
    if headerless.ends_as_brainflows(header):
        return f"{problem}; add one, or if BrainFlow wrote them, name the board as #device=brainflow:BOARD"
    return f"{problem}; add one, or name the device that recorded them, as in #device=unicorn"


def _opens(table: Table, header: TableHeader, named: NamedFile) -> bool:
    assert named.device is not None
    try:
        device = load_device(named.device)
        supplied = headerless.with_headings(header, device)
        return supplied is not None and bool(_read(table, supplied[0], named, device, []))
    except InputError:
        return False
