"""Whether a session's runs are complete and unchanged, and how an unfinished session is resumed."""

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


# The reasons for a run's end that leave it complete.
COMPLETE = ("completed", "no_working_robot")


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


def is_complete(run_folder: Path) -> bool:
    """Whether a run was played to its end, and its log can be read."""
    try:
        events = read_events(run_folder)
    except InputError:
        return False
    return any(end.reason in COMPLETE for end in of_kind(events, RunEnded))


def has_eog_calibration(session: Session) -> bool:
    """Whether the guided minute was recorded to its end. Only then are its checksums written."""
    return has_checksums(session.eog_calibration_folder)


def set_aside(run_folder: Path) -> Path | None:
    """Rename an unfinished run, so that it can be played again. Returns its new place."""
    if not run_folder.exists():
        return None
    return run_folder.rename(unused_path(run_folder.parent, f"{run_folder.name}.unfinished-{{}}"))


@contextlib.contextmanager
def locked(session_folder: Path) -> Iterator[None]:
    """Keep a second --resume from setting aside a run that is being recorded. It ends with the process."""
    lock = FileLock(session_folder / ".lock")
    try:
        lock.acquire(timeout=0)
    except Timeout as error:
        raise InputError(
            f"{session_folder} is being recorded by another process; stop that one first"
        ) from error
    try:
        yield
    finally:
        lock.release()


def unused_path(folder: Path, pattern: str) -> Path:
    """The first path that does not exist yet, with 1, 2, … in the pattern's braces."""
    paths = (folder / pattern.format(n) for n in count(1))
    return next(path for path in paths if not path.exists())
