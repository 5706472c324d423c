"""Check whether runs are complete and unchanged, and prepare an unfinished session for resuming."""

import contextlib
import hashlib
import json
from collections.abc import Iterable, Iterator
from itertools import count
from pathlib import Path

from filelock import FileLock, Timeout

from brainpace.session.events import of_kind
from brainpace.session.store import Session, write_json
from brainpace_common.errors import InputError
from brainpace_common.files import GrowingFile
from mmi.events.kinds import RunEnded
from mmi.events.log import read_events

_FILE_NAME = "checksums.json"
# A run that ends for one of these reasons counts as complete.
COMPLETE = ("completed", "no_working_robot")


def write_checksums(folder: Path, files: Iterable[GrowingFile]) -> None:
    """Store the SHA-256 of a run's closed files. A run can be opened without them."""
    sums = {file.path.name: file.sha256.hexdigest() for file in files}
    write_json(folder / _FILE_NAME, sums)


def has_checksums(folder: Path) -> bool:
    """Return whether a recording's checksums were written."""
    return (folder / _FILE_NAME).is_file()


def changed_files(folder: Path) -> list[str]:
    """Return the files that changed since the run ended. A crashed run has no checksums, and gives none."""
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


def is_complete(run_folder: Path) -> bool:
    """Return whether a run was played to its end and its log is readable."""
    try:
        events = read_events(run_folder)
    except InputError:
        return False
    return any(end.reason in COMPLETE for end in of_kind(events, RunEnded))


def has_eog_calibration(session: Session) -> bool:
    """Return whether the EOG calibration was completed. Its checksums are written only then."""
    return has_checksums(session.eog_calibration_folder)


def set_aside(run_folder: Path) -> Path | None:
    """Rename an unfinished run's folder, so that the run can be repeated. Return the new path, if any."""
    if not run_folder.exists():
        return None
    return run_folder.rename(unused_path(run_folder.parent, f"{run_folder.name}.unfinished-{{}}"))


@contextlib.contextmanager
def locked(session_folder: Path) -> Iterator[None]:
    """Lock a session, so that a second --resume cannot set aside a run that is being recorded.

    The lock is also released if the process dies.
    """
    try:
        lock = FileLock(session_folder / ".lock").acquire(timeout=0)
    except Timeout as error:
        message = f"{session_folder} is being recorded by another process; stop that one first"
        raise InputError(message) from error
    with lock:
        yield


def unused_path(folder: Path, pattern: str) -> Path:
    """Return the first path that does not exist yet, with 1, 2, … in the pattern's braces."""
    paths = (folder / pattern.format(n) for n in count(1))
    return next(path for path in paths if not path.exists())
