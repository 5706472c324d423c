"""How start-up, simulation, sweeps, replay and reports scale."""

import os
import random
import subprocess
import sys
import time
from pathlib import Path
from statistics import median

import psutil

from benchmarks.common import FULL_CAP, best_s, brainpace_json, command, memory_mb, report, scratch
from mmi.event_log import read_records

_SHORT = "virtual.channels=8", "runs=[isi: {mode: fixed, isi_s: 10, jitter_s: 2}]"


def watched(words: list[str]) -> tuple[float, float, float]:
    """Wall time, CPU time and peak megabytes."""
    start_s, before, peak = time.perf_counter(), sum(os.times()[2:4]), 0.0
    process = psutil.Popen(words, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    while process.poll() is None:
        peak = max(peak, memory_mb(process))
        time.sleep(0.05)
    assert process.returncode == 0, words
    return time.perf_counter() - start_s, sum(os.times()[2:4]) - before, peak


def start_up() -> None:
    empty = [sys.executable, "-c", "import typer; typer.run(lambda: None)", "--help"]
    ours, theirs = (
        best_s(lambda w=words: subprocess.run(w, capture_output=True, check=True), 7)
        for words in (command("--help"), empty)
    )
    report("--help over an empty Typer program's", f"{ours / theirs:.2f}", "2", ours <= 2 * theirs)


def simulation(out: Path) -> None:
    cpu_s = median(watched(command("simulate", "--out", out / f"paper{k}", "--jobs", 1))[1] for k in range(3))
    simulated_s = sum(read_records(folder)[-1]["t"] for folder in out.glob("paper0/sub-01/run-*"))
    report(
        "Simulated seconds a CPU second, start-up included",
        f"{simulated_s / cpu_s:.0f}",
        "300",
        simulated_s >= 300 * cpu_s,
    )
    from brainpace.study.scenario.loader import load_scenario
    from brainpace.virtual.simulation import plan_cohort, simulate_session

    def cost_s(*settings: str) -> float:
        def play() -> None:
            with scratch() as folder:
                simulate_session(
                    plan_cohort(
                        load_scenario("paper", (*_SHORT, *settings)), folder, 1, 0, {"kind": "synthetic"}
                    )[0],
                    [1],
                )

        return best_s(play, 2)

    for what, few, many in (
        ("tasks", "tasks.per_run=20", "tasks.per_run=200"),
        ("robots", "world.robots=1", "world.robots=10"),
    ):
        ratio = cost_s(many) / cost_s(few)
        report(f"Ten times the {what}", f"{ratio:.1f} times the time", "about 10", ratio <= 11)


def sweep(out: Path) -> None:
    def wall_s(jobs: int) -> float:
        # Not `watched`, whose own polling would take its share of the second core.
        cohort = "--participants", 36, "--runs", "1,2,5"
        words = command("sweep", "--out", out / str(jobs), *cohort, "--jobs", jobs)
        return best_s(lambda: subprocess.run(words, capture_output=True, check=True), 1)

    one, two = wall_s(1), wall_s(2)
    report("A sweep on two cores", f"{one / two:.2f} times as fast as on one", "1.7", one >= 1.7 * two)


def seeking(out: Path) -> None:
    from brainpace.analysis.replay.playback import Playback
    from brainpace.session.store import open_session

    brainpace_json("simulate", "--out", out / "long", settings=(*_SHORT, "tasks.per_run=110"))
    playback = Playback(open_session(out / "long" / "sub-01"), 1)

    def show(t: float) -> float:
        start_s = time.perf_counter()
        playback.seek(t)
        playback.draw((1280, 880))
        return time.perf_counter() - start_s

    show(0)
    stepping_s = sum(show(t) for t in playback.snapshots.times_s)
    share = max(show(random.Random(k).uniform(0, playback.duration_s)) for k in range(50)) / stepping_s
    report(
        f"Slowest of 50 seeks in {playback.duration_s / 60:.0f} min",
        f"{share:.2%} of stepping through",
        "5%",
        share < 0.05,
    )


def reports(out: Path) -> None:
    for name, cap in (("32 channels, 250 Hz", ()), ("64 channels, 5 kHz", FULL_CAP)):
        with scratch() as cohort:
            brainpace_json("simulate", "two-minutes", "--out", cohort, settings=cap)
            for k in range(2, 11):
                (cohort / f"sub-{k:02}").mkdir()
                for path in sorted((cohort / "sub-01").rglob("*")):
                    copy = cohort / f"sub-{k:02}" / path.relative_to(cohort / "sub-01")
                    _ = copy.mkdir() if path.is_dir() else copy.hardlink_to(path)
            (one_s, _, one_mb), (ten_s, _, ten_mb) = (
                watched(command("report", what, "--out", cohort / f"report-{k}"))
                for k, what in enumerate((cohort / "sub-01", cohort))
            )
        figure = f"{ten_s / one_s:.1f} times the time, {ten_mb:.0f} MB against {one_mb:.0f}"
        report(
            f"A report on ten participants, {name}",
            figure,
            "12 times, like memory",
            ten_s <= 12 * one_s and ten_mb < 1.3 * one_mb,
        )


if __name__ == "__main__":
    start_up()
    with scratch() as folder:
        for part in (simulation, seeking, reports, sweep):
            part(folder)
