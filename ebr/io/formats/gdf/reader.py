"""GDF, as OpenViBE writes it (version 1.25) and as BioSig does (version 2).

MNE 1.13 does not serve. It fails on a file without events, as OpenViBE leaves after a crash, and on one with
optional tags. It misreads the rate from version 2.21 on, and the events' own rate in any version.
"""

import struct
from dataclasses import replace
from itertools import accumulate
from pathlib import Path

import numpy as np

from brainpace_common.errors import InputError
from ebr.acquisition.devices.labels import listed
from ebr.core.arrays import Floats
from ebr.core.channels import describe_channels
from ebr.core.markers import Marker
from ebr.io.breaks import Break, Opened
from ebr.io.formats.binary_records import BinaryRecords, require_rate
from ebr.io.formats.gdf.header import GdfHeader, read_header
from ebr.io.formats.mne_readers import ANNOTATIONS
from ebr.io.formats.stated_units import settle_units
from ebr.io.options import NamedFile
from ebr.io.recording import Recording

_NEW_SEGMENT = 0x7FFE
# Such an entry is a sample of a signal without a rate.
_SPARSE_SAMPLE = 0x7FFF
# OpenViBE's OVTK_StimulationId_Target and OVTK_StimulationId_NonTarget.
_ALIASES = {0x8205: ("target",), 0x8206: ("nontarget",)}
_FIRST_WITH_FLOAT_EVENT_RATE = 1.94
_EVENT_HEADER_BYTES = 8
_EVENT_MODES = (1, 3, 5, 7)
_HAS_DURATIONS = 2
_PADDING_CHUNK = 1000
# Fewer zeros may have been measured.
_MIN_PADDING = 4


def read_gdf(named: NamedFile) -> Opened:
    """A GDF file with its event table."""
    path = named.path
    header = read_header(path)
    record_bytes = sum(signal.n_bytes for signal in header.signals)
    n_whole = (path.stat().st_size - header.n_bytes) // record_bytes if record_bytes else 0
    n_records = n_whole if header.n_records < 0 else min(n_whole, header.n_records)
    if not n_records:
        raise InputError(f"{path} has a GDF header, and no whole record of samples")
    recording = _signals(header, BinaryRecords(path, header.n_bytes, record_bytes, n_records))

    markers: list[Marker] = []
    notes = list(recording.notes)
    if header.has_tags:
        notes.append("the header's optional tags, which may describe the events, are left unread")
    if header.n_records < 0:
        notes.append("the file was never closed: it states no length, and has no events")
    elif n_records < header.n_records:
        notes.append(
            f"the file is cut short: it has {n_records} of its {header.n_records} records, "
            "and its events, which come last, are lost"
        )
    else:
        markers = _events(path, header, header.n_bytes + n_records * record_bytes, recording.sfreq_hz, notes)
    seams = [marker for marker in markers if marker.name == str(_NEW_SEGMENT)]
    breaks = [Break(round(seam.onset_s * recording.sfreq_hz)) for seam in seams]
    return Opened(_without_padding(replace(recording, markers=tuple(markers), notes=tuple(notes))), breaks)


