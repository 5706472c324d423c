"""Twelve default virtual participants on the paper's study. Simulated, and tuned to the paper's figures."""

import sys
from statistics import fmean
from typing import Any

from scipy.stats import spearmanr

from benchmarks.common import brainpace_json, report, scratch

_ISI_25_RUNS = 1, 2
_ADAPTIVE_RUNS = 5, 6


def per_person(runs: list[dict[str, Any]], measure: str, *numbers: int) -> list[float]:
    """Each participant's mean of a measure over the runs with these numbers, in order of ID."""
    chosen = [run for run in runs if run["run"] in numbers]
    people = sorted({run["participant"] for run in runs})
    return [fmean(run[measure] for run in chosen if run["participant"] == who) for who in people]


def default_cohort(seed: int) -> None:
    """Report the cohort's figures against the ranges that it was tuned to."""
    with scratch() as out:
        runs = brainpace_json("simulate", "--out", out, "--participants", 12, "--seed", seed)
    accuracy = fmean(per_person(runs, "balanced_accuracy", *_ADAPTIVE_RUNS))
    report("Online balanced accuracy", f"{accuracy:.3f}", "0.72 to 0.88", 0.72 <= accuracy <= 0.88)

    isis_s = per_person(runs, "mean_isi_s", *_ADAPTIVE_RUNS)
    mean_isi_s = fmean(isis_s)
    report("Mean adaptive ISI", f"{mean_isi_s:.1f} s", "10 to 20 s", 10 <= mean_isi_s <= 20)

    adaptive_s = fmean(per_person(runs, "runtime_s", *_ADAPTIVE_RUNS))
    fixed_s = fmean(per_person(runs, "runtime_s", *_ISI_25_RUNS))
    ratio = adaptive_s / fixed_s
    report("Adaptive runtime over ISI-25's", f"{ratio:.2f}", "0.5 to 0.85", 0.5 <= ratio <= 0.85)

    rho = spearmanr(per_person(runs, "skill", 1), isis_s).statistic
    report("Spearman of skill and ISI", f"{rho:.2f}", "below 0", rho < 0)


def cohort_without_p300() -> None:
    """Report the control: with no evoked response to find, the accuracy should be at chance."""
    with scratch() as out:
        runs = brainpace_json(
            "simulate", "--out", out, "--participants", 12, "--runs", "1,2,5", settings=("virtual.p300_uv=0",)
        )
    accuracy = fmean(per_person(runs, "balanced_accuracy", 5))
    report("Balanced accuracy without an evoked response", f"{accuracy:.3f}")


if __name__ == "__main__":
    default_cohort(seed=int(sys.argv[1]) if len(sys.argv) > 1 else 0)
    cohort_without_p300()
