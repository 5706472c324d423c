"""The detectors on real EEG. docs/figures.md names the recordings and their authors."""

import csv
from dataclasses import dataclass, replace
from statistics import fmean, median

from threadpoolctl import threadpool_limits

from benchmarks.common import DATA, report
from ebr.detection.collection import collect
from ebr.detection.evaluation import evaluate_held_out
from ebr.detection.examples import Examples
from ebr.detection.metrics import accuracy
from ebr.detection.training import train
from ebr.markers import Marker, marker_key
from ebr.recordings.files import read_file
from ebr.recordings.recording import Recording
from ebr.settings import BUILT_IN, DetectorSettings

P300 = DATA / "p300"
# Rough first versions of both peers on the same split, measured apart from this code. An AUC for each study.
REFERENCE = {"paper": [0.985, 0.735, 0.854, 0.760, 0.647], "riemann": [0.807, 0.953, 0.935, 0.841, 0.703]}
# Where the g.tec speller's three people are among the studies.
_SPELLERS = slice(1, 4)
_DIGITS = list("123456789")


@dataclass(frozen=True)
class Study:
    """Recordings that are evaluated together, and the names of their two markers."""

    recordings: list[Recording]
    target: str
    standard: str

    def examples(self, settings: DetectorSettings) -> Examples:
        """The study's targets and standards, cut for a detector."""
        return collect(self.recordings, self.target, self.standard, settings)


@dataclass(frozen=True)
class Result:
    """One detector's AUCs: for each study, their mean with 20 targets, and the guessers' median with none."""

    aucs: list[float]
    with_20_targets: float
    with_no_targets: float


def studies() -> list[Study]:
    """EEGLAB's squares, the g.tec speller's three people, and the Muse's visual oddball."""
    squares = read_file(next(P300.glob("eeglab-squares/*.set")))
    # Every square is a target, so the second before it is the standard.
    before = tuple(Marker("before", onset_s - 1) for onset_s in squares.onsets_s("square") if onset_s >= 1)
    squares = replace(squares, markers=squares.markers + before)
    found = [Study([squares], target="square", standard="before")]
    for path in sorted(P300.glob("gtec-speller/*.vhdr")):
        found.append(Study([read_file(path)], target="1", standard="2"))
    muse = [read_file(path) for path in sorted(P300.glob("muse-visual/**/*.csv"))]
    found.append(Study(muse, target="2", standard="1"))
    return found


def guessers() -> list[Recording]:
    """The recordings of "guess the number", each with the markers `target` and `other`."""
    folder = P300 / "guess-the-number"
    people = []
    with (folder / "targets.csv").open(encoding="utf-8") as file:
        for row in csv.DictReader(file):
            recording = read_file(folder / f"{row['recording']}.vhdr")
            target_key = marker_key(row["target_marker"])
            last_onset_s = float(row["usable_until_s"]) - 1  # a window lasts a second
            markers = []
            for marker in recording.markers:
                key = marker_key(marker.name)
                if key in _DIGITS and marker.onset_s < last_onset_s:
                    markers.append(Marker("target" if key == target_key else "other", marker.onset_s))
            people.append(replace(recording, markers=tuple(markers)))
    return people


def leave_one_out(people: list[Recording], settings: DetectorSettings) -> list[float]:
    """Each person's AUC with a detector that is trained on all the others."""
    by_person = [collect([person], "target", "other", settings) for person in people]
    aucs = []
    for test in by_person:
        others: Examples | None = None
        for examples in by_person:
            if examples is not test:
                others = examples.after(others)
        assert others
        found = accuracy(train(others, settings).score_examples(test), test.is_target)
        assert found
        aucs.append(found.auc)
    return aucs


def measure_detector(name: str, opened: list[Study], people: list[Recording]) -> Result:
    """Measure one detector, and print its figures."""
    settings = DetectorSettings(name=name)
    by_study = [study.examples(settings) for study in opened]
    result = Result(
        aucs=[evaluate_held_out(examples, settings).auc for examples in by_study],
        with_20_targets=fmean(
            evaluate_held_out(examples, settings, n_training=20).auc for examples in by_study
        ),
        with_no_targets=median(leave_one_out(people, settings)),
    )
    each = " ".join(f"{auc:.3f}" for auc in result.aucs)
    report(
        name,
        f"{each}, mean {fmean(result.aucs):.3f}; "
        f"20 targets {result.with_20_targets:.3f}; none {result.with_no_targets:.3f}",
    )
    if name == "blend":
        measure_head_start(by_study[_SPELLERS], settings)
    return result


def measure_head_start(spellers: list[Examples], settings: DetectorSettings) -> None:
    """Print how much a model of the other two people adds to ten targets of one's own."""
    alone = []
    helped = []
    for index, own in enumerate(spellers):
        others = spellers[index - 1].after(spellers[index - 2])
        alone.append(evaluate_held_out(own, settings, n_training=10).auc)
        helped.append(evaluate_held_out(own, settings, n_training=10, prior=train(others, settings)).auc)
    report(
        "  g.tec with 10 targets",
        f"{fmean(alone):.3f} alone, {fmean(helped):.3f} starting from the other two people",
    )


def compare_with_peers(blend_aucs: list[float], peers: dict[str, list[float]], what: str) -> None:
    """Print how far `blend` is above the better peer, on average and on its worst study."""
    gain = fmean(blend_aucs) - max(fmean(aucs) for aucs in peers.values())
    worst = min(ours - max(theirs) for ours, *theirs in zip(blend_aucs, *peers.values(), strict=True))
    report(f"Mean AUC over the better of {what}", f"{gain:+.3f}", "+0.04", gain >= 0.04)
    report("  on the worst recording", f"{worst:+.3f}", "-0.02", worst >= -0.02)


def main() -> None:
    """Measure every built-in detector, and hold `blend` to its targets."""
    opened = studies()
    people = guessers()
    results = {name: measure_detector(name, opened, people) for name in BUILT_IN}
    blend = results["blend"]
    compare_with_peers(blend.aucs, REFERENCE, "the reference figures")
    compare_with_peers(blend.aucs, {name: results[name].aucs for name in REFERENCE}, "the peers in this run")
    gain = blend.with_20_targets - fmean(results["paper"].aucs)
    report("20 targets against the paper's 60", f"{gain:+.3f}", "0", gain >= 0)
    gain = blend.with_no_targets - results["riemann"].with_no_targets
    report("No targets of the person, against pyRiemann", f"{gain:+.3f}", "above 0", gain > 0)


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
