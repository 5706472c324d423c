"""The four state readers on real EEG. docs/states.md names the recordings and their authors."""

import csv
import sys
from itertools import combinations
from statistics import fmean

from threadpoolctl import threadpool_limits

from benchmarks.common import DATA, report
from ebr.io.formats.reader import read_file
from ebr.io.recording import Recording
from ebr.signals import expertise, movement, task_load, workload

EEGMAT = DATA / "load" / "eegmat"
EEGMMIDB = DATA / "movement" / "eegmmidb"


def counters() -> dict[str, list[Recording]]:
    """Each person's recordings of rest and of mental arithmetic."""
    people = sorted(path.stem.removesuffix("_1") for path in EEGMAT.glob("*_1.edf"))
    recordings = {}
    for person in people:
        rest = read_file(EEGMAT / f"{person}_1.edf")
        sums = read_file(EEGMAT / f"{person}_2.edf")
        recordings[person] = [rest, sums]
    return recordings


def movers() -> list[dict[str, float]]:
    """Each person's movement evaluation, trained on run 3 and tested on runs 7 and 11."""
    cues = movement.Cues(move=["T1", "T2"], rest=["T0"])
    results = []
    for path in sorted(EEGMMIDB.glob("*R03.edf")):
        learn = [read_file(path)]
        test = [read_file(path.with_name(path.name.replace("R03", run))) for run in ("R07", "R11")]
        results.append(movement.evaluate(learn, test, cues, movement.CHANNELS))
    return results


def measure_movement() -> None:
    """Print each person's accuracy and time between false alarms."""
    results = movers()
    mean = fmean(result["accuracy"] for result in results)
    each = " ".join(f"{result['accuracy']:.2f}" for result in results)
    report("Movement", f"{each}, mean {mean:.3f}", "0.70", mean >= 0.7)
    shuffled = fmean(result["shuffled_accuracy"] for result in results)
    report("  shuffled", f"{shuffled:.3f}")
    minutes = " ".join(f"{result['between_false_alarms_s'] / 60:.0f}" for result in results)
    report("  minutes between false alarms", minutes)


def measure_task_load() -> None:
    """Print the accuracy of rest against arithmetic and its controls, as means over the people."""
    method = task_load.Method()
    rows = []
    for rest, sums in counters().values():
        seconds = task_load.gather([rest], [sums])
        accuracy = task_load.cross_validate(seconds, method)
        rows.append({"accuracy": accuracy, **task_load.controls(seconds, method)})
    for key in rows[0]:
        mean = fmean(row[key] for row in rows if row[key] is not None)
        target = "0.85" if key == "accuracy" else ""
        report(f"Task load, {key}", f"{mean:.3f}", target, mean >= 0.85)


def measure_identity() -> None:
    """Print how well task load tells apart runs of one task, within recordings and across them."""
    method = task_load.Method()
    runs = [
        (read_file(path), read_file(path.with_name(path.name.replace("R03", "R11"))))
        for path in sorted(EEGMMIDB.glob("*R03.edf"))
    ]
    one_a_class = [task_load.gather([early], [late]) for early, late in runs]
    _report_each("Same task, R03 against R11", [task_load.cross_validate(one, method) for one in one_a_class])
    controls = [task_load.controls(one, method) for one in one_a_class]
    for key in ("early_against_late_accuracy", "shuffled_accuracy"):
        _report_each(f"  {key}", [value for row in controls if (value := row[key]) is not None])

    # Two a class take four runs, and there are three of each person here, so every two people are pooled.
    within = []
    across = []
    for (early, late), (other_early, other_late) in combinations(runs, 2):
        seconds = task_load.gather([early, other_early], [late, other_late])
        within.append(task_load.cross_validate(seconds, method, task_load.within_recordings(seconds)))
        across.append(task_load.cross_validate(seconds, method))
    _report_each("Same task, two runs a class, within recordings", within)
    _report_each("Same task, two runs a class, across recordings", across)


def _report_each(what: str, accuracies: list[float]) -> None:
    each = " ".join(f"{accuracy:.2f}" for accuracy in accuracies)
    report(what, f"{each}, mean {fmean(accuracies):.3f}")


def measure_load_across_recordings() -> None:
    """Print the accuracy of rest against arithmetic across recordings, with people pooled in twos."""
    recordings = list(counters().values())
    accuracies = []
    for (rest, sums), (other_rest, other_sums) in zip(recordings[::2], recordings[1::2], strict=True):
        seconds = task_load.gather([rest, other_rest], [sums, other_sums])
        accuracies.append(task_load.cross_validate(seconds, task_load.Method()))
    _report_each("Task load, two people's recordings, across recordings", accuracies)


def measure_workload() -> None:
    """Print each regressor's R² in each region, for rest against arithmetic and for the paper's target."""
    entries = []
    for person, (rest, sums) in counters().items():
        entries.append(workload.Labelled(rest, person, label=0))
        entries.append(workload.Labelled(sums, person, label=1))
    epochs = workload.gather(entries, mains_hz=50)
    for papers_target in (False, True):
        result = workload.evaluate(epochs, use_ica=False, papers_target=papers_target)
        for name in result["regions"]["frontal"]:
            each = " ".join(f"{region[name]['r2']:.3f}" for region in result["regions"].values())
            report(f"Workload R² for {result['target']}, {name}", each)
        if not papers_target:
            shuffled = result["shuffled"]["accuracy"]
            report(
                "  all regions",
                f"R² {result['r2']:.3f}, accuracy {result['accuracy']:.3f}, shuffled {shuffled:.3f}",
            )


def measure_expertise() -> None:
    """Print how well good counters are told from poor ones."""
    with (EEGMAT / "subject-info.csv").open(encoding="utf-8") as file:
        quality = {row["Subject"]: row["Count quality"] for row in csv.DictReader(file)}
    rows = []
    for person, (_, sums) in counters().items():
        metrics = expertise.metrics(expertise.cut(sums, "Cz"))
        rows.append((person, quality[person], metrics))
    result = expertise.evaluate(expertise.gather(rows))
    best = result["best"]
    report("Expertise", f"{best}: {result['classifiers'][best]}; {result['permutation']}")
    smallest_q = min(row["q"] for row in result["comparisons"])
    report("  smallest q of the group comparisons", f"{smallest_q:.2f}")


MEASURES = {
    "movement": measure_movement,
    "task_load": measure_task_load,
    "identity": measure_identity,
    "load_across_recordings": measure_load_across_recordings,
    "workload": measure_workload,
    "expertise": measure_expertise,
}

if __name__ == "__main__":
    with threadpool_limits(1):
        for reader in sys.argv[1:] or MEASURES:
            MEASURES[reader]()
