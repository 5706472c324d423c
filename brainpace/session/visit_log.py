"""What happened between a session's runs."""

import contextlib
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from brainpace.session.progress import unused_path
from brainpace.session.store import now_utc
from brainpace_common.files import GrowingFile


class VisitLog:
    """visit-1.jsonl, and one more for each --resume: the lab's setup, the checks, notes and bad channels."""

    def __init__(self, session_folder: Path) -> None:
        self._file = GrowingFile(unused_path(session_folder, "visit-{}.jsonl"))
        self.error_log_path = self._file.path.with_suffix(".log")

    def add(self, entry_type: str, **fields: object) -> None:
        """Append an entry, with the time of day."""
        entry = {"time": now_utc(), "type": entry_type, **fields}
        self._file.append(json.dumps(entry).encode() + b"\n")
        with contextlib.suppress(OSError):  # kept for the next flush; the checks report a full disk
            self._file.flush()

    def close(self) -> None:
        """Flush and close the file."""
        self._file.close()


def read_notes(session_folder: Path) -> Iterator[dict[str, str]]:
    """The `time` and `text` of each note that the experimenter typed."""
    for entry in _entries(session_folder, "note"):
        if "time" in entry and "text" in entry:
            yield {"time": str(entry["time"]), "text": str(entry["text"])}


def read_bad_channels(session_folder: Path) -> frozenset[str]:
    """The channels that were marked bad when the last visit ended."""
    marks = _entries(session_folder, "channel_marked")
    is_bad = {str(mark.get("channel")): mark.get("is_bad") for mark in marks}
    return frozenset(name for name in is_bad if is_bad[name])


def _entries(session_folder: Path, entry_type: str) -> Iterator[dict[str, Any]]:
    """All visits' entries of one type, the oldest first."""
    paths = session_folder.glob("visit-*.jsonl")
    for path in sorted(paths, key=lambda path: (len(path.name), path.name)):  # visit-9 before visit-10
        for line in path.read_bytes().splitlines():
            with contextlib.suppress(ValueError, KeyError, TypeError):  # torn by a crash
                entry = json.loads(line)
                if entry["type"] == entry_type:
                    yield entry
