"""Writing that a crash or a full disk cannot spoil, and that never overwrites."""

import hashlib
import os
from collections import deque
from pathlib import Path


class GrowingFile:
    """A new file that is only appended to. What the disk refuses is kept, and the next flush goes on."""

    def __init__(self, path: Path) -> None:
        self.path, self.sha256 = path, hashlib.sha256()
        self._file = path.open("xb", buffering=0)
        self._unwritten: deque[memoryview] = deque()
        self.n_unwritten = 0

    def append(self, data: bytes) -> None:
        if data:
            self._unwritten.append(memoryview(data))
            self.n_unwritten += len(data)
            self.sha256.update(data)

    def flush(self) -> None:
        """Hand everything to the operating system, or raise OSError."""
        while self._unwritten:
            n = self._file.write(self._unwritten[0])
            self.n_unwritten -= n
            if rest := self._unwritten.popleft()[n:]:
                self._unwritten.appendleft(rest)

    def sync(self) -> None:
        """Make what was flushed survive a power cut. It can take a while."""
        os.fsync(self._file.fileno())

    def close(self) -> None:
        with self._file:
            self.flush()


def write_new(path: Path, content: bytes) -> None:
    """The file appears whole or not at all."""
    if path.exists():
        raise FileExistsError(f"{path} already exists")
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        partial.write_bytes(content)
        partial.rename(path)
    finally:
        partial.unlink(missing_ok=True)
