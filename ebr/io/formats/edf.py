"""Read EDF, EDF+ and BDF.

MNE reads the signals. The units, the time of each record and the exact trigger codes are read here.
"""

import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from brainpace_common.errors import InputError
from ebr.acquisition.devices.labels import listed
from ebr.core.arrays import Floats
from ebr.core.markers import Marker
from ebr.core.units import microvolts_per
from ebr.io.breaks import SHORTEST_GAP_S, Break, Opened
from ebr.io.formats.binary import decode_text, resolve_units, signal_field
from ebr.io.formats.mne_readers import ANNOTATIONS, MICROVOLTS_PER_VOLT, through_mne
from ebr.io.marker_sources import is_chosen
from ebr.io.options import NamedFile
from ebr.io.recording import Recording

_FIXED_BYTES = 256
_ANNOTATION_LABELS = ("EDF Annotations", "BDF Annotations")
# A time-stamped annotation list (TAL): an onset, an optional duration, and texts.
_TAL = re.compile(rb"([+-]\d+\.?\d*)(?:\x15(\d*\.?\d*))?\x14([^\x00]*)")
# The units that MNE knows; it treats any other as volts. The third is µV in Shift JIS.
_MNE_UNITS_UV = {"uV": 1.0, "\N{MICRO SIGN}V": 1.0, "\x83\xcaV": 1.0, "mV": 1e3}
_MAX_PRELOAD_BYTES = 50e6
# The low bits of BioSemi's Status channel hold the codes. The next bit rises when recording resumes.
_BIOSEMI_TRIGGER_BITS = 0xFFFF
_BIOSEMI_NEW_EPOCH_BIT = 0x10000


@dataclass(frozen=True)
class EdfSignal:
    """One signal and its position in each record. Its values are `gain` * digital + `offset`."""

    label: str
    unit: str
    gain: float
    offset: float
    n_per_record: int
    first_byte: int


class Records:
    """The header and data records of a file. `n_records` are complete, of `n_stated` in the header."""

    def __init__(self, path: Path) -> None:
        self._path = path
        with path.open("rb") as file:
            fixed = file.read(_FIXED_BYTES)
            self.is_bdf = fixed.startswith(b"\xff")
            self._sample_bytes = 3 if self.is_bdf else 2
            try:
                n_signals = int(_number(fixed[252:256]))
                self.n_stated = int(_number(fixed[236:244]))
                self.record_s = _number(fixed[244:252])
                self.signals = self._parse_signals(file.read(_FIXED_BYTES * max(n_signals, 0)), n_signals)
            except (ValueError, OverflowError) as error:
                raise InputError(f"{path} does not have a complete EDF or BDF header") from error
        self._header_bytes = _FIXED_BYTES * (1 + n_signals)
        self._record_bytes = sum(signal.n_per_record for signal in self.signals) * self._sample_bytes
        self.n_records = (path.stat().st_size - self._header_bytes) // max(self._record_bytes, 1)
        if self._record_bytes <= 0 or self.n_records <= 0:
            raise InputError(f"{path} has a header but no complete record of samples")

    def digital(self, signal: EdfSignal) -> Floats:
        """Return all values of a signal, unscaled."""
        parts = self._bytes_of(signal).reshape(-1, self._sample_bytes)
        values = parts[:, -1].view(np.int8).astype(np.int32)
        for byte in reversed(range(self._sample_bytes - 1)):
            values = values * 256 + parts[:, byte]
        return values.astype(np.float32)

    def times_and_annotations(self) -> tuple[Floats | None, list[Marker]]:
        """Return each record's start (None unless all are stated) and the annotations, in the file's time."""
        starts_s = np.full(self.n_records, np.nan)
        markers = []
        for number, signal in enumerate(each for each in self.signals if each.label in _ANNOTATION_LABELS):
            for record, content in enumerate(self._bytes_of(signal)):
                for position, (onset, duration, joined) in enumerate(_TAL.findall(content.tobytes())):
                    texts = decode_text(joined).split("\x14")
                    if number == position == 0 and not texts[0]:
                        starts_s[record] = float(onset)
                    for text in filter(None, texts):
                        name = text.split("@@")[0]  # MNE appends an annotation's channels after @@
                        markers.append(Marker(name, float(onset), ANNOTATIONS, (), float(b"0" + duration)))
        return None if np.isnan(starts_s).any() else starts_s, markers

    def _bytes_of(self, signal: EdfSignal) -> np.ndarray:
        """Return the bytes of one signal, (n_records, n_bytes)."""
        shape = self.n_records, self._record_bytes
        records = np.memmap(self._path, np.uint8, "r", self._header_bytes, shape)
        stop = signal.first_byte + signal.n_per_record * self._sample_bytes
        return np.array(records[:, signal.first_byte : stop])

    def _parse_signals(self, header: bytes, n_signals: int) -> list[EdfSignal]:
        labels = signal_field(header, n_signals, 0, "V16")
        # These offsets are those of the unit and of the five numbers that are named below.
        fields = [signal_field(header, n_signals, offset, "V8") for offset in (96, 104, 112, 120, 128, 216)]
        signals = []
        first_byte = 0
        for label, unit, *numbers in zip(labels, *fields, strict=True):
            physical_min, physical_max, digital_min, digital_max, n_per_record = map(_number, numbers)
            digital_range = digital_max - digital_min
            physical_range = physical_max - physical_min
            gain = physical_range / digital_range if digital_range and physical_range else 1.0
            offset = physical_min - gain * digital_min
            label, unit = label.strip().decode("latin-1"), unit.strip().decode("latin-1")
            signals.append(EdfSignal(label, unit, gain, offset, int(n_per_record), first_byte))
            first_byte += int(n_per_record) * self._sample_bytes
        return signals


