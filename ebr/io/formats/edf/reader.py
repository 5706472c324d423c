"""EDF, EDF+ and BDF. MNE reads the signals. Units, the records' times and the codes are settled here."""

from dataclasses import replace

import numpy as np

from brainpace_common.errors import InputError
from ebr.acquisition.devices.labels import listed
from ebr.core.arrays import Floats
from ebr.core.markers import Marker
from ebr.core.units import microvolts_per
from ebr.io.breaks import SHORTEST_GAP_S, Break, Opened
from ebr.io.formats.edf.records import EdfSignal, Records
from ebr.io.formats.mne_readers import ANNOTATIONS, MICROVOLTS_PER_VOLT, through_mne
from ebr.io.formats.stated_units import settle_units
from ebr.io.marker_sources import is_chosen
from ebr.io.options import NamedFile
from ebr.io.recording import Recording

# MNE takes every other unit for volts. The last is Shift JIS.
_MNE_UNITS_UV = {"uV": 1.0, "\N{MICRO SIGN}V": 1.0, "\x83\xcaV": 1.0, "mV": 1e3}
_LARGEST_PRELOAD_BYTES = 50e6
# BioSemi's status has the codes in its low bits. The next bit rises where recording goes on after a pause.
_BIOSEMI_TRIGGER_BITS = 0xFFFF
_BIOSEMI_NEW_EPOCH_BIT = 0x10000


def read_edf(named: NamedFile) -> Opened:
    """An EDF or BDF file, in the time that its records state."""
    path = named.path
    records = Records(path)
    format_name = "BDF" if records.is_bdf else "EDF"
    if path.suffix.upper() != f".{format_name}":
        raise InputError(f"{path} holds {format_name}; rename it to end in .{format_name.lower()}")
    signals = [signal for signal in records.signals if not signal.is_annotations]
    # Channels at several rates are resampled piece by piece unless the file is loaded, which leaves seams.
    is_small = path.stat().st_size < _LARGEST_PRELOAD_BYTES
    recording, _ = through_mne(path, format_name, preload=is_small, encoding="latin1", stim_channel=None)
    recording = replace(recording, notes=_layout_notes(records, signals, recording))
    recording = _in_microvolts(recording, signals, named)
    recording, paused = _with_exact_codes(recording, records, signals, named)
    recording, short_gaps = _in_the_records_time(recording, records)
    return Opened(recording, [*paused, *short_gaps])


def _layout_notes(records: Records, signals: list[EdfSignal], recording: Recording) -> tuple[str, ...]:
    notes = []
    if records.n_stated > records.n_records:
        notes.append(f"the file is cut short: it has {records.n_records} of its {records.n_stated} records")
    n_per_record = recording.n_samples // records.n_records
    pairs = zip(recording.channels, signals, strict=True)
    slow = [c.name for c, signal in pairs if signal.n_per_record != n_per_record and c.type != "stim"]
    if slow:
        notes.append(f"channels of a lower rate are resampled to {recording.sfreq_hz:g} Hz: {listed(slow)}")
    return tuple(notes)


def _stated_uv(unit: str) -> float | None:
    """How many µV a stated unit is. The µ may be in any encoding."""
    return _MNE_UNITS_UV.get(unit) or microvolts_per(unit.replace("\xc2\xb5", "u").replace("\xce\xbc", "u"))


def _in_microvolts(recording: Recording, signals: list[EdfSignal], named: NamedFile) -> Recording:
    """Scale each channel by its stated unit, in place of the one that MNE took."""
    units = [signal.unit for signal in signals]
    stated = settle_units(
        recording.channels, units, [_stated_uv(unit) for unit in units], named.unit or "volts"
    )
    taken_uv = [_MNE_UNITS_UV.get(unit, MICROVOLTS_PER_VOLT) for unit in units]
    scales = np.divide(stated.scales_uv, taken_uv).astype(np.float32)
    return replace(
        recording,
        channels=stated.channels,
        read=lambda start, stop: recording.read(start, stop) * scales,
        notes=(*recording.notes, *stated.notes),
        unit_uv=stated.unit_uv,
    )


def _with_exact_codes(
    recording: Recording, records: Records, signals: list[EdfSignal], named: NamedFile
) -> tuple[Recording, list[Break]]:
    """Trigger channels as they are stored, as resampling would blur them; and BioSemi's pauses."""
    lines: dict[int, Floats] = {}
    pauses = []
    for column, (channel, signal) in enumerate(zip(recording.channels, signals, strict=True)):
        if channel.type != "stim" and not is_chosen(channel.name, named):
            continue
        digital = records.digital(signal)
        digital = digital[np.arange(recording.n_samples) * len(digital) // recording.n_samples]
        if records.is_bdf and signal.label.casefold() == "status":
            bits = digital.astype(np.int32)
            lines[column] = (bits & _BIOSEMI_TRIGGER_BITS).astype(np.float32)
            rises = np.flatnonzero(np.diff(bits & _BIOSEMI_NEW_EPOCH_BIT) > 0) + 1
            pauses = [Break(int(sample)) for sample in rises]
        else:
            lines[column] = _codes(digital, signal)

    def read(start: int, stop: int) -> Floats:
        samples = recording.read(start, stop)
        for column, line in lines.items():
            samples[:, column] = line[start:stop]
        return samples

    return replace(recording, read=read), pauses


def _codes(digital: Floats, signal: EdfSignal) -> Floats:
    """A trigger channel's values. They are whole numbers if only the file's resolution keeps them from it."""
    values = digital.astype(float) * signal.gain + signal.offset
    is_whole = abs(signal.gain) < 1 and np.abs(values - values.round()).max() <= abs(signal.gain)
    return np.asarray(values.round() if is_whole else values, np.float32)


def _in_the_records_time(recording: Recording, records: Records) -> tuple[Recording, list[Break]]:
    """With all annotations, and with a gap wherever a record does not follow on the last.

    Gaps that are too short to show in the times come back as breaks.
    """
    starts_s, annotations = records.times_and_annotations()
    first_s = 0.0 if starts_s is None else float(starts_s[0])
    markers = tuple(
        # MNE writes the channels that an annotation is about after @@.
        Marker(each.text.split("@@")[0], each.onset_s - first_s, ANNOTATIONS, duration_s=each.duration_s)
        for each in annotations
    )
    recording = replace(recording, markers=markers)
    if starts_s is None or not np.diff(starts_s).any():  # some writers give every record the time 0
        return recording, []
    missing_s = np.diff(starts_s) - records.record_s
    after_gaps = np.flatnonzero(np.abs(missing_s) > 1.5 / recording.sfreq_hz) + 1
    if not len(after_gaps):
        return recording, []
    n_per_record = recording.n_samples // records.n_records
    record_starts_s = starts_s - first_s

    def timestamps(start: int, stop: int) -> Floats:
        record, sample = np.divmod(np.arange(start, stop), n_per_record)
        times_s: Floats = record_starts_s[record] + sample / recording.sfreq_hz
        return times_s

    short = [record for record in after_gaps if abs(missing_s[record - 1]) < SHORTEST_GAP_S]
    return replace(recording, timestamps=timestamps), [
        Break(int(r) * n_per_record, SHORTEST_GAP_S) for r in short
    ]
