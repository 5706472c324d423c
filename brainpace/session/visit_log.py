"""Write and read the log of what happens between a session's runs."""

import contextlib
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from brainpace.session.progress import unused_path
from brainpace.session.store import now_utc
from brainpace_common.files import GrowingFile


class VisitLog:
    """Logs the lab's setup, checks, notes and bad channels. Each --resume starts a new visit-N.jsonl."""

    def __init__(self, session_folder: Path) -> None:
        self._file = GrowingFile(unused_path(session_folder, "visit-{}.jsonl"))
        self.error_log_path = self._file.path.with_suffix(".log")

    def add(self, entry_type: str, **fields: object) -> None:
        """Append an entry with the current time."""
        entry = {"time": now_utc(), "type": entry_type, **fields}
        self._file.append(json.dumps(entry).encode() + b"\n")
        with contextlib.suppress(OSError):  # kept for the next flush; the checks report a full disk
            self._file.flush()

    def close(self) -> None:
        """Flush and close the file."""
        self._file.close()


def read_notes(session_folder: Path) -> Iterator[dict[str, str]]:
    """Yield the `time` and `text` of each note that the experimenter typed."""
    for entry in _entries(session_folder, "note"):
        if "time" in entry and "text" in entry:
            yield {"time": str(entry["time"]), "text": str(entry["text"])}


def read_bad_channels(session_folder: Path) -> frozenset[str]:
    """Return the channels that were marked bad when the last visit ended."""
    marks = _entries(session_folder, "channel_marked")
    is_bad = {str(mark.get("channel")): mark.get("is_bad") for mark in marks}
    return frozenset(name for name in is_bad if is_bad[name])


def _entries(session_folder: Path, entry_type: str) -> Iterator[dict[str, Any]]:
    """Yield the entries of one type from all visits, oldest first."""
    paths = session_folder.glob("visit-*.jsonl")
    for path in sorted(paths, key=lambda path: (len(path.name), path.name)):  # visit-9 before visit-10
        for line in path.read_bytes().splitlines():
            with contextlib.suppress(ValueError, KeyError, TypeError):  # a line truncated by a crash
                entry = json.loads(line)
                if entry["type"] == entry_type:
                    yield entry
