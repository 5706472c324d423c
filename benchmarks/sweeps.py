"""A sweep in which nothing reads the EEG: its simulated seconds for each CPU second, against 0.1.0.

Both trees do the same sweep, and then the same command again, which only starts and writes the tables.
The difference is the simulation. It needs git and the project's history, and keeps no time on Windows.
"""

import json
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from benchmarks.common import command, report, scratch
from benchmarks.released import RELEASES, THIS_TREE, children_cpu_s, extract_release, prepare, run_in
from brainpace.planning.sweep.folder import open_sweep
from brainpace.planning.sweep.grid import make_cells
from brainpace.planning.sweep.jobs import expected_s

RUNS = "1,3"  # of `paper`: one at each fixed pace
N_PARTICIPANTS = 6
MIN_SPEED = 1000
# The release made about 640 on an idle machine, so this ratio stands for that speed on a busy one.
MIN_RATIO = MIN_SPEED / 640


@dataclass(frozen=True)
class Timed:
    """A sweep's runs, and the CPU time of the whole command and of its simulation."""

    runs: list[dict[str, Any]]
    command_s: float
    simulation_s: float


def sweep(tree: Path, out: Path) -> Timed:
    """Sweep with one tree, in one process."""
    words = command(
        "sweep", "paper", "--runs", RUNS, "--participants", N_PARTICIPANTS, "--jobs", 1, "--out", out
    )
    times_s = []
    for _ in range(2):
        before_s = children_cpu_s()
        run_in(tree, words)
        times_s.append(children_cpu_s() - before_s)
    runs = [run for path in sorted(out.glob("results/*.json")) for run in json.loads(path.read_bytes())]
    return Timed(runs, times_s[0], times_s[0] - times_s[1])


def main() -> None:
    """Print the speeds, their ratio, whether the measures agree, and the time that was expected."""
    with scratch() as folder:
        release = extract_release(RELEASES["0.1.0"], folder)
        for tree in (release, THIS_TREE):
            prepare(tree)
        released = sweep(release, folder / "released")
        current = sweep(THIS_TREE, folder / "current")
        jobs = open_sweep(
            folder / "planned", make_cells("paper", (), (), RUNS), N_PARTICIPANTS, 0, False
        ).jobs
    if not current.command_s:
        sys.exit("Windows keeps no CPU time for child processes")

    pairs = zip(released.runs, current.runs, strict=True)
    # The release's reaction times included the answers to repeats.
    n_same = sum(all(new[key] == old[key] for key in old.keys() - {"median_rt_s"}) for old, new in pairs)
    report(
        "Runs with the release's measures",
        f"{n_same} of {len(current.runs)}",
        "all",
        n_same == len(current.runs),
    )
    # A runtime leaves out the lead-in and the last task, so the true speeds are a little higher.
    simulated_s = sum(run["runtime_s"] for run in current.runs)
    speed = simulated_s / current.simulation_s
    report("Simulated seconds a CPU second", f"{speed:.0f}", str(MIN_SPEED), speed >= MIN_SPEED)
    report("With the command's start and its tables", f"{simulated_s / current.command_s:.0f}")
    report("The release", f"{simulated_s / released.simulation_s:.0f}")
    ratio = released.simulation_s / current.simulation_s
    report("Faster than the release", f"{ratio:.1f} times", f"{MIN_RATIO:.2f}", ratio >= MIN_RATIO)
    report("Expected and used CPU time", f"{expected_s(jobs, 1):.1f} and {current.simulation_s:.1f} s")


if __name__ == "__main__":
    main()
