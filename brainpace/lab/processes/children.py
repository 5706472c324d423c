"""Child processes that exchange messages with their parent, and end when it ends, even if it crashes."""

import contextlib
import os
import queue
import subprocess
import sys
import threading
import time
from collections import deque
from typing import TypeVar

from brainpace.lab.processes.messages import Job, Message, decode, encode
from brainpace_common.errors import LOGGER

Item = TypeVar("Item")
# Children use few cores and little memory, so that they do not slow down the frame loop.
_RESOURCE_LIMITS = {
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "MKL_NUM_THREADS": "1",
    "MALLOC_ARENA_MAX": "2",
}
_RESTART_EVERY_S = 1.0
# On Windows, Ctrl-C does not interrupt a wait.
_SIGNAL_CHECK_S = 0.2
# A process started by a child may keep the child's standard error open indefinitely.
_STDERR_TIMEOUT_S = 1.0


def drain(waiting: deque[Item]) -> list[Item]:
    """Remove and return all items. Those that another thread appends meanwhile stay for the next call."""
    return [waiting.popleft() for _ in range(len(waiting))]


class ChildProcess:
    """Runs one job in its own process, and logs its errors. Sending and receiving never block."""

    def __init__(self, job: Job) -> None:
        self.started_s = time.monotonic()
        self._outbox: queue.Queue[Message | None] = queue.Queue(maxsize=100)
        self._inbox: deque[Message] = deque()
        self._role = job.role
        self._is_stopped = False
        self._has_hung_up = False
        self._news = threading.Condition()
        # A separate process group keeps Ctrl-C from the child, so that the parent can stop it in order.
        # The role is an argument only so that it shows in a list of processes.
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "brainpace.lab.worker", job.role],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            env=os.environ | _RESOURCE_LIMITS | {"PYTHONIOENCODING": "utf-8"},
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        self.send(job)
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()
        self._error_reader = threading.Thread(target=self._log_errors, daemon=True)
        self._error_reader.start()
        threading.Thread(target=self._write, daemon=True).start()

    @property
    def is_alive(self) -> bool:
        """True until the process has ended and all its messages are ready to be received."""
        return self._process.poll() is None or self._reader.is_alive()

    @property
    def has_news(self) -> bool:
        """Whether a message is waiting, or the child has closed its pipe."""
        return bool(self._inbox) or self._has_hung_up

    def wait(self, timeout_s: float) -> None:
        """Wait until `has_news` is true, for at most `timeout_s`."""
        until_s = time.monotonic() + timeout_s
        with self._news:
            while not self.has_news and (left_s := until_s - time.monotonic()) > 0:
                self._news.wait(min(left_s, _SIGNAL_CHECK_S))

    def send(self, message: Message) -> None:
        """Queue a message. It is dropped if the child has stopped reading."""
        with contextlib.suppress(queue.Full):
            self._outbox.put_nowait(message)

    def receive(self) -> list[Message]:
        """Take what the child has sent since the last call."""
        return drain(self._inbox)

    def close(self) -> None:
        """Kill the process. Children hold no unsaved data, so they need no warning."""
        with contextlib.suppress(queue.Full):
            self._outbox.put_nowait(None)
        self._is_stopped = self._is_stopped or not self._has_hung_up
        self._process.kill()
        self._process.wait()
        self._error_reader.join(_STDERR_TIMEOUT_S)

    def _write(self) -> None:
        assert self._process.stdin
        with contextlib.suppress(OSError), self._process.stdin as pipe:
            for message in iter(self._outbox.get, None):
                pipe.write(encode(message))
                pipe.flush()

    def _read(self) -> None:
        assert self._process.stdout
        with self._process.stdout as pipe:
            for line in pipe:
                if message := decode(line):
                    with self._news:
                        self._inbox.append(message)
                        self._news.notify()
        with self._news:
            self._has_hung_up = True
            self._news.notify()

    def _log_errors(self) -> None:
        """Log all that the child writes to its standard error, and its exit status if it crashes."""
        assert self._process.stderr
        with self._process.stderr as pipe:
            for line in pipe:
                LOGGER.warning("%s process: %s", self._role, line.decode(errors="replace").rstrip())
        if (status := self._process.wait()) and not self._is_stopped:
            LOGGER.error("The %s process has ended with the exit status %d", self._role, status)


class SupervisedProcess:
    """A child that is restarted whenever it dies. A thread does this, because starting a process is slow."""

    def __init__(self, job: Job) -> None:
        self.child = ChildProcess(job)
        self._job = job
        self._stopping = threading.Event()
        self._supervisor = threading.Thread(target=self._keep_alive, daemon=True)
        self._supervisor.start()

    def close(self) -> None:
        """End the process, and do not restart it."""
        self._stopping.set()
        self._supervisor.join()
        self.child.close()

    def _keep_alive(self) -> None:
        while not self._stopping.wait(0.1):
            if not self.child.is_alive and time.monotonic() - self.child.started_s > _RESTART_EVERY_S:
                self.child.close()
                self.child = ChildProcess(self._job)


class Parent:
    """The child's end of the pipes. The process exits as soon as the pipe from its parent closes."""

    def __init__(self) -> None:
        # Avoid sys.stdin, whose lock the listening thread would still hold at interpreter shutdown.
        # Also avoid descriptor 0, because on Windows loading a library would block on our read of it.
        self._pipe = os.fdopen(os.dup(0), "rb")
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        # Anything that a library or a plug-in prints goes to the log, where it cannot corrupt a message.
        self._pipe_to_parent = os.fdopen(os.dup(1), "wb")
        os.dup2(2, 1)
        sys.stdout = sys.stderr
        job = decode(self._pipe.readline())
        if not isinstance(job, Job):  # the parent is gone already
            os._exit(0)
        self.job: Job = job
        self._inbox: deque[Message] = deque(maxlen=1000)
        self._has_messages = threading.Event()
        threading.Thread(target=self._listen, daemon=True).start()

    def receive(self) -> list[Message]:
        """Take what the parent has sent since the last call."""
        self._has_messages.clear()
        return drain(self._inbox)

    def wait(self) -> None:
        """Wait for the parent's next message."""
        self._has_messages.wait()

    def send(self, message: Message) -> None:
        """Send the parent a message."""
        self._pipe_to_parent.write(encode(message))
        self._pipe_to_parent.flush()

    def _listen(self) -> None:
        for line in self._pipe:
            if message := decode(line):
                self._inbox.append(message)
                self._has_messages.set()
        os._exit(0)
