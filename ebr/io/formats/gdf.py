"""Read GDF, as written by OpenViBE (version 1.25) and by BioSig (version 2).

MNE 1.13 is not used. It fails on files without events, which OpenViBE leaves after a crash, and on files with
optional tags. It also misreads the sampling rate from version 2.21 on, and the event rate in any version.
"""

import math
import re
import struct
from dataclasses import dataclass, replace
from functools import partial
from itertools import accumulate
from pathlib import Path
from typing import Any

import numpy as np

from brainpace_common.errors import InputError
from ebr.acquisition.devices.labels import listed
from ebr.core.arrays import Floats
from ebr.core.channels import describe_channels
from ebr.core.markers import Marker
from ebr.core.units import microvolts_per
from ebr.io.breaks import Break, Opened
from ebr.io.formats.binary import BinaryRecords, decode_text, require_rate, resolve_units, signal_field
from ebr.io.formats.mne_readers import ANNOTATIONS
from ebr.io.options import NamedFile
from ebr.io.recording import Recording

_BLOCK_BYTES = 256
_VERSION = re.compile(rb"GDF (\d\.\d\d)")
_FIRST_OF_VERSION_2 = 1.9
_FIRST_WITH_FLOAT_DURATION = 2.21
_INTEGER_TYPES = {1: "i1", 2: "u1", 3: "<i2", 4: "<u2", 5: "<i4", 6: "<u4", 7: "<i8", 8: "<u8"}
_SAMPLE_TYPES = _INTEGER_TYPES | {16: "<f4", 17: "<f8"}
# Version 2 codes its units as ISO 11073 does.
_VOLT_CODES = {4256: "V", 4274: "mV", 4275: "uV", 4276: "nV"}
# Older OpenViBE stores each value times 1000, and the ranges that state this are off by up to 3.
_OPENVIBE_STEPS_PER_UNIT = 1000
_OPENVIBE_ROUNDING = 3
_NEW_SEGMENT = 0x7FFE
# An event of this type is a sample of a signal that has no regular rate.
_SPARSE_SAMPLE = 0x7FFF
# OpenViBE's OVTK_StimulationId_Target and OVTK_StimulationId_NonTarget.
_ALIASES = {0x8205: ("target",), 0x8206: ("nontarget",)}
_FIRST_WITH_FLOAT_EVENT_RATE = 1.94
_EVENT_HEADER_BYTES = 8
_EVENT_MODES = (1, 3, 5, 7)
_HAS_DURATIONS = 2
_PADDING_CHUNK = 1000
# Fewer trailing zeros than this may be real samples.
_MIN_PADDING = 4


@dataclass(frozen=True)
class GdfSignal:
    """One signal. Its values are `gain` * digital + `offset`, in `unit`."""

    label: str
    unit: str
    gain: float
    offset: float
    sample_type: np.dtype[Any]
    n_per_record: int

    @property
    def n_bytes(self) -> int:
        """The number of bytes that the signal takes up in each record."""
        return self.n_per_record * self.sample_type.itemsize


class GdfHeader:
    """A file's header. Raises InputError if it is not GDF, or is inconsistent.

    `n_records` is negative if the writer did not know it. `has_tags` says if the optional last part exists.
    """

    def __init__(self, path: Path) -> None:
        with path.open("rb") as file:
            fixed = file.read(_BLOCK_BYTES)
            match = _VERSION.match(fixed)
            if not match:
                raise InputError(f"{path} does not begin with a GDF header")
            if len(fixed) < _BLOCK_BYTES:
                raise InputError(f"{path} is cut short: it ends within its GDF header")
            self.version = float(match[1])
            is_v1 = self.version < _FIRST_OF_VERSION_2
            (n_signals,) = struct.unpack_from("<I" if is_v1 else "<H", fixed, 252)
            (length,) = struct.unpack_from("<q" if is_v1 else "<H", fixed, 184)
            n_bytes = length if is_v1 else length * _BLOCK_BYTES
            min_bytes = _BLOCK_BYTES * (1 + n_signals)
            if not n_signals or n_bytes < min_bytes:
                raise InputError(f"{path} has a damaged GDF header: {n_bytes} bytes for {n_signals} signals")
            if n_bytes > path.stat().st_size:
                raise InputError(f"{path} is cut short: it ends within its GDF header")
            self.signals = _parse_signals(path, file.read(_BLOCK_BYTES * n_signals), n_signals, is_v1)

        self.n_bytes = n_bytes
        self.has_tags = n_bytes > min_bytes
        self.n_records, numerator, denominator = struct.unpack_from("<qII", fixed, 236)
        self.record_s = numerator / denominator if denominator else 0.0
        if self.version >= _FIRST_WITH_FLOAT_DURATION:
            (self.record_s,) = struct.unpack_from("<d", fixed, 244)
        if not self.record_s > 0:
            raise InputError(f"{path} has a damaged GDF header: its records have no duration")


