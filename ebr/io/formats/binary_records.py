"""A file's records of one size, read piece by piece. Nothing is mapped, and the file is not kept open."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from brainpace_common.errors import InputError

_MIN_RATE_HZ = 1.0
_GREATEST_RATE_HZ = 200_000.0


@dataclass(frozen=True)
class BinaryRecords:
    """`n_records` of `record_bytes` each, from `first_byte` on."""

    path: Path
    first_byte: int
    record_bytes: int
    n_records: int

    def read(self, start: int, stop: int) -> np.ndarray:
        """(n_records, record_bytes) of bytes."""
        n_bytes = (stop - start) * self.record_bytes
        offset = self.first_byte + start * self.record_bytes
        content = np.fromfile(self.path, np.uint8, n_bytes, offset=offset)
        if len(content) < n_bytes:
            raise InputError(f"{self.path} has become shorter since it was opened")
        return content.reshape(-1, self.record_bytes)


def require_rate(path: Path, sfreq_hz: float) -> float:
    """Refuse a rate that only damage can have put into a header."""
    if not _MIN_RATE_HZ <= sfreq_hz <= _GREATEST_RATE_HZ:
        raise InputError(f"{path} states a rate of {sfreq_hz:g} Hz, which is no EEG's")
    return sfreq_hz
