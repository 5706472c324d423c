"""What the benchmarks share."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import psutil

DATA = Path(os.environ.get("BRAINPACE_DATA", Path(__file__).parents[2] / "shared" / "data"))
FULL_CAP = "virtual.channels=64", "virtual.sfreq_hz=5000"


def command(*words: object, settings: tuple[str, ...] = ()) -> list[str]:
    """The command line for `brainpace WORDS...` in this Python, with a `--set` for each setting."""
    overrides = []
    for setting in settings:
        overrides += ["--set", setting]
    return [sys.executable, "-m", "brainpace", *map(str, words), *overrides]


def brainpace_json(*words: object, settings: tuple[str, ...] = ()) -> Any:
    """Run a command with `--json`, and give what it printed. Raises RuntimeError if it fails."""
    done = subprocess.run(command(*words, "--json", settings=settings), capture_output=True, check=False)
    if done.returncode:
        raise RuntimeError(done.stderr.decode(errors="replace"))
    return json.loads(done.stdout)


@contextmanager
def scratch() -> Iterator[Path]:
    """A temporary folder, deleted at the end of the block."""
    with tempfile.TemporaryDirectory(prefix="brainpace-bench-") as name:
        yield Path(name)


@contextmanager
def xvfb(size: str) -> Iterator[None]:
    """Send this block's windows to a virtual X display of a size such as `1920x1080`. Needs Xvfb."""
    words = ["Xvfb", "-displayfd", "1", "-nolisten", "tcp", "-noreset", "-screen", "0", f"{size}x24"]
    with subprocess.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as server:
        assert server.stdout
        os.environ["DISPLAY"] = f":{int(server.stdout.readline())}"
        try:
            yield
        finally:
            del os.environ["DISPLAY"]
            server.terminate()


def best_s(work: Callable[[], object], repeats: int = 3) -> float:
    """The shortest of several wall times, which is the one that other programs disturbed least."""
    times_s = []
    for _ in range(repeats):
        start_s = time.perf_counter()
        work()
        times_s.append(time.perf_counter() - start_s)
    return min(times_s)


def memory_mb(process: psutil.Process) -> float:
    """The resident memory of a process and its children. Shared libraries count once for each."""
    total = 0
    try:
        for member in (process, *process.children(recursive=True)):
            total += member.memory_info().rss
    except psutil.Error:
        pass  # one of them has just ended
    return total / 1e6


def report(what: str, figure: str, target: str = "", is_met: bool = True) -> None:
    """Print one figure, and if it has a target, whether that is met."""
    line = f"{what}: {figure}"
    if target:
        outcome = "met" if is_met else "MISSED"
        line += f"  [{outcome}: {target}]"
    print(line, flush=True)