def _parse_signals(path: Path, content: bytes, n_signals: int, is_v1: bool) -> list[GdfSignal]:
    field = partial(signal_field, content, n_signals)
    labels = [decode_text(label.split(b"\0")[0].strip()) for label in field(0, "S16")]
    units = [decode_text(unit.split(b"\0")[0].strip()) for unit in field(96, "S8" if is_v1 else "S6")]
    if not is_v1:
        coded = zip(units, field(102, "<u2"), strict=True)
        units = [_VOLT_CODES.get(code, text or (f"code {code}" if code else "")) for text, code in coded]
    digital_type = "<i8" if is_v1 else "<f8"
    ranges = [field(104, "<f8"), field(112, "<f8"), field(120, digital_type), field(128, digital_type)]
    fields = zip(labels, units, field(216, "<u4"), field(220, "<u4"), *ranges, strict=True)
    signals = []
    for label, unit, n_per_record, type_code, *limits in fields:
        if type_code not in _SAMPLE_TYPES:
            raise InputError(
                f'{path} stores "{label}" as GDF\'s type {type_code}; '
                "only floats and integers of 8, 16, 32 or 64 bits can be read"
            )
        sample_type = np.dtype(_SAMPLE_TYPES[type_code])
        gain, offset = _calibration(limits, may_be_openvibe=is_v1 and sample_type == np.float64)
        if n_per_record and not (math.isfinite(gain) and math.isfinite(offset)):
            raise InputError(f'{path} has a damaged GDF header: the ranges of "{label}" give no scale')
        signals.append(GdfSignal(label, unit, gain, offset, sample_type, n_per_record))
    return signals


def _calibration(limits: list[float], may_be_openvibe: bool) -> tuple[float, float]:
    """Compute a signal's gain and offset from its physical and digital ranges."""
    physical_min, physical_max, digital_min, digital_max = limits
    if (physical_min, physical_max) == (digital_min, digital_max):
        return 1.0, 0.0
    if digital_min == digital_max:
        return math.nan, math.nan
    is_centred = physical_min == -physical_max and digital_min == -digital_max
    is_rounded = abs(digital_max - physical_max * _OPENVIBE_STEPS_PER_UNIT) <= _OPENVIBE_ROUNDING
    if may_be_openvibe and is_centred and is_rounded:
        return 1 / _OPENVIBE_STEPS_PER_UNIT, 0.0
    # Newer OpenViBE states ranges of 1e38, so the offset must cancel exactly, as it does in floats.
    gain = (physical_max - physical_min) / float(digital_max - digital_min)
    return gain, physical_min - gain * digital_min


def read_gdf(named: NamedFile) -> Opened:
    """Read a GDF file with its event table."""
    path = named.path
    header = GdfHeader(path)
    record_bytes = sum(signal.n_bytes for signal in header.signals)
    n_whole = (path.stat().st_size - header.n_bytes) // record_bytes if record_bytes else 0
    n_records = n_whole if header.n_records < 0 else min(n_whole, header.n_records)
    if not n_records:
        raise InputError(f"{path} has a GDF header but no complete record of samples")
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
    boundaries_s = [marker.onset_s for marker in markers if marker.name == str(_NEW_SEGMENT)]
    breaks = [Break(round(onset_s * recording.sfreq_hz)) for onset_s in boundaries_s]
    return _without_padding(replace(recording, markers=tuple(markers), notes=tuple(notes))), breaks


def _signals(header: GdfHeader, records: BinaryRecords) -> Recording:
    """Read all signals at the highest rate among them. Slower signals are upsampled by sample-and-hold."""
    signals = [signal for signal in header.signals if signal.n_bytes]
    edges = list(accumulate((signal.n_bytes for signal in signals), initial=0))
    n_per_record = max(signal.n_per_record for signal in signals)
    sfreq_hz = require_rate(records.path, round(n_per_record / header.record_s, 9))
    channels = describe_channels([signal.label for signal in signals], [""] * len(signals))
    units = [signal.unit for signal in signals]
    notes: list[str] = []
    channels, scales_uv, unit_uv = resolve_units(channels, units, list(map(microvolts_per, units)), notes)
    if slow := [signal.label for signal in signals if signal.n_per_record < n_per_record]:
        notes.append(f"channels of a lower rate hold each value, to reach {sfreq_hz:g} Hz: {listed(slow)}")
    if sparse := [signal.label for signal in header.signals if not signal.n_bytes]:
        notes.append(f"channels without a rate are left unread: {listed(sparse)}")

    def read(start: int, stop: int) -> Floats:
        first_record = start // n_per_record
        content = records.read(first_record, -(-stop // n_per_record))
        wanted = np.arange(start, stop) - first_record * n_per_record
        samples = np.empty((stop - start, len(signals)), np.float32)
        for column, signal in enumerate(signals):
            numbers = content[:, edges[column] : edges[column + 1]].copy().view(signal.sample_type).ravel()
            with np.errstate(all="ignore"):  # a damaged file can hold any number
                held = numbers[wanted * signal.n_per_record // n_per_record].astype(float)
                samples[:, column] = (held * signal.gain + signal.offset) * scales_uv[column]
        return samples

    n_samples = records.n_records * n_per_record
    recording = Recording(str(records.path), sfreq_hz, channels, n_samples, (), read, unit_uv=unit_uv)
    return recording.with_notes(*notes)


def _events(
    path: Path, header: GdfHeader, first_byte: int, sfreq_hz: float, notes: list[str]
) -> list[Marker]:
    """Read the event table after the samples: all positions (from 1), all codes, and optional durations."""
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
    # OpenViBE leaves the event rate at 0. An event rate equal to the sampling rate may be rounded.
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
    """Drop the trailing zeros with which OpenViBE pads the signal up to its last event."""
    for stop in range(recording.n_samples, 0, -_PADDING_CHUNK):
        start = max(stop - _PADDING_CHUNK, 0)
        measured = np.flatnonzero(recording.read(start, stop).any(axis=1))
        if len(measured):
            n_zeros = recording.n_samples - (start + int(measured[-1]) + 1)
            if n_zeros < _MIN_PADDING:
                break
            note = f"the last {n_zeros} samples are padding of zeros, and are left out"
            return replace(recording.with_notes(note), n_samples=recording.n_samples - n_zeros)
    return recording
