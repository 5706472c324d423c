"""What MNE does not pass on of EDF and BDF: each record's own time, and signals just as they are stored."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from brainpace_common.errors import InputError
from ebr.core.arrays import Floats

_FIXED_BYTES = 256
# Each signal's header fields with their widths. A field comes for all signals before the next field does.
_FIELDS = {
    "label": 16,
    "transducer": 80,
    "unit": 8,
    "physical_min": 8,
    "physical_max": 8,
    "digital_min": 8,
    "digital_max": 8,
    "filters": 80,
    "n_samples": 8,
}
_ANNOTATION_LABELS = ("EDF Annotations", "BDF Annotations")
# A time-stamped annotation list: an onset, perhaps a duration, and texts.
_TAL = re.compile(rb"([+-]\d+\.?\d*)(?:\x15(\d*\.?\d*))?\x14([^\x00]*)")


@dataclass(frozen=True)
class EdfSignal:
    """One signal, with where its bytes lie in each record. Its values are `gain` * digital + `offset`."""

    label: str
    unit: str
    gain: float
    offset: float
    n_per_record: int
    first_byte: int

    @property
    def is_annotations(self) -> bool:
        """Whether it holds text."""
        return self.label in _ANNOTATION_LABELS


@dataclass(frozen=True)
class Annotation:
    """A text of EDF+, in seconds from the header's start time."""

    text: str
    onset_s: float
    duration_s: float


class Records:
    """An EDF or BDF file's header and data records. `n_records` are whole, and `n_stated` were announced."""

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
                raise InputError(f"{path} has no whole header of EDF or BDF") from error
        self._header_bytes = _FIXED_BYTES * (1 + n_signals)
        self._record_bytes = sum(signal.n_per_record for signal in self.signals) * self._sample_bytes
        self.n_records = (path.stat().st_size - self._header_bytes) // max(self._record_bytes, 1)
        if self._record_bytes <= 0 or self.n_records <= 0:
            raise InputError(f"{path} has a header, and no whole record of samples")

    def digital(self, signal: EdfSignal) -> Floats:
        """All of a signal's numbers, unscaled."""
        parts = self._bytes_of(signal).reshape(-1, self._sample_bytes)
        values = parts[:, -1].view(np.int8).astype(np.int32)
        for byte in reversed(range(self._sample_bytes - 1)):
            values = values * 256 + parts[:, byte]
        return values.astype(np.float32)

    def times_and_annotations(self) -> tuple[Floats | None, list[Annotation]]:
        """When each record begins, if all say so, and every annotation."""
        starts_s = np.full(self.n_records, np.nan)
        annotations = []
        for number, signal in enumerate(signal for signal in self.signals if signal.is_annotations):
            for record, content in enumerate(self._bytes_of(signal)):
                for position, (onset_s, duration_s, texts) in enumerate(_lists(content.tobytes())):
                    if number == position == 0 and not texts[0]:
                        starts_s[record] = onset_s
                    annotations += [Annotation(text, onset_s, duration_s) for text in texts if text]
        return None if np.isnan(starts_s).any() else starts_s, annotations

    def _bytes_of(self, signal: EdfSignal) -> np.ndarray:
        """(n_records, n_bytes)"""
        shape = self.n_records, self._record_bytes
        records = np.memmap(self._path, np.uint8, "r", self._header_bytes, shape)
        stop = signal.first_byte + signal.n_per_record * self._sample_bytes
        return np.array(records[:, signal.first_byte : stop])

    def _parse_signals(self, header: bytes, n_signals: int) -> list[EdfSignal]:
        signals = []
        first_byte = 0
        for index in range(n_signals):
            fields = {}
            start = 0
            for name, width in _FIELDS.items():
                fields[name] = header[start + index * width : start + (index + 1) * width]
                start += n_signals * width
            digital_range = _number(fields["digital_max"]) - _number(fields["digital_min"])
            physical_range = _number(fields["physical_max"]) - _number(fields["physical_min"])
            gain = physical_range / digital_range if digital_range and physical_range else 1.0
            offset = _number(fields["physical_min"]) - gain * _number(fields["digital_min"])
            n_per_record = int(_number(fields["n_samples"]))
            label = fields["label"].strip().decode("latin-1")
            unit = fields["unit"].strip().decode("latin-1")
            signals.append(EdfSignal(label, unit, gain, offset, n_per_record, first_byte))
            first_byte += n_per_record * self._sample_bytes
        return signals


def _number(field: bytes) -> float:
    return float(field.split(b"\0")[0].replace(b",", b"."))


def _lists(content: bytes) -> Iterator[tuple[float, float, list[str]]]:
    for onset, duration, texts in _TAL.findall(content):
        yield float(onset), float(b"0" + duration), _text(texts).split("\x14")


def _text(content: bytes) -> str:
    """The format asks for UTF-8, and some writers use Latin-1."""
    try:
        return content.decode("utf-8")
    except UnicodeDecodeError:
        return content.decode("latin-1")
