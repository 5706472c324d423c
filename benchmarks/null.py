"""Every test and interval that Brainpace prints, on data in which there is nothing to find.

`python -m benchmarks.null PART...` runs some of `evaluate`, `tables`, `mixed`, `erps` and `expertise`.
"""

import sys
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial

import numpy as np
from joblib import Parallel, delayed
from threadpoolctl import threadpool_limits

from benchmarks.common import report
from benchmarks.real_eeg import resting
from brainpace.analysis.erps.cleaning import clean
from ebr.core.arrays import Floats
from ebr.core.markers import Marker
from ebr.core.settings import DetectorSettings
from ebr.detection.epochs.collection import collect
from ebr.detection.model.metrics import is_above_chance
from ebr.detection.training.training import train
from ebr.io.recording import Recording
from ebr.preprocessing.erp import cut_epochs
from ebr.signals import expertise
from ebr.signals.expertise.evaluation import compare_groups, permutation_test
from tests.support import null_studies
from tests.support.null_eeg import marked_anywhere, noise

# Whether each claim about one data set was wrong, by the claim's name.
Outcome = dict[str, bool]

MAX_WRONG = 0.07
# A true 5% exceeds 7% in one count of 400 in thirty, so what is quick gets more.
FEW = 400
SOME = 1000
MANY = 2000
EPOCHS_EVERY_S = 1.2

people = cache(resting)


def measure(what: str, n_sets: int, outcome_of: Callable[[int], Outcome]) -> None:
    """Print each claim's share of wrong ones, over so many seeds."""

    def alone(seed: int) -> Outcome:
        with threadpool_limits(1):
            return outcome_of(seed)

    outcomes = Parallel(n_jobs=-1, batch_size=25)(delayed(alone)(seed) for seed in range(n_sets))
    print(f"{what}, {n_sets} data sets")
    for claim, share in null_studies.shares_wrong(outcomes).items():
        if claim.startswith("test"):
            report(f"  {claim}", f"rejects in {share:.1%}", "7%", share <= MAX_WRONG)
        else:
            report(f"  {claim}", f"covers in {1 - share:.1%}", "93%", share <= MAX_WRONG)


def on_noise(seed: int) -> Outcome:
    """`evaluate` and the console's check on simulated noise."""
    return _of_detectors(noise(30, seed), None)


def on_rest(seed: int) -> Outcome:
    """The same on real rest with arbitrary markers, and standards from the background."""
    return _of_detectors(marked_anywhere(people()[seed % len(people())], 26, seed), None)


def on_rest_as_oddball(seed: int) -> Outcome:
    """Real rest with a stimulus every 0.2 s, of which a fifth are called targets. The windows overlap."""
    recording = people()[seed % len(people())]
    rng = np.random.default_rng(seed)
    onsets_s = np.arange(2, recording.duration_s - 3, 0.2)
    markers = tuple(Marker("1" if rng.random() < 0.2 else "2", float(onset_s)) for onset_s in onsets_s)
    return null_studies.of_evaluate(replace(recording, markers=markers), "2")


def _of_detectors(recording: Recording, standard: str | None) -> Outcome:
    settings = DetectorSettings()
    model = train(collect([recording], "1", standard, settings), settings, with_evidence=False)
    passes = {"test on the console": is_above_chance(model.calibration)}
    return null_studies.of_evaluate(recording, standard) | passes


@cache
def resting_waves(person: int) -> Floats:
    """(n_waves, n_times): a person's rest at Pz, cut and cleaned as the report's epochs are."""
    recording = people()[person % len(people())]
    epochs = cut_epochs(recording, np.arange(2, recording.duration_s - 2, EPOCHS_EVERY_S).tolist())
    cleaned = clean({1: epochs}, null_studies.PLAN, [], None)
    return cleaned.at_sites(np.array([epoch for epoch in cleaned.epochs[1] if epoch is not None]))


def draw_waves(rng: np.random.Generator, person: int, n_waves: int) -> Floats:
    """Some of anybody's waves, centred, so that the true ERP is flat."""
    waves = resting_waves(int(rng.integers(len(people()))))
    return rng.choice(waves - waves.mean(axis=0), n_waves)


@cache
def resting_metrics() -> Floats:
    """Each resting person's band metrics at Cz."""
    return np.array([expertise.metrics(expertise.cut(recording, "Cz")) for recording in people()])


def on_arbitrary_groups(seed: int) -> Outcome:
    """`state expertise` on four to six resting people a group, drawn by chance."""
    rng = np.random.default_rng(seed)
    drawn = rng.permutation(resting_metrics())[: 2 * rng.integers(4, 7)]
    cohort = expertise.gather([(str(place), "ab"[place % 2], own) for place, own in enumerate(drawn)])
    rows = compare_groups(cohort)
    return {
        "test of the classifier": permutation_test(cohort)["p"] <= 0.05,
        "test of one metric": rows[seed % len(rows)]["p"] <= 0.05,
        "test of any metric, after FDR": any(row["q"] <= 0.05 for row in rows),
    }


def evaluate() -> None:
    """The detectors' tests and intervals."""
    measure("evaluate, simulated noise", FEW, on_noise)
    measure("evaluate, real rest", FEW, on_rest)
    measure("evaluate, real rest as a fast oddball", FEW, on_rest_as_oddball)


def tables() -> None:
    """The tests of effects.csv and stats.csv and the sizes of `sweep`, on simulated numbers."""
    anova = null_studies.of_anova
    for shape in null_studies.SHAPES:
        measure(f"2 by 2, 6 people, {shape}", MANY, partial(anova, n=6, levels={"a": 2, "b": 2}, shape=shape))
        in_groups = partial(anova, n=11, levels={"a": 3}, groups="xy", shape=shape)
        measure(f"3 levels, groups of 6 and 5, {shape}", MANY, in_groups)
    for n, shape in ((4, "normal"), (5, "normal"), (7, "skewed"), (20, "counts")):
        measure(
            f"Comparisons, {n} people, {shape}", SOME, partial(null_studies.of_comparisons, n=n, shape=shape)
        )
    for dz in (0.0, 1.0):
        measure(f"Sizes, 6 people, true dz {dz:g}", MANY, partial(null_studies.of_sizes, n=6, dz=dz))


def mixed() -> None:
    """The mixed models, on simulated trials."""
    model = null_studies.of_mixed_model
    measure("Mixed model, 2 by 2, 8 people", SOME, partial(model, n=8, levels={"a": 2, "b": 2}))
    measure("Mixed model, 3 levels, groups of 4", SOME, partial(model, n=8, levels={"a": 3}, groups="xy"))


def erps() -> None:
    """Equal P300s in 16 and in 44 trials of real rest."""
    of_erps = partial(null_studies.of_erps, waves_of=draw_waves)
    measure("ERPs in real rest, 12 people", MANY, partial(of_erps, n=12))
    measure("Mixed model of those trials, 8 people", FEW, partial(of_erps, n=8, with_trials=True))


def of_expertise() -> None:
    """The two groups' tests."""
    measure("state expertise, real rest", SOME, on_arbitrary_groups)


PARTS = {"evaluate": evaluate, "tables": tables, "mixed": mixed, "erps": erps, "expertise": of_expertise}

if __name__ == "__main__":
    from benchmarks import null  # by this name, so that the workers can import the functions

    for name in sys.argv[1:] or PARTS:
        null.PARTS[name]()
