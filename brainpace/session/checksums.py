"""A run's checksums, by which any later change to its files shows."""

import hashlib
import json
from collections.abc import Iterable
from pathlib import Path

from brainpace.session.store import write_json
from brainpace_common.files import GrowingFile

_FILE_NAME = "checksums.json"


def write_checksums(folder: Path, files: Iterable[GrowingFile]) -> None:
    """Note what the run's closed files hold. A run opens without this."""
    sums = {file.path.name: file.sha256.hexdigest() for file in files}
    write_json(folder / _FILE_NAME, sums)


def has_checksums(folder: Path) -> bool:
    """Whether a recording's checksums were written."""
    return (folder / _FILE_NAME).is_file()


def changed_files(folder: Path) -> list[str]:
    """The files that differ from when the run ended. None is known for a run that a crash cut short."""
    if not has_checksums(folder):
        return []
    try:
        sums = dict(json.loads((folder / _FILE_NAME).read_bytes()))
    except (ValueError, TypeError):
        return [_FILE_NAME]
    present = {path.name: path for path in folder.iterdir() if path.name in sums}
    return [name for name in sums if name not in present or _sha256(present[name]) != sums[name]]


def _sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
