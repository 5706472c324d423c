"""How the time and the memory for reading a table grow with its length. The EEG is simulated noise."""

import multiprocessing
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import psutil

from benchmarks.common import report, scratch
from ebr.io.formats.reader import read_file

SFREQ_HZ = 250
USUAL_MINUTES = 10
SITES = [f"{row}{place}" for row in ("F", "C", "CP", "P") for place in ("z", 1, 2, 3, 4, 5, 6, 9)]
# The number of channels, and how many samples share a stamp.
TABLES = {"4 channels": (4, 1), "4 channels, stamped in bursts": (4, 12), "32 channels": (32, 1)}
N_REPEATS = 2


def write_table(path: Path, minutes: float, n_channels: int, n_a_burst: int) -> int:
    """Write a time, the channels and a marker for each sample. Returns the samples' size as float32."""
    random = np.random.default_rng(0)
    n_rows = round(minutes * 60 * SFREQ_HZ)
    with path.open("w", encoding="utf-8") as file:
        file.write(",".join(["time", *SITES[:n_channels], "marker"]) + "\n")
        for start in range(0, n_rows, 10_000):
            rows = np.arange(start, min(start + 10_000, n_rows))
            timestamps_s = 1.7e9 + rows // n_a_burst * n_a_burst / SFREQ_HZ
            eeg_uv = random.normal(0, 10, (len(rows), n_channels))
            table = np.column_stack([timestamps_s, eeg_uv, rows % SFREQ_HZ == 100])
            np.savetxt(file, table, ["%.3f"] * (1 + n_channels) + ["%d"], ",")
    return n_rows * n_channels * 4


def peak_bytes() -> int:
    """The most resident memory that this process has had."""
    status = Path("/proc/self/status")
    if status.exists():  # Linux's getrusage counts the parent's peak too
        return 1024 * int(status.read_text(encoding="ascii").split("VmHWM:")[1].split()[0])
    if psutil.WINDOWS:
        return psutil.Process().memory_info().peak_wset
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def measure(path: Path, tiny: Path) -> tuple[float, int]:
    """The processor's seconds for reading a table, and how far that raises the memory at its peak."""
    read_file(tiny)  # so that loading the libraries does not count
    before = psutil.Process().memory_info().rss
    start_s = time.process_time()
    read_file(path)
    return time.process_time() - start_s, peak_bytes() - before


def measure_afresh(path: Path, tiny: Path) -> tuple[float, int]:
    """The shortest time and the highest peak of some reads, each in a new process."""
    results = []
    for _ in range(N_REPEATS):
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            results.append(pool.submit(measure, path, tiny).result())
    times_s, peaks = zip(*results, strict=True)
    return min(times_s), max(peaks)


def main() -> None:
    """Read each table at the usual length, and at ten times that."""
    for name, (n_channels, n_a_burst) in TABLES.items():
        with scratch() as folder:
            tiny, usual, long = (folder / f"{size}.csv" for size in ("tiny", "usual", "long"))
            write_table(tiny, 0.1, n_channels, n_a_burst)
            write_table(usual, USUAL_MINUTES, n_channels, n_a_burst)
            n_bytes = write_table(long, 10 * USUAL_MINUTES, n_channels, n_a_burst)
            usual_s, _ = measure_afresh(usual, tiny)
            long_s, peak = measure_afresh(long, tiny)
        ratio = long_s / usual_s
        report(
            f"{name}, time",
            f"{usual_s:.2f} s, then {long_s:.1f} s: {ratio:.1f} times",
            "about 10",
            ratio < 13,
        )
        figure = f"{peak / 1e6:.0f} MB for {n_bytes / 1e6:.0f} MB of samples: {peak / n_bytes:.1f} times"
        report(f"{name}, memory", figure, "3 at most", peak <= 3 * n_bytes)


if __name__ == "__main__":
    main()
