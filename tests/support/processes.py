"""Real processes, and waiting for what they do."""

import contextlib
import os
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil

PATIENCE_S = 90
# Windows sends Ctrl-C only to a whole console. So there, the process raises it itself once a file appears.
INTERRUPTIBLE_BRAINPACE = """
import os, runpy, signal, threading, time

def watch():
    while not os.path.exists(os.environ["INTERRUPT_FILE"]):
        time.sleep(0.05)
    signal.raise_signal(signal.SIGINT)

threading.Thread(target=watch, daemon=True).start()
runpy.run_module("brainpace", run_name="__main__", alter_sys=True)
"""


def wait_for(condition, process=None):
    """The patience only ends a test that would hang. No test depends on how long something takes."""
    until_s = time.monotonic() + PATIENCE_S
    while True:
        has_ended = process and process.popen.poll() is not None
        if result := condition():
            return result
        assert not has_ended, f"it ended early: {process.err}"
        assert time.monotonic() < until_s, f"it never happened: {process.err if process else ''}"
        time.sleep(0.05)


def is_running(process):
    with contextlib.suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


class Process:
    def __init__(self, command, env):
        self._folder = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
        self._out, self._err = (Path(self._folder.name, name) for name in ("out", "err"))
        self._interrupt_file = Path(self._folder.name, "interrupt")
        env = env | {"INTERRUPT_FILE": str(self._interrupt_file)}
        with self._out.open("wb") as out, self._err.open("wb") as err:
            self.popen = psutil.Popen(
                command, stdin=subprocess.DEVNULL, stdout=out, stderr=err, env=os.environ | env
            )

    @property
    def out(self):
        return self._out.read_text("utf-8", "replace")

    @property
    def err(self):
        return self._err.read_text("utf-8", "replace")

    def children(self, role=None):
        found = []
        with contextlib.suppress(psutil.NoSuchProcess):
            for child in self.popen.children(recursive=True):
                with contextlib.suppress(psutil.Error):
                    if is_running(child) and role in (None, *child.cmdline()[-1:]):
                        found.append(child)
        return found

    def interrupt(self):
        """Ctrl-C."""
        if sys.platform == "win32":
            self._interrupt_file.touch()
        else:
            self.popen.send_signal(signal.SIGINT)

    def finish(self, status=0):
        assert self.popen.wait(2 * PATIENCE_S) == status, self.err
        assert "Traceback" not in self.err, self.err

    def kill_all(self):
        if self.popen.poll() is None:
            for process in [self.popen, *self.children()]:
                with contextlib.suppress(psutil.NoSuchProcess):
                    process.kill()
        self.popen.wait()

    def close(self):
        self.kill_all()
        self._folder.cleanup()


class Processes:
    def __init__(self):
        self._started = []

    def python(self, *words, env=None, prefix=()):
        self._started.append(Process([*prefix, sys.executable, *map(str, words)], env or {}))
        return self._started[-1]

    def brainpace(self, *words, **options):
        if sys.platform == "win32":
            return self.python("-c", INTERRUPTIBLE_BRAINPACE, *words, **options)
        return self.python("-m", "brainpace", *words, **options)

    def resume(self, session, *words, **options):
        """The session's next runs, unattended and without screens."""
        where = "--participant", session.participant, "--out", session.folder.parent
        return self.brainpace(
            "run", *where, "--resume", "--operator", "virtual", "--headless", *words, **options
        )

    def end_all(self):
        for process in self._started:
            process.close()
