"""How often the console's check passes a detector that had nothing to learn."""

from collections.abc import Callable
from statistics import fmean

from threadpoolctl import threadpool_limits

from benchmarks.common import report
from benchmarks.real_eeg import resting
from ebr.core.settings import DetectorSettings
from ebr.detection.epochs.collection import collect
from ebr.detection.model.metrics import is_above_chance
from ebr.detection.training.training import train
from ebr.io.recording import Recording
from tests.support.null_eeg import marked_anywhere, noise, spliced

_N_SEEDS = 100


def measure(what: str, make: Callable[[int], Recording]) -> None:
    """Train both detectors on a recording for each seed."""
    found = {name: [] for name in ("paper", "blend")}
    for seed in range(_N_SEEDS):
        recording = make(seed)
        for name, calibrations in found.items():
            settings = DetectorSettings(name=name)
            examples = collect([recording], "1", None, settings)
            calibrations.append(train(examples, settings, with_evidence=False).calibration)
    for name, calibrations in found.items():
        share = fmean(map(is_above_chance, calibrations))
        auc = fmean(calibration.auc for calibration in calibrations)
        report(f"{what}, {name}", f"{share:.1%} pass, mean AUC {auc:.2f}", "5%", share <= 0.05)


def main() -> None:
    """Noise, real EEG at rest, and that EEG spliced."""
    people = resting()
    for n in (16, 30, 60):
        measure(f"Noise, {n} targets", lambda seed, n=n: noise(n, seed))
    measure("Rest, 16 arbitrary markers", lambda seed: marked_anywhere(people[seed % len(people)], 16, seed))
    for n in (16, 60):
        what = f"Rest spliced at 20 arbitrary markers, {n} targets"
        measure(what, lambda seed, n=n: spliced(people[seed % len(people)], 20, n, seed))


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
