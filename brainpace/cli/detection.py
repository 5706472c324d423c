"""The commands for P300 detectors: train, detect and evaluate."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from brainpace.cli.options import Figures, Json, ModelIn, ModelOut, OneRecording, Recordings
from brainpace.cli.output import say, say_each, say_notes, show, show_json, show_table
from brainpace_common import warnings
from brainpace_common.errors import InputError

if TYPE_CHECKING:
    from ebr.detection.model.model import Model

Target = Annotated[list[str], Option(metavar="MARKER", help="The marker of target stimuli. May be repeated.")]
Standard = Annotated[
    list[str] | None,
    Option(metavar="MARKER", help="The marker of non-targets. May be repeated. Default: use background EEG."),
]
StartFrom = Annotated[
    Path | None, Option(metavar="MODEL", help="Start from this model, pretrained on other people.")
]
Eyes = Annotated[
    Path | None,
    Option(metavar="RECORDING", help="An EOG calibration recording. Default: that of the session."),
]
DetectorKeys = Annotated[
    list[str] | None,
    Option("--set", metavar="KEY=VALUE", help="Set a key like detector.remove_eyes=false. May be repeated."),
]

_VERDICT_COLUMNS = {
    "onset_s": "Onset s",
    "score": "Score",
    "detected": "P300",
    "probability": "Probability",
    "reason": "Unknown because",
}


def train(
    recordings: Recordings,
    target: Target,
    out: ModelOut,
    standard: Standard = None,
    detector: Annotated[
        str, Option(metavar="NAME", help="Use blend, paper, riemann or a plug-in.")
    ] = "blend",
    start_from: StartFrom = None,
    eyes: Eyes = None,
    settings: DetectorKeys = None,
    figures: Figures = None,
    as_json: Json = False,
) -> None:
    """Train a P300 detector, and check it for ocular artefacts."""
    if figures and out.resolve() in (figures.resolve(), *figures.resolve().parents):
        raise InputError(f"--out {out} names the model, and cannot hold --figures; choose another name")
    from brainpace.training.detectors.data import open_training_data
    from brainpace.training.detectors.training import describe_model, detector_settings, train_and_save

    chosen_settings = detector_settings(detector, settings or ())
    training_data = open_training_data(recordings, target, standard or (), start_from, eyes)
    say_notes(training_data.notes)
    model = train_and_save(training_data, chosen_settings, out)
    say_notes(note for note in model.notes if note not in training_data.notes)
    if as_json:
        show_json(describe_model(model, out))
    else:
        accuracy = model.calibration
        show(
            f"{out}: {accuracy.n_targets} targets, {accuracy.n_standards} standards, "
            f"{len(model.channels)} channels. "
            f"Cross-validated balanced accuracy {accuracy.balanced_accuracy:.3f}, AUC {accuracy.auc:.3f}."
        )
        show(f"Evidence: {_evidence_text(model)}.")
    say_each(model.warnings)
    if figures:
        _write_figures(figures, [model], training_data.is_simulated)


def _evidence_text(model: "Model") -> str:
    assert model.evidence
    return model.evidence.summary()


def _write_figures(folder: Path, models: Sequence["Model"], is_simulated: bool) -> None:
    from brainpace.training.detectors.pattern_figure import write_patterns

    for path in write_patterns(folder, models, is_simulated):
        say(f"The pattern is drawn in {path}")


def detect(
    recording: OneRecording,
    model: ModelIn,
    markers: Annotated[
        list[str],
        Option("--marker", metavar="MARKER", help="Classify this marker's epochs. May be repeated."),
    ],
    as_json: Json = False,
) -> None:
    """Apply a trained P300 detector to the epochs of a recording."""
    from brainpace.training.detectors.verdicts import classify_markers

    rows, found_warnings, notes = classify_markers(recording, model, markers)
    say_notes(notes)
    if as_json:
        # The released format is a list, so each row repeats the notes and warnings.
        show_json([row | {"notes": notes, "warnings": warnings.as_json(found_warnings)} for row in rows])
    elif len(markers) > 1:
        show_table({"marker": "Marker", **_VERDICT_COLUMNS}, rows)
    else:
        show_table(_VERDICT_COLUMNS, rows)
    say_each(found_warnings)


def evaluate(
    recordings: Recordings,
    target: Target,
    standard: Standard = None,
    detector: Annotated[
        list[str] | None,
        Option(
            metavar="NAME",
            help="The detector to test. Repeat it to compare others with the first. Default: blend.",
        ),
    ] = None,
    curve: Annotated[bool, Option("--curve", help="Add a learning curve (10, 20, 40 targets).")] = False,
    start_from: StartFrom = None,
    eyes: Eyes = None,
    settings: DetectorKeys = None,
    figures: Figures = None,
    as_json: Json = False,
) -> None:
    """Measure the accuracy of P300 detectors on held-out EEG."""
    from brainpace.training.detectors.data import open_training_data
    from brainpace.training.detectors.training import compare_detectors, detector_settings

    # One --detector may list several names, separated by commas.
    names = dict.fromkeys(name.strip() for name in ",".join(detector or ["blend"]).split(","))
    all_settings = [detector_settings(name, settings or ()) for name in names]
    training_data = open_training_data(recordings, target, standard or (), start_from, eyes)
    say_notes(training_data.notes)
    rows, models = compare_detectors(training_data, all_settings, with_curves=curve)
    say_notes(note for row in rows for note in row["notes"] if note not in training_data.notes)
    if as_json:
        first, *others = rows
        show_json(first | {"compared": others} if others else first)
    else:
        _show_comparison(rows, models)
    for model in models:
        for warning in model.warnings:
            say(f"Warning ({warning.topic}) for {model.settings.name}: {warning.text}")
    if figures:
        _write_figures(figures, models, training_data.is_simulated)


def _show_comparison(rows: Sequence[Mapping[str, Any]], models: Sequence["Model"]) -> None:
    first = rows[0]
    for row, model in zip(rows, models, strict=True):
        _show_detector(row, first_name=first["detector"])
        show(f"  Evidence: AUC {model.calibration.auc:.2f} in calibration; {_evidence_text(model)}.")
    show(
        f"{first['n_targets']} targets and {first['n_standards']} standards. "
        f"Trained on the first, then the last {first['n_training_targets']} targets, "
        "and tested on the rest. Intervals are 95%. The evidence is cross-validated on all of them."
    )


def _show_detector(row: Mapping[str, Any], first_name: str) -> None:
    """Print one detector's accuracies with their confidence intervals, and its learning curve if any."""
    labels = {
        "auc": "AUC",
        "balanced_accuracy": "balanced accuracy",
        "auc_difference": f"AUC against {first_name}",
    }
    parts = []
    for key, label in labels.items():
        if key in row:
            low, high = row[f"{key}_ci"]
            parts.append(f"{label} {row[key]:.3f} ({low:.3f} to {high:.3f})")
    show(f"{row['detector']}: {', '.join(parts)}, p = {row['p']:.3f}")
    if "learning_curve" in row:
        points = [f"{point['n_targets']}: {point['auc']:.3f}" for point in row["learning_curve"]]
        show("  AUC by training targets: " + ", ".join(points))
