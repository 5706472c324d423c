"""Reaching the disk. macOS's `fcntl` is stood in for, as no other system has F_FULLFSYNC."""

import errno
import os
import sys
from contextlib import closing
from types import SimpleNamespace

import pytest

from brainpace_common.files import GrowingFile

F_FULLFSYNC = 51


@pytest.mark.parametrize(
    ("platform", "has_full_sync", "expected"),
    [
        ("darwin", True, [F_FULLFSYNC]),
        ("darwin", False, [F_FULLFSYNC, "fsync"]),
        ("linux", True, ["fsync"]),
        ("win32", True, ["fsync"]),
    ],
)
def test_macos_gets_a_full_sync_where_the_drive_has_one(
    monkeypatch, tmp_path, platform, has_full_sync, expected
):
    calls = []

    def fcntl(descriptor, command):
        calls.append(command)
        if not has_full_sync:
            raise OSError(errno.ENOTSUP, "Operation not supported")

    with closing(GrowingFile(tmp_path / "log")) as file, monkeypatch.context() as patch:
        patch.setattr(sys, "platform", platform)
        patch.setitem(sys.modules, "fcntl", SimpleNamespace(fcntl=fcntl, F_FULLFSYNC=F_FULLFSYNC))
        patch.setattr(os, "fsync", lambda descriptor: calls.append("fsync"))
        file.sync()
    assert calls == expected