def _signals(header: GdfHeader, records: BinaryRecords) -> Recording:
    """All signals at the rate of the fastest. A slower one holds each of its values."""
    first_bytes = accumulate((signal.n_bytes for signal in header.signals), initial=0)
    placed = [
        (signal, first) for signal, first in zip(header.signals, first_bytes, strict=False) if signal.n_bytes
    ]
    signals = [signal for signal, _ in placed]
    n_per_record = max(signal.n_per_record for signal in signals)
    sfreq_hz = require_rate(records.path, round(n_per_record / header.record_s, 9))
    units = settle_units(
        describe_channels([signal.label for signal in signals], [""] * len(signals)),
        [signal.unit for signal in signals],
        [signal.unit_uv for signal in signals],
    )
    notes = units.notes
    if slow := [signal.label for signal in signals if signal.n_per_record < n_per_record]:
        notes.append(f"channels of a lower rate hold each value, to reach {sfreq_hz:g} Hz: {listed(slow)}")
    if sparse := [signal.label for signal in header.signals if not signal.n_bytes]:
        notes.append(f"channels without a rate are left unread: {listed(sparse)}")

    def read(start: int, stop: int) -> Floats:
        first_record = start // n_per_record
        content = records.read(first_record, -(-stop // n_per_record))
        wanted = np.arange(start, stop) - first_record * n_per_record
        samples = np.empty((stop - start, len(signals)), np.float32)
        for column, (signal, first) in enumerate(placed):
            numbers = content[:, first : first + signal.n_bytes].copy().view(signal.sample_type).ravel()
            with np.errstate(all="ignore"):  # damage may spell any number
                held = numbers[wanted * signal.n_per_record // n_per_record].astype(float)
                samples[:, column] = (held * signal.gain + signal.offset) * units.scales_uv[column]
        return samples

    return Recording(
        name=str(records.path),
        sfreq_hz=sfreq_hz,
        channels=units.channels,
        n_samples=records.n_records * n_per_record,
        markers=(),
        read=read,
        notes=tuple(notes),
        unit_uv=units.unit_uv,
    )


def _events(
    path: Path, header: GdfHeader, first_byte: int, sfreq_hz: float, notes: list[str]
) -> list[Marker]:
    """The table after the samples: all positions, counted from 1, then all codes, and perhaps durations."""
    with path.open("rb") as file:
        file.seek(first_byte)
        head = file.read(_EVENT_HEADER_BYTES)
        if not head:
            notes.append("the file has no event table; OpenViBE writes one only when its scenario stops")
            return []
        if len(head) < _EVENT_HEADER_BYTES or head[0] not in _EVENT_MODES:
            notes.append("what follows the samples is no event table, and is left unread")
            return []
        table = file.read()
    short_field = int.from_bytes(head[1:4], "little")
    if header.version < _FIRST_WITH_FLOAT_EVENT_RATE:
        event_hz, n_events = short_field, int.from_bytes(head[4:], "little")
    else:
        event_hz, n_events = struct.unpack("<f", head[4:])[0], short_field
    if len(table) < 6 * n_events:
        notes.append(f"the event table is cut short or damaged, and its {n_events} events are left unread")
        return []
    # OpenViBE leaves the events' rate at 0. Where it is the signals', it is stated with fewer digits.
    is_own_rate = event_hz > 0 and abs(event_hz - sfreq_hz) >= 1
    rate_hz = require_rate(path, event_hz) if is_own_rate else sfreq_hz
    onsets_s = (np.frombuffer(table, "<u4", n_events) - 1.0) / rate_hz
    codes = np.frombuffer(table, "<u2", n_events, 4 * n_events).tolist()
    durations_s = np.zeros(n_events)
    if head[0] & _HAS_DURATIONS and len(table) >= 12 * n_events:
        durations_s = np.frombuffer(table, "<u4", n_events, 8 * n_events) / rate_hz
    return [
        Marker(str(code), float(onset_s), ANNOTATIONS, _ALIASES.get(code, ()), float(duration_s))
        for code, onset_s, duration_s in zip(codes, onsets_s, durations_s, strict=True)
        if code != _SPARSE_SAMPLE
    ]


def _without_padding(recording: Recording) -> Recording:
    """OpenViBE adds zeros until the signal reaches its last event. They are no EEG."""
    stop = recording.n_samples
    while stop:
        start = max(stop - _PADDING_CHUNK, 0)
        measured = np.flatnonzero(recording.read(start, stop).any(axis=1))
        if len(measured):
            stop = start + int(measured[-1]) + 1
            break
        stop = start
    if not stop or recording.n_samples - stop < _MIN_PADDING:
        return recording
    note = f"the last {recording.n_samples - stop} samples are padding of zeros, and are left out"
    return replace(recording, n_samples=stop, notes=(*recording.notes, note))
