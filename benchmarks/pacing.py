"""The pacing rules on virtual participants. Simulated. The default seed had no part in their design."""

import sys
from statistics import fmean
from typing import Any

import numpy as np
from scipy.stats import sem, spearmanr

from benchmarks.common import brainpace_json, report, scratch

RULES = {"fixed": 3, "staircase": 4, "behaviour": 5, "evidence": 6}
_RUNS = (
    "runs=[{isi: {mode: fixed}}, {isi: {mode: fixed}}, {isi: {mode: fixed, isi_s: 15}},"
    " {isi: {mode: adaptive, start_s: 15}, train_on: [1, 2]}, {isi: {mode: behaviour, start_s: 15}},"
    " {isi: {mode: evidence, start_s: 15}, train_on: [1, 2]}]"
)
_OTHER = "virtual.slowness=0.6", "virtual.engaged_for=2", "virtual.p300_drop=0.6", "virtual.miss_rate=0.4"
COHORTS = {
    "default": ("virtual.p300_uv=31",),
    "half the SNR": ("virtual.p300_uv=15.5",),
    "different": (*_OTHER, "virtual.channels=12"),
}


def main(seed: int, n: int) -> None:
    isis: dict[tuple[str, str], float] = {}
    each: dict[tuple[str, str], np.ndarray] = {}
    rhos: dict[tuple[str, str], float] = {}
    for cohort, settings in COHORTS.items():
        with scratch() as out:
            runs: list[dict[str, Any]] = brainpace_json(
                "simulate",
                "--out",
                out,
                "--participants",
                n // 3 if cohort == "different" else n,
                "--seed",
                seed,
                settings=(_RUNS, *settings),
            )
        for rule, number in RULES.items():
            own = [run for run in runs if run["run"] == number]
            isis[cohort, rule] = fmean(run["mean_isi_s"] for run in own)
            each[cohort, rule] = np.array([run["mean_isi_s"] for run in own])
            rhos[cohort, rule] = (
                0
                if rule == "fixed"
                else spearmanr([(run["skill"], run["mean_isi_s"]) for run in own]).statistic
            )
            throughput, missed = (
                fmean(29 * 60 / run["runtime_s"] for run in own),
                fmean(run["missed"] for run in own),
            )
            figure = f"ISI {isis[cohort, rule]:.1f} s, skill rho {rhos[cohort, rule]:.2f}"
            report(f"{cohort}, {rule}", f"{figure}, {throughput:.2f} tasks a minute, {missed:.1f} missed")
    stairs, ours = (isis["half the SNR", rule] - isis["default", rule] for rule in ("staircase", "evidence"))
    report(
        "Halving the SNR moves the ISI by",
        f"{ours:+.2f} s against {stairs:+.2f} s",
        "half",
        abs(ours) <= abs(stairs) / 2,
    )
    errors = (sem(each["half the SNR", rule] - each["default", rule]) for rule in ("evidence", "staircase"))
    report("  standard errors", "{:.2f} s and {:.2f} s".format(*errors))
    stairs, ours = (rhos["default", rule] for rule in ("staircase", "evidence"))
    report("Skill against ISI", f"{ours:.2f} against {stairs:.2f}", "as strong", ours <= stairs)


if __name__ == "__main__":
    main(*(map(int, sys.argv[1:]) if sys.argv[1:] else (2027, 60)))
