"""The power that `sweep` predicts, against how often the report's tests find each effect in fresh cohorts.

Both sides are simulated. The sweeps are large, since a small one's power is only as sure as its effect size.
"""

import csv
import json
import random
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from statistics import fmean

from benchmarks.common import brainpace_json, report, scratch
from brainpace.analysis.stats.comparisons import WILCOXON, between_conditions, between_groups
from brainpace.analysis.stats.design import design_of
from brainpace.analysis.stats.effects import effect_rows
from brainpace.analysis.stats.tables import ALPHA, Row

# With so many on each side, chance alone still moves a power by up to 0.05 or so.
N_PARTICIPANTS = 4000
N_COHORTS = 1000
MEASURES = ("median_rt_s", "missed", "runtime_s")
MAX_APART = 0.1

# The factor `copy` does nothing.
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


def predicted_and_found(
    points: Sequence[Row], people: Sequence[list[Row]], measure: str
) -> list[tuple[float, float, str]]:
    """For each effect and size of cohort: its power, the share of cohorts that find it, and its name."""
    pairs = []
    for n in COHORT_SIZES:
        counts = Counter(
            name for runs in draw_cohorts(people, n) for name in found_by_the_report(runs, measure)
        )
        for point in points:
            if (point["measure"], int(point["participants"])) == (measure, n):
                effect = point["comparison"]
                pairs.append((float(point["power"]), counts[effect] / N_COHORTS, f"{effect} with {n} people"))
    return pairs


def measure_study(name: str, folder: Path) -> None:
    """Print how far off the predictions are. The sweep's own people show that without its sampling error."""
    study = folder / "study.yaml"
    study.write_text(STUDIES[name], encoding="utf-8")
    pools = {
        "own": sweep(study, folder / "planning", seed=0),
        "fresh": sweep(study, folder / "fresh", seed=1),
    }
    with (folder / "planning" / "power.csv").open(encoding="utf-8-sig", newline="") as file:
        points = list(csv.DictReader(file))
    for measure in MEASURES:
        for pool, people in pools.items():
            pairs = predicted_and_found(points, people, measure)
            errors = [abs(predicted - found) for predicted, found, _ in pairs]
            predicted, found, effect = pairs[errors.index(max(errors))]
            n_near = sum(error <= MAX_APART for error in errors)
            figure = (
                f"{n_near} of {len(pairs)} are near, and {fmean(errors):.3f} off on average; at worst "
                f"{predicted:.2f} predicted and {found:.2f} found, for {effect}"
            )
            report(f"{name}, {measure}, {pool} people", figure, f"within {MAX_APART}", n_near == len(pairs))


if __name__ == "__main__":
    for study_name in STUDIES:
        with scratch() as scratch_folder:
            measure_study(study_name, scratch_folder)
