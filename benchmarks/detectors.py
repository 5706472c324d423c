"""The detectors on real EEG. docs/figures.md names the recordings and their authors."""

import csv
from dataclasses import replace
from statistics import fmean, median

from threadpoolctl import threadpool_limits

from benchmarks.common import DATA, report
from ebr.detection.evaluation import try_out
from ebr.detection.examples import Examples, collect
from ebr.detection.metrics import accuracy
from ebr.detection.training import train
from ebr.markers import Marker, marker_key
from ebr.recordings.files import read_file
from ebr.recordings.recording import Recording
from ebr.settings import BUILT_IN, DetectorSettings

Study = tuple[list[Recording], str, str]

P300 = DATA / "p300"
# Rough first versions of both peers on the same split, measured apart from this code.
REFERENCE = {"paper": [0.985, 0.735, 0.854, 0.760, 0.647], "riemann": [0.807, 0.953, 0.935, 0.841, 0.703]}


def studies() -> list[Study]:
    squares = read_file(next(P300.glob("eeglab-squares/*.set")))
    before = tuple(Marker("before", onset_s - 1) for onset_s in squares.onsets_s("square") if onset_s >= 1)
    return [
        ([replace(squares, markers=squares.markers + before)], "square", "before"),
        *(([read_file(path)], "1", "2") for path in sorted(P300.glob("gtec-speller/*.vhdr"))),
        ([read_file(path) for path in sorted(P300.glob("muse-visual/**/*.csv"))], "2", "1"),
    ]


def guessers() -> list[Recording]:
    """Each with the markers `target` and `other`."""
    people = []
    with (P300 / "guess-the-number" / "targets.csv").open(encoding="utf-8") as file:
        for row in csv.DictReader(file):
            recording = read_file(P300 / "guess-the-number" / f"{row['recording']}.vhdr")
            markers = [
                Marker(
                    "target" if marker_key(m.name) == marker_key(row["target_marker"]) else "other", m.onset_s
                )
                for m in recording.markers
                if marker_key(m.name) in list("123456789") and m.onset_s < float(row["usable_until_s"]) - 1
            ]
            people.append(replace(recording, markers=tuple(markers)))
    return people


def leave_one_out(people: list[Recording], settings: DetectorSettings) -> list[float]:
    own, aucs = [collect([person], "target", "other", settings) for person in people], []
    for test in own:
        others: Examples | None = None
        for examples in own:
            others = others if examples is test else examples.after(others)
        assert others
        found = accuracy(train(others, settings).score_examples(test), test.is_target)
        assert found
        aucs.append(found.auc)
    return aucs


def main() -> None:
    opened, people, aucs, medians = studies(), guessers(), {}, {}
    for name in BUILT_IN:
        settings = DetectorSettings(name=name)
        examples = [collect(*study, settings) for study in opened]
        aucs[name] = [try_out(one, settings).auc for one in examples]
        few = fmean(try_out(one, settings, 20).auc for one in examples)
        medians[name] = median(leave_one_out(people, settings))
        each = " ".join(f"{auc:.3f}" for auc in aucs[name])
        report(name, f"{each}, mean {fmean(aucs[name]):.3f}; 20 targets {few:.3f}; none {medians[name]:.3f}")
        if name == "blend":
            blend_few, speller = few, examples[1:4]
            priors = [train(speller[i - 1].after(speller[i - 2]), settings) for i in range(3)]
            alone, helped = (
                fmean(try_out(e, settings, 10, p).auc for e, p in zip(speller, used, strict=True))
                for used in ([None] * 3, priors)
            )
            report(
                "  g.tec with 10 targets",
                f"{alone:.3f} alone, {helped:.3f} starting from the other two people",
            )
    for what, peers in (
        ("the reference figures", REFERENCE),
        ("the peers in this run", {n: aucs[n] for n in REFERENCE}),
    ):
        gain = fmean(aucs["blend"]) - max(map(fmean, peers.values()))
        worst = min(ours - max(theirs) for ours, *theirs in zip(aucs["blend"], *peers.values(), strict=True))
        report(f"Mean AUC over the better of {what}", f"{gain:+.3f}", "+0.04", gain >= 0.04)
        report("  on the worst recording", f"{worst:+.3f}", "-0.02", worst >= -0.02)
    gain = blend_few - fmean(aucs["paper"])
    report("20 targets against the paper's 60", f"{gain:+.3f}", "0", gain >= 0)
    gain = medians["blend"] - medians["riemann"]
    report("No targets of the person, against pyRiemann", f"{gain:+.3f}", "above 0", gain > 0)


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
