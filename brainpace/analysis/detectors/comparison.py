"""Measure detectors on EEG that they were not trained on, each beside the first."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from brainpace.analysis.detectors.training import default_settings
from brainpace.session.recordings import open_recordings
from brainpace_common.errors import InputError
from ebr.detection.collection import collect
from ebr.detection.evaluation import HeldOutScores, describe, evaluate_held_out
from ebr.detection.model import Model
from ebr.detection.model_file import load_model
from ebr.settings import DetectorSettings

# The numbers of training targets at which a learning curve is measured.
_CURVE_TARGETS = (10, 20, 40, 60)


@dataclass(frozen=True)
class Comparison:
    """A row of figures for each detector, and the notes on any of them, each note once."""

    rows: list[dict[str, Any]]
    notes: list[str]

    def as_json(self) -> dict[str, Any]:
        """The first detector's row, with any others under `compared`."""
        first, *others = self.rows
        if others:
            return first | {"compared": others}
        return first


def compare_detectors(
    paths: Sequence[Path],
    target: str,
    standard: str | None,
    detectors: Sequence[str],
    start_from: Path | None,
    with_curves: bool,
) -> Comparison:
    """Train and test each detector on the same recordings. `start_from` is a model to build on."""
    all_settings = [default_settings(name) for name in detectors]
    recordings = open_recordings(paths)
    prior = load_model(start_from) if start_from else None
    trials = []
    for settings in all_settings:
        examples = collect(recordings, target, standard, settings)
        trials.append(evaluate_held_out(examples, settings, prior=prior))
    rows: list[dict[str, Any]] = describe(trials, detectors)
    if with_curves:
        for row, trial, settings in zip(rows, trials, all_settings, strict=True):
            row["learning_curve"] = _learning_curve(trial, settings, prior)
    notes = [note for trial in trials for note in trial.notes]
    return Comparison(rows, list(dict.fromkeys(notes)))


def _learning_curve(
    trial: HeldOutScores, settings: DetectorSettings, prior: Model | None
) -> list[dict[str, float]]:
    """The AUC after training on fewer targets than the trial did, and last the trial's own."""
    points = []
    for n_targets in _CURVE_TARGETS:
        if n_targets >= trial.n_training_targets:
            break
        try:
            shorter = evaluate_held_out(trial.examples, settings, n_targets, prior)
        except InputError:
            continue  # too few of them are usable
        points.append({"n_targets": n_targets, "auc": shorter.auc})
    points.append({"n_targets": trial.n_training_targets, "auc": trial.auc})
    return points
