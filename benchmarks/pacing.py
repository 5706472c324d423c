"""The pacing rules on virtual participants. Simulated. The default seed had no part in their design."""

import sys
from dataclasses import dataclass
from statistics import fmean
from typing import Any

import numpy as np
from scipy.stats import sem, spearmanr

from benchmarks.common import brainpace_json, report, scratch

# Each rule's run, in the study below.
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
# A runtime reaches from the first task's message to the 30th's, and so spans 29 tasks.
_TASKS_IN_RUNTIME = 29


@dataclass(frozen=True)
class Outcome:
    """How one cohort fared under one rule."""

    isis_s: np.ndarray  # each participant's mean
    skill_rho: float  # Spearman's, of skill and ISI
    tasks_per_min: float
    missed: float

    @property
    def mean_isi_s(self) -> float:
        """The mean over the participants."""
        return fmean(self.isis_s)


def summarise(runs: list[dict[str, Any]], rule: str) -> Outcome:
    """Sum up those of a cohort's runs that this rule paced."""
    paced = [run for run in runs if run["run"] == RULES[rule]]
    if rule == "fixed":
        skill_rho = 0.0  # everyone has the same ISI
    else:
        skill_rho = spearmanr([(run["skill"], run["mean_isi_s"]) for run in paced]).statistic
    return Outcome(
        isis_s=np.array([run["mean_isi_s"] for run in paced]),
        skill_rho=skill_rho,
        tasks_per_min=fmean(_TASKS_IN_RUNTIME * 60 / run["runtime_s"] for run in paced),
        missed=fmean(run["missed"] for run in paced),
    )


def play_cohort(cohort: str, n_participants: int, seed: int) -> dict[str, Outcome]:
    """Simulate one of `COHORTS`, and report and give its outcome under each rule."""
    settings = (_RUNS, *COHORTS[cohort])
    with scratch() as out:
        runs = brainpace_json(
            "simulate", "--out", out, "--participants", n_participants, "--seed", seed, settings=settings
        )
    outcomes = {rule: summarise(runs, rule) for rule in RULES}
    for rule, outcome in outcomes.items():
        report(
            f"{cohort}, {rule}",
            f"ISI {outcome.mean_isi_s:.1f} s, skill rho {outcome.skill_rho:.2f}, "
            f"{outcome.tasks_per_min:.2f} tasks a minute, {outcome.missed:.1f} missed",
        )
    return outcomes


def compare_rules(default: dict[str, Outcome], noisy: dict[str, Outcome]) -> None:
    """Report whether the evidence rule heeds noise less than the staircase does, and skill no less."""
    evidence_shift_s = noisy["evidence"].mean_isi_s - default["evidence"].mean_isi_s
    staircase_shift_s = noisy["staircase"].mean_isi_s - default["staircase"].mean_isi_s
    report(
        "Halving the SNR moves the ISI by",
        f"{evidence_shift_s:+.2f} s against {staircase_shift_s:+.2f} s",
        "half",
        abs(evidence_shift_s) <= abs(staircase_shift_s) / 2,
    )
    evidence_error_s = sem(noisy["evidence"].isis_s - default["evidence"].isis_s)
    staircase_error_s = sem(noisy["staircase"].isis_s - default["staircase"].isis_s)
    report("  standard errors", f"{evidence_error_s:.2f} s and {staircase_error_s:.2f} s")

    evidence_rho = default["evidence"].skill_rho
    staircase_rho = default["staircase"].skill_rho
    figure = f"{evidence_rho:.2f} against {staircase_rho:.2f}"
    report("Skill against ISI", figure, "as strong", evidence_rho <= staircase_rho)


def main(seed: int = 2027, n_participants: int = 60) -> None:
    """Play the three cohorts, and compare the rules on the first two."""
    default = play_cohort("default", n_participants, seed)
    noisy = play_cohort("half the SNR", n_participants, seed)
    play_cohort("different", n_participants // 3, seed)
    compare_rules(default, noisy)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
