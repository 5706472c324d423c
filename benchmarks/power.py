"""The power that `sweep` predicts, against how often the report's tests find each effect in fresh cohorts.

Both sides are simulated. The sweeps are large, since a small one's power is only as sure as its effect size.
"""

import csv
import json
import random
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

from benchmarks.common import brainpace_json, report, scratch
from brainpace.analysis.inference.comparisons import WILCOXON
from brainpace.analysis.inference.design import design_of
from brainpace.analysis.inference.effects import effect_rows
from brainpace.analysis.inference.families import between_conditions, between_groups
from brainpace.analysis.inference.tables import ALPHA, Row

# With so many on each side, chance alone still moves a power by about 0.04.
N_PARTICIPANTS = 4000
N_COHORTS = 1000
MEASURES = ("median_rt_s", "missed", "runtime_s")
MOST_APART = 0.1

# The factor `copy` does nothing, so its tests show the rate of false alarms too.
STUDIES = {
    "2 by 2": """
tasks: {per_run: 6}
runs:
  - {label: calm-1, factors: {pace: calm, copy: a}, isi: &calm {mode: fixed, isi_s: 9, jitter_s: 2}}
  - {label: calm-2, factors: {pace: calm, copy: b}, isi: *calm}
  - {label: quick-1, factors: {pace: quick, copy: a}, isi: &quick {mode: fixed, isi_s: 6, jitter_s: 2}}
  - {label: quick-2, factors: {pace: quick, copy: b}, isi: *quick}
""",
    "Two groups": """
tasks: {per_run: 6}
runs: [{label: test, isi: {mode: fixed, isi_s: 9, jitter_s: 2}}]
groups:
  calm: {}
  quick: {"runs[test].isi.isi_s": 5}
""",
}
COHORT_SIZES = (8, 12, 20)


def sweep(study: Path, out: Path, seed: int) -> list[list[Row]]:
    """Each participant's runs."""
    brainpace_json("sweep", study, "--out", out, "--participants", N_PARTICIPANTS, "--seed", seed)
    return [json.loads(path.read_bytes()) for path in sorted(out.glob("results/*.json"))]


def draw_cohorts(people: Sequence[list[Row]], n: int) -> list[list[Row]]:
    """The runs of each cohort of `n` people, in equal groups."""
    rng = random.Random(n)
    groups = sorted({runs[0].get("group", "") for runs in people})
    members = [[runs for runs in people if runs[0].get("group", "") == group] for group in groups]
    return [
        [run for own in members for runs in rng.sample(own, n // len(groups)) for run in runs]
        for _ in range(N_COHORTS)
    ]


def found_by_the_report(runs: Sequence[Row], measure: str) -> Iterator[str]:
    """The effects below 5%, as `sweep` names them."""
    compared = design_of(runs).compared(runs)
    for row in effect_rows(compared, measure):
        if row["p"] is not None and row["p"] < ALPHA:
            yield row["effect"]
    for row in between_conditions(compared, measure):
        if row["test"] == WILCOXON and row["p"] is not None and row["p_holm"] < ALPHA:
            yield " vs ".join(reversed(row["compared"].split(" vs ")))
    for row in between_groups(compared, measure):
        if row["p"] is not None and row["p_holm"] < ALPHA:
            yield "test (quick) vs test (calm)"


def measure_study(name: str, folder: Path) -> None:
    """Print, for each measure, the effect whose prediction is furthest off."""
    study = folder / "study.yaml"
    study.write_text(STUDIES[name], encoding="utf-8")
    sweep(study, folder / "planning", seed=0)
    fresh = sweep(study, folder / "fresh", seed=1)
    with (folder / "planning" / "power.csv").open(encoding="utf-8-sig", newline="") as file:
        points = list(csv.DictReader(file))
    cohorts = {n: draw_cohorts(fresh, n) for n in COHORT_SIZES}
    for measure in MEASURES:
        pairs = []
        for n, drawn in cohorts.items():
            counts = Counter(effect for runs in drawn for effect in found_by_the_report(runs, measure))
            for point in points:
                if (point["measure"], int(point["participants"])) == (measure, n):
                    effect = point["comparison"]
                    pairs.append((float(point["power"]), counts[effect] / N_COHORTS, effect, n))
            if name == "2 by 2":
                share = counts["copy"] / N_COHORTS
                report(f"  {measure}, {n} people, a factor that does nothing", f"found in {share:.1%}")
        predicted, found, effect, n = max(pairs, key=lambda pair: abs(pair[0] - pair[1]))
        span = f"{min(pairs)[0]:.2f} to {max(pairs)[0]:.2f}"
        figure = f"{predicted:.2f} predicted and {found:.2f} found, for {effect} with {n} people"
        what = f"{name}, {measure}, the worst of {len(pairs)} powers from {span}"
        report(what, figure, f"within {MOST_APART}", abs(predicted - found) <= MOST_APART)


if __name__ == "__main__":
    for study_name in STUDIES:
        with scratch() as scratch_folder:
            measure_study(study_name, scratch_folder)
