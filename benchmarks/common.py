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
    overrides = [word for setting in settings for word in ("--set", setting)]
    return [sys.executable, "-m", "brainpace", *map(str, words), *overrides]


def brainpace_json(*words: object, settings: tuple[str, ...] = ()) -> Any:
    done = subprocess.run(command(*words, "--json", settings=settings), capture_output=True, check=False)
    if done.returncode:
        raise RuntimeError(done.stderr.decode(errors="replace"))
    return json.loads(done.stdout)


@contextmanager
def scratch() -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="brainpace-bench-") as name:
        yield Path(name)


@contextmanager
def xvfb(size: str) -> Iterator[None]:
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
    times_s = []
    for _ in range(repeats):
        start_s = time.perf_counter()
        work()
        times_s.append(time.perf_counter() - start_s)
    return min(times_s)


def memory_mb(process: psutil.Process) -> float:
    """Resident, summed over a process and its children, so shared libraries count several times."""
    total = 0
    try:
        for member in (process, *process.children(recursive=True)):
            total += member.memory_info().rss
    except psutil.Error:
        pass
    return total / 1e6


def report(what: str, figure: str, target: str = "", is_met: bool = True) -> None:
    print(
        f"{what}: {figure}" + (f"  [{'met' if is_met else 'MISSED'}: {target}]" if target else ""), flush=True
    )
