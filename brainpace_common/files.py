"""Write files so that a crash or a full disk loses nothing, and nothing is overwritten."""

import contextlib
import errno
import hashlib
import os
import re
import sys
from collections import deque
from pathlib import Path

_LEFTOVER = re.compile(
    r"\.DS_Store|\._.*|\.localized|Icon\r|Thumbs\.db|desktop\.ini|\.directory|\..*\.partial", re.IGNORECASE
)


class GrowingFile:
    """A new file that is only appended to. Data that cannot be written are kept for the next flush.

    `sha256` covers all that was appended, and `n_unwritten` counts the bytes that still wait in memory.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self.sha256 = hashlib.sha256()
        self.n_unwritten = 0
        self._file = path.open("xb", buffering=0)
        self._unwritten: deque[memoryview] = deque()

    def append(self, data: bytes) -> None:
        """Queue bytes for the end of the file. Nothing reaches the disk before `flush`."""
        if data:
            self._unwritten.append(memoryview(data))
            self.n_unwritten += len(data)
            self.sha256.update(data)

    def flush(self) -> None:
        """Hand everything to the operating system, or raise OSError."""
        while self._unwritten:
            # A buffer leaves the queue only after it is written, because a write may fail or be partial.
            n_written = self._file.write(self._unwritten[0])
            self.n_unwritten -= n_written
            if remainder := self._unwritten.popleft()[n_written:]:
                self._unwritten.appendleft(remainder)

    def sync(self) -> None:
        """Make what was flushed survive a power cut. It can take a while."""
        _sync(self._file.fileno())

    def close(self) -> None:
        """Flush, sync and close. The file is closed even if that fails."""
        with self._file:
            self.flush()
            self.sync()


def write_new(path: Path, content: bytes) -> None:
    """Write a file that does not exist yet. It appears whole or not at all, and survives a power cut."""
    if path.exists():
        raise FileExistsError(f"{path} already exists")
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        with partial.open("wb") as file:
            file.write(content)
            file.flush()
            _sync(file.fileno())
        partial.rename(path)
    finally:
        partial.unlink(missing_ok=True)
    for folder in (path.parent, path.parent.parent):  # the file's own folder may be new too
        _sync_folder(folder)


def has_content(folder: Path) -> bool:
    """Whether a folder holds anything except leftovers of a file manager or of a crash in `write_new`."""
    return any(not _LEFTOVER.fullmatch(path.name) for path in folder.glob("*"))


def _sync(descriptor: int) -> None:
    if sys.platform == "darwin":
        import fcntl

        # There, `fsync` leaves the data in the drive's cache. Network drives can do no better.
        with contextlib.suppress(OSError):
            fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)
            return
    try:
        os.fsync(descriptor)
    except OSError as error:
        if error.errno not in (errno.EINVAL, errno.ENOTSUP):  # some file systems cannot sync
            raise


def _sync_folder(folder: Path) -> None:
    """Make a folder's entries survive a power cut. Windows cannot open a folder, so there it does nothing."""
    with contextlib.suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            _sync(descriptor)
        finally:
            os.close(descriptor)
