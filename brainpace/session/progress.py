"""How far a session has come, and how it is taken up again."""

import contextlib
from collections.abc import Iterator
from itertools import count
from pathlib import Path

from filelock import FileLock, Timeout

from brainpace.session.checksums import has_checksums
from brainpace.session.events import of_kind
from brainpace.session.store import Session
from brainpace_common.errors import InputError
from mmi.events.kinds import RunEnded
from mmi.events.log import read_events

# The reasons for a run's end that leave it complete.
COMPLETE = ("completed", "no_working_robot")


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
