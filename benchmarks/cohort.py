"""Twelve default virtual participants on the paper's study. Simulated, and tuned to the paper's figures."""

import sys
from statistics import fmean
from typing import Any

from scipy.stats import spearmanr

from benchmarks.common import brainpace_json, report, scratch


def per_person(runs: list[dict[str, Any]], key: str, *numbers: int) -> list[float]:
    people = sorted({run["participant"] for run in runs})
    return [fmean(r[key] for r in runs if r["participant"] == who and r["run"] in numbers) for who in people]


def main(seed: int) -> None:
    with scratch() as out:
        runs = brainpace_json("simulate", "--out", out, "--participants", 12, "--seed", seed)
    accuracy, isis = fmean(per_person(runs, "balanced_accuracy", 5, 6)), per_person(runs, "mean_isi_s", 5, 6)
    ratio = fmean(per_person(runs, "runtime_s", 5, 6)) / fmean(per_person(runs, "runtime_s", 1, 2))
    rho = spearmanr(per_person(runs, "skill", 1), isis).statistic
    report("Online balanced accuracy", f"{accuracy:.3f}", "0.72 to 0.88", 0.72 <= accuracy <= 0.88)
    report("Mean adaptive ISI", f"{fmean(isis):.1f} s", "10 to 20 s", 10 <= fmean(isis) <= 20)
    report("Adaptive runtime over ISI-25's", f"{ratio:.2f}", "0.5 to 0.85", 0.5 <= ratio <= 0.85)
    report("Spearman of skill and ISI", f"{rho:.2f}", "below 0", rho < 0)
    with scratch() as out:
        runs = brainpace_json(
            "simulate", "--out", out, "--participants", 12, "--runs", "1,2,5", settings=("virtual.p300_uv=0",)
        )
    report(
        "Balanced accuracy without an evoked response",
        f"{fmean(per_person(runs, 'balanced_accuracy', 5)):.3f}",
    )


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 0)