def _number(field: bytes) -> float:
    return float(field.split(b"\0")[0].replace(b",", b"."))


def read_edf(named: NamedFile) -> Opened:
    """Read an EDF or BDF file, with the times that its records state."""
    path = named.path
    records = Records(path)
    format_name = "BDF" if records.is_bdf else "EDF"
    if path.suffix.upper() != f".{format_name}":
        raise InputError(f"{path} holds {format_name}; rename it to end in .{format_name.lower()}")
    signals = [signal for signal in records.signals if signal.label not in _ANNOTATION_LABELS]
    # Without preloading, MNE resamples mixed-rate channels chunk by chunk, which leaves edge artefacts.
    is_small = path.stat().st_size < _MAX_PRELOAD_BYTES
    recording, _ = through_mne(path, format_name, preload=is_small, encoding="latin1", stim_channel=None)
    recording = replace(recording, notes=_layout_notes(records, signals, recording))
    recording = _in_microvolts(recording, signals, named)
    recording, paused = _with_exact_codes(recording, records, signals, named)
    recording, short_gaps = _with_record_times(recording, records)
    return recording, [*paused, *short_gaps]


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


def _in_microvolts(recording: Recording, signals: list[EdfSignal], named: NamedFile) -> Recording:
    """Scale each channel by its stated unit, instead of the unit that MNE assumed."""
    units = [signal.unit for signal in signals]
    in_ascii = [re.sub("\xc2\xb5|\xce\xbc", "u", unit) for unit in units]  # µ and mu in UTF-8
    stated_uv = [_MNE_UNITS_UV.get(unit) or microvolts_per(unit) for unit in in_ascii]
    notes: list[str] = []
    assumed = named.unit or "volts"
    channels, scales_uv, unit_uv = resolve_units(recording.channels, units, stated_uv, notes, assumed)
    mne_scales_uv = [_MNE_UNITS_UV.get(unit, MICROVOLTS_PER_VOLT) for unit in units]
    scales = np.divide(scales_uv, mne_scales_uv).astype(np.float32)
    return replace(
        recording.with_notes(*notes),
        channels=channels,
        read=lambda start, stop: recording.read(start, stop) * scales,
        unit_uv=unit_uv,
    )


def _with_exact_codes(
    recording: Recording, records: Records, signals: list[EdfSignal], named: NamedFile
) -> Opened:
    """Use the stored trigger values, which resampling would blur. Also returns BioSemi's pauses."""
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
    """Scale a trigger channel, and round it if its values are integers within the file's resolution."""
    values = digital.astype(float) * signal.gain + signal.offset
    is_whole = abs(signal.gain) < 1 and np.abs(values - values.round()).max() <= abs(signal.gain)
    return np.asarray(values.round() if is_whole else values, np.float32)


def _with_record_times(recording: Recording, records: Records) -> Opened:
    """Add the annotations, and a gap wherever a record does not directly follow the previous one.

    Gaps that are too short to show in the timestamps are returned as breaks.
    """
    starts_s, annotations = records.times_and_annotations()
    first_s = 0.0 if starts_s is None else float(starts_s[0])
    markers = tuple(replace(marker, onset_s=marker.onset_s - first_s) for marker in annotations)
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
    breaks = [Break(int(record) * n_per_record, SHORTEST_GAP_S) for record in short]
    return replace(recording, timestamps=timestamps), breaks
