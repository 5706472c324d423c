"""Refuse a recording that is given again under another name."""

import hashlib
from collections.abc import Iterable

import numpy as np

from brainpace_common.errors import InputError
from ebr.io.recording import Recording


class SeenRecordings:
    """Knows recordings by their samples. A copy would count as a second one, and be tested on itself."""

    def __init__(self) -> None:
        self._names_by_digest: dict[bytes, str] = {}

    def add(self, recording: Recording) -> None:
        """Remember a recording. Refuses one that has the same samples as an earlier one."""
        digest = _digest(recording)
        if digest in self._names_by_digest:
            earlier = self._names_by_digest[digest]
            raise InputError(f"{recording.name} holds the same EEG as {earlier}; name each recording once")
        self._names_by_digest[digest] = recording.name


def refuse_copies(recordings: Iterable[Recording]) -> None:
    """Refuse recordings of which two have the same samples."""
    seen = SeenRecordings()
    for recording in recordings:
        seen.add(recording)


def _digest(recording: Recording) -> bytes:
    digest = hashlib.sha256()
    for samples, _ in recording.chunks():
        digest.update(np.asarray(samples, np.float32).tobytes())
    return digest.digest()
