"""Half an hour live at 64 channels and 5 kHz: three windows, the console, training and a moving mouse."""

import random
import subprocess
import time

import numpy as np
import psutil

from benchmarks.common import FULL_CAP, command, memory_mb, report, scratch, xvfb
from benchmarks.live import SCREENS
from mmi.event_log import read_records

_STUDY = (
    *FULL_CAP,
    "tasks.per_run=45",
    "virtual.skill=0.8",
    "runs=[{isi: &fixed {mode: fixed, isi_s: 10, jitter_s: 3}},"
    " {isi: &paced {mode: adaptive, start_s: 15, min_s: 8, max_s: 15}, train_on: [1]},"
    " {isi: *fixed}, {isi: *paced, train_on: [1, 3]}]",
)
_WARM_UP_S = 120


def main() -> None:
    rng, rows = random.Random(0), []
    with scratch() as out, xvfb("5760x1840"):
        where = "--participant", "soak", "--out", out, "--operator", "virtual", "--eeg", "synthetic"
        screens = "--screens", SCREENS, "--console", "--console-screen", "1280x760+0+1080"
        run = psutil.Popen(command("run", *where, *screens, settings=_STUDY), stdout=subprocess.DEVNULL)
        start_s = time.monotonic()
        while run.poll() is None:
            time.sleep(0.5)
            roles = {
                child.cmdline()[-1]
                for child in run.children()
                if child.status() != "zombie" and child.cmdline()
            }
            rows.append((time.monotonic() - start_s, memory_mb(run), "ebr" in roles, "training" in roles))
            if len(rows) % 10 == 0:  # zoom in or out, and drag
                x, y, wheel = rng.randrange(1000, 4700), rng.randrange(400, 1000), rng.choice("455")
                words = f"mousemove {x} {y} click {wheel} mousedown 1 mousemove {x + 200} {y} mouseup 1"
                subprocess.run(["xdotool", *words.split()], check=True)
        events = [event for folder in sorted(out.glob("sub-soak/run-*")) for event in read_records(folder)]
    time_s, mb, has_ebr, is_training = np.transpose(rows[:-40])
    report("Duration", f"{rows[-1][0] / 60:.1f} min, exit status {run.returncode}")
    peak = max(row[1] for row in rows)
    report("Peak memory of all processes", f"{peak:.0f} MB", "1000 MB", peak < 1000)
    for name, is_adaptive in (("fixed", 0), ("adaptive", 1)):  # the eBR process runs only in the second kind
        steady = mb[(time_s > _WARM_UP_S) & (has_ebr == is_adaptive) & (is_training == 0)]
        by_minute = [np.median(part) for part in np.array_split(steady, len(steady) // 120)]
        growth = max(by_minute) / min(by_minute) - 1
        figure = f"{min(by_minute):.0f} to {max(by_minute):.0f} MB ({growth:.1%})"
        report(f"Median memory of each minute, {name} runs", figure, "10%", growth <= 0.1)
    for event_type in ("fault", "eeg_gap", "verdict"):
        report(f"Events of type {event_type}", str(sum(event["type"] == event_type for event in events)))
    report("Unknown verdicts", str(sum(e["type"] == "verdict" and e["detected"] is None for e in events)))


if __name__ == "__main__":
    main()
