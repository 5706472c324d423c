"""Whether a glance can pass for a P300: on real EEG with planted glances, and in simulated cohorts.

`python -m benchmarks.eyes [planted] [warnings] [loop]`
"""

import sys
from dataclasses import replace
from statistics import fmean
from typing import Any

from scipy.stats import spearmanr
from threadpoolctl import threadpool_limits

from benchmarks.common import brainpace_json, report, scratch
from benchmarks.real_eeg import Study, squares
from ebr.core.settings import DetectorSettings
from ebr.detection.model.metrics import accuracy
from ebr.detection.training.training import train
from tests.support.glances import glanced_onsets, with_glances

_N_FIELDS = 10
_N_PEOPLE = 20
_EYES = "virtual.eyes=true"
_NO_P300 = "virtual.p300_uv=0"


def held_out_auc(
    study: Study, settings: DetectorSettings, has_eog: bool, test: str = "", seed: int = 0
) -> float:
    """Train on the first half and test on the second. With a `test`, glances are planted first."""
    (recording,) = study.recordings
    targets_s = recording.onsets_s(study.target)
    split_s = targets_s[len(targets_s) // 2] - 1.5
    if test:
        onsets_s = glanced_onsets(targets_s, recording.onsets_s(study.standard), split_s, test, seed)
        study = replace(study, recordings=[with_glances(recording, onsets_s, seed)])
    examples = study.examples(settings)
    if not has_eog:
        examples = examples.with_channels(examples.eeg_channels)
    model = train(examples[examples.time_s < split_s], settings, with_evidence=False)
    later = examples[examples.time_s >= split_s]
    found = accuracy(model.score_epochs(later), later.is_target)
    assert found
    return found.auc


def planted() -> None:
    """`blend` on real EEG, with a 60 µV glance after every training target, for several pairs of eyes."""
    study = squares()
    for what, removes, has_eog in (
        ("removed", True, True),
        ("removed without EOG", True, False),
        ("left in", False, False),
    ):
        settings = DetectorSettings(name="blend", remove_eyes=removes)
        clean = held_out_auc(study, settings, has_eog)
        report(f"Eyes {what}, no glances", f"{clean:.3f}")
        for test in ("chance", "standards"):
            aucs = [held_out_auc(study, settings, has_eog, test, seed) for seed in range(_N_FIELDS)]
            target = "within 0.04" if removes and test == "chance" else ""
            figure = f"{fmean(aucs):.3f}, at worst {min(aucs):.3f}"
            report(f"  test glances: {test}", figure, target, min(aucs) >= clean - 0.04)


def judged_runs(scenario: str, runs: str, *settings: str) -> list[dict[str, Any]]:
    """The measures of each simulated participant's last run, which has a detector."""
    with scratch() as out:
        words = ["simulate", scenario, "--out", out, "--participants", _N_PEOPLE, "--runs", runs]
        return [run for run in brainpace_json(*words, settings=settings) if "calibration_auc" in run]


def n_warned(runs: list[dict[str, Any]], topic: str) -> int:
    """How many of the runs have a warning on this topic."""
    return sum(any(warning["topic"] == topic for warning in run["warnings"]) for run in runs)


def describe(runs: list[dict[str, Any]]) -> str:
    """A cohort's accuracies, ISI and warnings."""
    isis_s = [run["mean_isi_s"] for run in runs]
    rho = spearmanr([run["skill"] for run in runs], isis_s).statistic
    calibration = fmean(run["calibration_auc"] for run in runs)
    counts = ", ".join(f"{topic} {n_warned(runs, topic)}" for topic in ("eyes", "flash", "chance", "drift"))
    figures = f"calibration AUC {calibration:.2f}, ISI {fmean(isis_s):.1f} s, Spearman {rho:.2f}"
    return f"{figures}; {counts} of {len(runs)}"


def warnings() -> None:
    """How often the paper's detector gets the warning `eyes`, when it should and when it should not."""
    runs = judged_runs("paper", "1,2,5", _EYES, _NO_P300)
    report("paper, eyes and no P300", describe(runs), "eyes 19 at least", n_warned(runs, "eyes") >= 19)
    for preset in ("paper", "human"):
        runs = judged_runs("paper", "1,2,5", _EYES, "virtual.glance_rate=0", f"virtual.preset={preset}")
        what = f"paper, the {preset} preset's P300 and unrelated glances"
        report(what, describe(runs), "eyes 2 at most", n_warned(runs, "eyes") <= 2)


def loop() -> None:
    """Whether the eyes move the ISI in `recommended`, and whether they alone can pass its check."""
    for preset in ("paper", "human"):
        still = judged_runs("recommended", "1,2,3", f"virtual.preset={preset}")
        moving = judged_runs("recommended", "1,2,3", f"virtual.preset={preset}", _EYES)
        report(f"recommended, {preset} preset, eyes off", describe(still))
        shift_s = fmean(run["mean_isi_s"] for run in moving) - fmean(run["mean_isi_s"] for run in still)
        report("  eyes on", describe(moving), "ISI within 1.5 s", abs(shift_s) <= 1.5)
    report("recommended, eyes and no P300", describe(judged_runs("recommended", "1,2,3", _EYES, _NO_P300)))


if __name__ == "__main__":
    parts = {part.__name__: part for part in (planted, warnings, loop)}
    with threadpool_limits(1):
        for name in sys.argv[1:] or parts:
            parts[name]()
