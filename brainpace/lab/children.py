"""Child processes that speak JSON lines, and that end when their parent does, however it ends."""

import contextlib
import json
import os
import queue
import subprocess
import sys
import threading
import time
from collections import deque
from collections.abc import Callable
from typing import Any

Message = dict[str, Any]

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_RESTART_EVERY_S = 1.0


class Child:
    """Runs a role of `brainpace.lab.worker`. Sending and receiving never wait."""

    def __init__(self, role: str, job: Message) -> None:
        self.started_s = time.monotonic()
        self._outbox: queue.Queue[Message | None] = queue.Queue(maxsize=100)
        self._inbox: deque[Message] = deque()
        # In a group of its own, so that Ctrl-C reaches only the parent, which then stops things in order.
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "brainpace.lab.worker", role],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | _ONE_THREAD | {"MALLOC_ARENA_MAX": "2"},
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        self.send(job)
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()
        threading.Thread(target=self._write, daemon=True).start()

    @property
    def is_alive(self) -> bool:
        """True until it has ended and all that it said can be received."""
        return self._process.poll() is None or self._reader.is_alive()

    def send(self, message: Message | None) -> None:
        with contextlib.suppress(queue.Full):
            self._outbox.put_nowait(message)

    def receive(self) -> list[Message]:
        return [self._inbox.popleft() for _ in range(len(self._inbox))]

    def stop(self) -> None:
        """Children hold nothing that could be lost, so there is no need to ask first."""
        self.send(None)
        self._process.kill()
        self._process.wait()

    def _write(self) -> None:
        assert self._process.stdin
        with contextlib.suppress(OSError), self._process.stdin as pipe:
            while (message := self._outbox.get()) is not None:
                pipe.write(json.dumps(message).encode() + b"\n")
                pipe.flush()

    def _read(self) -> None:
        assert self._process.stdout
        with self._process.stdout as pipe:
            for line in pipe:
                with contextlib.suppress(ValueError):  # a library's chatter
                    if isinstance(message := json.loads(line), dict):
                        self._inbox.append(message)


class KeptChild:
    """A child that is started again whenever it dies. A thread does that, as starting one takes a while."""

    def __init__(self, role: str, job: Message) -> None:
        self.child = Child(role, job)
        self._start: Callable[[], Child] = lambda: Child(role, job)
        self._stopping = threading.Event()
        self._keeper = threading.Thread(target=self._keep, daemon=True)
        self._keeper.start()

    def _keep(self) -> None:
        while not self._stopping.wait(0.1):
            if not self.child.is_alive and time.monotonic() - self.child.started_s > _RESTART_EVERY_S:
                self.child.stop()
                self.child = self._start()

    def stop(self) -> None:
        self._stopping.set()
        self._keeper.join()
        self.child.stop()


class Parent:
    """The child's end. The process exits as soon as the pipe from its parent closes."""

    def __init__(self) -> None:
        # Not sys.stdin, whose lock the listening thread would still hold when the interpreter shuts down.
        # And away from descriptor 0, where on Windows a loading library would wait for our read.
        self._pipe = os.fdopen(os.dup(0), "rb")
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        line = self._pipe.readline()
        if not line:
            os._exit(0)
        self.job: Message = json.loads(line)
        self._inbox: deque[Message] = deque(maxlen=1000)
        threading.Thread(target=self._listen, daemon=True).start()

    def receive(self) -> list[Message]:
        return [self._inbox.popleft() for _ in range(len(self._inbox))]

    def send(self, message: Message) -> None:
        print(json.dumps(message), flush=True)

    def _listen(self) -> None:
        with contextlib.suppress(ValueError):  # a line torn by the parent's death
            for line in self._pipe:
                self._inbox.append(json.loads(line))
        os._exit(0)
