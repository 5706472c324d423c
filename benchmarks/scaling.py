"""How start-up, simulation, sweeps, replay and reports scale."""

import os
import random
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path
from statistics import median

import psutil

from benchmarks.common import FULL_CAP, best_s, brainpace_json, command, memory_mb, report, scratch
from mmi.events.log import read_records

_SHORT = "virtual.channels=8", "runs=[isi: {mode: fixed, isi_s: 10, jitter_s: 2}]"
_POLL_S = 0.05


@dataclass(frozen=True)
class Cost:
    """What a command took, with its child processes."""

    wall_s: float
    cpu_s: float
    peak_mb: float


def measure_cost(words: list[str]) -> Cost:
    """Run a command, and watch its memory until it ends."""
    start_s = time.perf_counter()
    cpu_before_s = _children_cpu_s()
    peak_mb = 0.0
    process = psutil.Popen(words, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    while process.poll() is None:
        peak_mb = max(peak_mb, memory_mb(process))
        time.sleep(_POLL_S)
    assert process.returncode == 0, words
    return Cost(time.perf_counter() - start_s, _children_cpu_s() - cpu_before_s, peak_mb)


def _children_cpu_s() -> float:
    times = os.times()
    return times.children_user + times.children_system


def _best_wall_s(words: list[str], repeats: int) -> float:
    return best_s(lambda: subprocess.run(words, capture_output=True, check=True), repeats)


def start_up() -> None:
    """Report the time of `--help` against that of a Typer program with nothing in it."""
    ours_s = _best_wall_s(command("--help"), 7)
    empty_s = _best_wall_s([sys.executable, "-c", "import typer; typer.run(lambda: None)", "--help"], 7)
    report("--help over an empty Typer program's", f"{ours_s / empty_s:.2f}", "2", ours_s <= 2 * empty_s)


def simulation_speed(out: Path) -> None:
    """Report how much faster than real time the paper's study is simulated."""
    costs = [measure_cost(command("simulate", "--out", out / f"paper{k}", "--jobs", 1)) for k in range(3)]
    cpu_s = median(cost.cpu_s for cost in costs)
    simulated_s = sum(read_records(folder)[-1]["t"] for folder in out.glob("paper0/sub-01/run-*"))
    report(
        "Simulated seconds a CPU second, start-up included",
        f"{simulated_s / cpu_s:.0f}",
        "300",
        simulated_s >= 300 * cpu_s,
    )


def simulation_growth() -> None:
    """Report how the time to simulate a run grows with its tasks, and with its robots."""
    for what, few, many in (
        ("tasks", "tasks.per_run=20", "tasks.per_run=200"),
        ("robots", "world.robots=1", "world.robots=10"),
    ):
        ratio = _one_run_s(many) / _one_run_s(few)
        report(f"Ten times the {what}", f"{ratio:.1f} times the time", "about 10", ratio <= 11)


def _one_run_s(setting: str) -> float:
    """The time to simulate one run in this process, and so without the start-up."""
    from brainpace.simulation.cohort import plan_cohort, simulate_session
    from brainpace.study.reading.loader import load_scenario

    def play() -> None:
        with scratch() as folder:
            scenario = load_scenario("paper", (*_SHORT, setting))
            (session,) = plan_cohort(scenario, folder, 1, 0, {"kind": "synthetic"})
            simulate_session(session, [1])

    return best_s(play, 2)


def sweep(out: Path) -> None:
    """Report what a sweep gains from a second core."""

    def wall_s(jobs: int) -> float:
        # Not `measure_cost`, whose own polling would take its share of the second core.
        cohort = "--participants", 36, "--runs", "1,2,5"
        return _best_wall_s(command("sweep", "--out", out / str(jobs), *cohort, "--jobs", jobs), 1)

    one_s = wall_s(1)
    two_s = wall_s(2)
    report(
        "A sweep on two cores", f"{one_s / two_s:.2f} times as fast as on one", "1.7", one_s >= 1.7 * two_s
    )


def seeking(out: Path) -> None:
    """Report the slowest jump in a long replay, against stepping through all of it."""
    from brainpace.replay.playback.player import Playback
    from brainpace.session.store import open_session

    brainpace_json("simulate", "--out", out / "long", settings=(*_SHORT, "tasks.per_run=110"))
    playback = Playback(open_session(out / "long" / "sub-01"), 1)

    def seek_and_draw_s(time_s: float) -> float:
        start_s = time.perf_counter()
        playback.seek(time_s)
        playback.draw((1280, 880))
        return time.perf_counter() - start_s

    seek_and_draw_s(0)  # a warm-up, which is not counted
    stepping_s = sum(seek_and_draw_s(time_s) for time_s in playback.snapshots.times_s)
    jumps_to_s = [random.Random(seed).uniform(0, playback.duration_s) for seed in range(50)]
    share = max(seek_and_draw_s(time_s) for time_s in jumps_to_s) / stepping_s
    report(
        f"Slowest of 50 seeks in {playback.duration_s / 60:.0f} min",
        f"{share:.2%} of stepping through",
        "5%",
        share < 0.05,
    )


def reports() -> None:
    """Report the time and memory of a report on ten participants, against one."""
    for name, cap in (("32 channels, 250 Hz", ()), ("64 channels, 5 kHz", FULL_CAP)):
        with scratch() as cohort:
            brainpace_json("simulate", "two-minutes", "--out", cohort, settings=cap)
            for number in range(2, 11):
                _copy_by_links(cohort / "sub-01", cohort / f"sub-{number:02}")
            one = measure_cost(command("report", cohort / "sub-01", "--out", cohort / "report-0"))
            ten = measure_cost(command("report", cohort, "--out", cohort / "report-1"))
        report(
            f"A report on ten participants, {name}",
            f"{ten.wall_s / one.wall_s:.1f} times the time, {ten.peak_mb:.0f} MB against {one.peak_mb:.0f}",
            "12 times, like memory",
            ten.wall_s <= 12 * one.wall_s and ten.peak_mb < 1.3 * one.peak_mb,
        )


def _copy_by_links(original: Path, copy: Path) -> None:
    """Copy a folder with hard links, which take no room."""
    copy.mkdir()
    for path in sorted(original.rglob("*")):
        linked = copy / path.relative_to(original)
        if path.is_dir():
            linked.mkdir()
        else:
            linked.hardlink_to(path)


def main() -> None:
    """Run every part."""
    start_up()
    with scratch() as out:
        simulation_speed(out)
        simulation_growth()
        seeking(out)
        reports()
        sweep(out)


if __name__ == "__main__":
    main()
