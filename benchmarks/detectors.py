"""The detectors on real EEG. docs/figures.md names the recordings and their authors."""

from dataclasses import dataclass
from statistics import fmean, median

from threadpoolctl import threadpool_limits

from benchmarks.common import report
from benchmarks.real_eeg import Study, guessers, studies
from ebr.core.settings import DetectorSettings
from ebr.detection.epochs.collection import collect
from ebr.detection.epochs.labelled import LabelledEpochs
from ebr.detection.evaluation.held_out import evaluate_held_out
from ebr.detection.model.metrics import accuracy
from ebr.detection.training.training import train
from ebr.io.recording import Recording

DETECTORS = {
    "blend": DetectorSettings(name="blend"),
    "blend, revision 1": DetectorSettings(name="blend", revision=1, remove_eyes=False, correct_gain=False),
    "riemann": DetectorSettings(name="riemann"),
    "paper": DetectorSettings(name="paper"),
}
# Both peers on the same splits, measured apart from this code. An AUC for each study.
# pyRiemann had causal filters for the first five, and zero-phase ones for the rest.
REFERENCE = {
    "paper": [0.985, 0.735, 0.854, 0.760, 0.647, 0.761, 0.714, 0.844, 0.732, 0.691],
    "riemann": [0.807, 0.953, 0.935, 0.841, 0.703, 0.985, 0.959, 0.909, 0.881, 0.848],
}
# Where the g.tec speller's three people are among the studies.
_SPELLERS = slice(1, 4)


@dataclass(frozen=True)
class Result:
    """One detector's AUCs: for each study, their mean with 20 targets, and the guessers' median with none."""

    aucs: list[float]
    with_20_targets: float
    with_no_targets: float


def leave_one_out(people: list[Recording], settings: DetectorSettings) -> list[float]:
    """Each person's AUC with a detector that is trained on all the others."""
    by_person = [collect([person], "target", "other", settings) for person in people]
    aucs = []
    for test in by_person:
        others: LabelledEpochs | None = None
        for examples in by_person:
            if examples is not test:
                others = examples.after(others)
        assert others
        found = accuracy(train(others, settings, with_evidence=False).score_epochs(test), test.is_target)
        assert found
        aucs.append(found.auc)
    return aucs


def measure_detector(name: str, opened: list[Study], people: list[Recording]) -> Result:
    """Measure one detector, and print its figures."""
    settings = DETECTORS[name]
    by_study = [study.examples(settings) for study in opened]
    strangers = leave_one_out(people, settings)
    result = Result(
        aucs=[evaluate_held_out(examples, settings).auc for examples in by_study],
        with_20_targets=fmean(
            evaluate_held_out(examples, settings, n_training=20).auc for examples in by_study
        ),
        with_no_targets=median(strangers),
    )
    each = " ".join(f"{auc:.3f}" for auc in result.aucs)
    report(
        name,
        f"{each}, mean {fmean(result.aucs):.3f}; "
        f"20 targets {result.with_20_targets:.3f}; none {result.with_no_targets:.3f} "
        f"(mean {fmean(strangers):.3f})",
    )
    if name == "blend":
        measure_head_start(by_study[_SPELLERS], settings)
    return result


def measure_head_start(spellers: list[LabelledEpochs], settings: DetectorSettings) -> None:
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


def compare(blend_aucs: list[float], peer_aucs: list[float], what: str) -> None:
    """Print how far `blend` is above a peer, on average and on its worst study."""
    gains = [ours - theirs for ours, theirs in zip(blend_aucs, peer_aucs, strict=True)]
    report(f"Mean AUC over {what}", f"{fmean(gains):+.3f}", "above 0", fmean(gains) > 0)
    report("  on the worst recording", f"{min(gains):+.3f}", "-0.02", min(gains) >= -0.02)


def main() -> None:
    """Measure every built-in detector, and hold `blend` to its targets."""
    opened = studies()
    people = guessers()
    report("Recordings", ", ".join(study.name for study in opened))
    results = {name: measure_detector(name, opened, people) for name in DETECTORS}
    blend = results["blend"]
    compare(blend.aucs, results["blend, revision 1"].aucs, "revision 1")
    compare(blend.aucs, results["riemann"].aucs, "pyRiemann in this run")
    compare(blend.aucs, REFERENCE["riemann"], "pyRiemann's reference figures")
    gain = blend.with_20_targets - fmean(results["paper"].aucs)
    report("20 targets against the paper's 60", f"{gain:+.3f}", "0", gain >= 0)
    gain = blend.with_no_targets - results["riemann"].with_no_targets
    report("No targets of the person, against pyRiemann", f"{gain:+.3f}", "above 0", gain > 0)


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
