"""Half an hour live at 64 channels and 5 kHz: three windows, the console, training and a moving mouse."""

import random
import subprocess
import time
from dataclasses import dataclass
from typing import Any

import numpy as np
import psutil

from benchmarks.common import FULL_CAP, command, memory_mb, report, scratch, xvfb
from benchmarks.live import SCREENS
from mmi.events.log import read_records

_STUDY = (
    *FULL_CAP,
    "tasks.per_run=45",
    "virtual.skill=0.8",
    "runs=[{isi: &fixed {mode: fixed, isi_s: 10, jitter_s: 3}},"
    " {isi: &paced {mode: adaptive, start_s: 15, min_s: 8, max_s: 15}, train_on: [1]},"
    " {isi: *fixed}, {isi: *paced, train_on: [1, 3]}]",
)
_WARM_UP_S = 120
_POLL_S = 0.5
_POLLS_A_MINUTE = 120
_POLLS_A_DRAG = 10
# The last 20 s, in which the processes end, are no steady state.
_CLOSING_POLLS = 40


@dataclass(frozen=True)
class Poll:
    """One look at the visit's processes."""

    time_s: float
    memory_mb: float
    has_ebr: bool
    is_training: bool


def watch(visit: psutil.Popen) -> list[Poll]:
    """Poll the visit until it ends, and move the mouse over its windows now and then."""
    rng = random.Random(0)
    polls = []
    start_s = time.monotonic()
    while visit.poll() is None:
        time.sleep(_POLL_S)
        roles = _child_roles(visit)
        polls.append(Poll(time.monotonic() - start_s, memory_mb(visit), "ebr" in roles, "training" in roles))
        if len(polls) % _POLLS_A_DRAG == 0:
            _zoom_and_drag(rng)
    return polls


def _child_roles(visit: psutil.Popen) -> set[str]:
    """A child's role is the last word of its command line."""
    return {
        child.cmdline()[-1] for child in visit.children() if child.status() != "zombie" and child.cmdline()
    }


def _zoom_and_drag(rng: random.Random) -> None:
    x = rng.randrange(1000, 4700)
    y = rng.randrange(400, 1000)
    wheel = rng.choice("455")  # in X, button 4 is the wheel turned up, and 5 down
    words = f"mousemove {x} {y} click {wheel} mousedown 1 mousemove {x + 200} {y} mouseup 1"
    subprocess.run(["xdotool", *words.split()], check=True)


def report_memory(polls: list[Poll]) -> None:
    """Report the peak, and how far the memory moves from minute to minute in each kind of run."""
    peak_mb = max(poll.memory_mb for poll in polls)
    report("Peak memory of all processes", f"{peak_mb:.0f} MB", "1000 MB", peak_mb < 1000)
    steady = [poll for poll in polls[:-_CLOSING_POLLS] if poll.time_s > _WARM_UP_S and not poll.is_training]
    for kind, has_ebr in (("fixed", False), ("adaptive", True)):  # only adaptive runs have an eBR process
        sizes_mb = [poll.memory_mb for poll in steady if poll.has_ebr == has_ebr]
        minutes = np.array_split(sizes_mb, len(sizes_mb) // _POLLS_A_MINUTE)
        medians_mb = [np.median(minute) for minute in minutes]
        growth = max(medians_mb) / min(medians_mb) - 1
        figure = f"{min(medians_mb):.0f} to {max(medians_mb):.0f} MB ({growth:.1%})"
        report(f"Median memory of each minute, {kind} runs", figure, "10%", growth <= 0.1)


def report_events(events: list[dict[str, Any]]) -> None:
    """Report the counts of faults, gaps in the EEG and verdicts."""
    for event_type in ("fault", "eeg_gap", "verdict"):
        count = sum(event["type"] == event_type for event in events)
        report(f"Events of type {event_type}", str(count))
    n_unknown = sum(event["type"] == "verdict" and event["detected"] is None for event in events)
    report("Unknown verdicts", str(n_unknown))


def main() -> None:
    """Play the visit on a virtual display, and report on it."""
    with scratch() as out, xvfb("5760x1840"):
        where = "--participant", "soak", "--out", out, "--operator", "virtual", "--eeg", "synthetic"
        screens = "--screens", SCREENS, "--console", "--console-screen", "1280x760+0+1080"
        visit = psutil.Popen(command("run", *where, *screens, settings=_STUDY), stdout=subprocess.DEVNULL)
        polls = watch(visit)
        events = [event for folder in sorted(out.glob("sub-soak/run-*")) for event in read_records(folder)]
    report("Duration", f"{polls[-1].time_s / 60:.1f} min, exit status {visit.returncode}")
    report_memory(polls)
    report_events(events)


if __name__ == "__main__":
    main()
