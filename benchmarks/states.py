"""The four state readers on real EEG. docs/states.md names the recordings and their authors."""

import csv
import sys
from statistics import fmean

from threadpoolctl import threadpool_limits

from benchmarks.common import DATA, report
from ebr.recordings.files import read_file
from ebr.recordings.recording import Recording
from ebr.states import expertise, movement, task_load, workload

EEGMAT, EEGMMIDB = DATA / "load" / "eegmat", DATA / "movement" / "eegmmidb"


def counters() -> dict[str, list[Recording]]:
    """Each person's rest and mental arithmetic."""
    people = sorted(path.stem[:-2] for path in EEGMAT.glob("*_1.edf"))
    return {who: [read_file(EEGMAT / f"{who}_{k}.edf") for k in (1, 2)] for who in people}


def movers() -> list[dict[str, float]]:
    cues, found = movement.Cues(["T1", "T2"], ["T0"]), []
    for path in sorted(EEGMMIDB.glob("*R03.edf")):
        learn, *test = (
            read_file(path.with_name(path.name.replace("R03", run))) for run in ("R03", "R07", "R11")
        )
        found.append(movement.evaluate([learn], test, cues, movement.CHANNELS))
    return found


def measure_movement() -> None:
    found = movers()
    mean = fmean(one["accuracy"] for one in found)
    each = " ".join(f"{one['accuracy']:.2f}" for one in found)
    report("Movement", f"{each}, mean {mean:.3f}", "0.70", mean >= 0.7)
    report("  shuffled", f"{fmean(one['shuffled_accuracy'] for one in found):.3f}")
    report(
        "  minutes between false alarms",
        " ".join(f"{one['between_false_alarms_s'] / 60:.0f}" for one in found),
    )


def measure_task_load() -> None:
    rows, method = [], task_load.Method()
    for rest, sums in counters().values():
        seconds = task_load.gather([rest], [sums])
        rows.append(
            {"accuracy": task_load.cross_validate(seconds, method), **task_load.controls(seconds, method)}
        )
    for key in rows[0]:
        mean = fmean(row[key] for row in rows if row[key] is not None)
        report(f"Task load, {key}", f"{mean:.3f}", "0.85" * (key == "accuracy"), mean >= 0.85)


def measure_workload() -> None:
    entries = [
        workload.Labelled(one, who, k) for who, pair in counters().items() for k, one in enumerate(pair)
    ]
    epochs = workload.gather(entries, mains_hz=50)
    for papers_target in (False, True):
        found = workload.evaluate(epochs, use_ica=False, papers_target=papers_target)
        for name in found["regions"]["frontal"]:
            report(
                f"Workload R² for {found['target']}, {name}",
                " ".join(f"{one[name]['r2']:.3f}" for one in found["regions"].values()),
            )
        if not papers_target:
            report(
                "  all regions",
                "R² {r2:.3f}, accuracy {accuracy:.3f}, shuffled {shuffled[accuracy]:.3f}".format(**found),
            )


def measure_expertise() -> None:
    with (EEGMAT / "subject-info.csv").open(encoding="utf-8") as file:
        quality = {row["Subject"]: row["Count quality"] for row in csv.DictReader(file)}
    rows = [
        (who, quality[who], expertise.metrics(expertise.cut(sums, "Cz")))
        for who, (_, sums) in counters().items()
    ]
    found = expertise.evaluate(expertise.gather(rows))
    report("Expertise", f"{found['best']}: {found['classifiers'][found['best']]}; {found['permutation']}")
    report("  smallest q of the group comparisons", f"{min(row['q'] for row in found['comparisons']):.2f}")


if __name__ == "__main__":
    with threadpool_limits(1):
        for reader in sys.argv[1:] or ("movement", "task_load", "workload", "expertise"):
            globals()[f"measure_{reader}"]()
