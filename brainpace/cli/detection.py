"""train, detect and evaluate."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from brainpace.cli.options import Figures, Json, OneRecording, Recordings, Standard, Target, refuse_existing
from brainpace.cli.output import say, say_notes, show, show_json, show_table
from brainpace_common import warnings
from brainpace_common.errors import InputError

if TYPE_CHECKING:
    from ebr.detection.model.model import Model

StartFrom = Annotated[
    Path | None, Option(metavar="MODEL", help="Add what this model has learnt, as of other people.")
]
Eyes = Annotated[
    Path | None,
    Option(metavar="RECORDING", help="A guided minute of eye movements. Default: that of the runs' session."),
]
DetectorKeys = Annotated[
    list[str] | None,
    Option(
        "--set", metavar="KEY=VALUE", help="Set a key such as detector.remove_eyes=false. May be repeated."
    ),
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
    out: Annotated[Path, Option(metavar="MODEL", help="The model file to write.")],
    standard: Standard = None,
    detector: Annotated[str, Option(metavar="NAME", help="blend, paper, riemann or a plug-in.")] = "blend",
    start_from: StartFrom = None,
    eyes: Eyes = None,
    settings: DetectorKeys = None,
    figures: Figures = None,
    as_json: Json = False,
) -> None:
    """Train a P300 detector, and show what it rests on."""
    if out.exists():
        raise InputError(f"{out} already exists, and is never overwritten; choose another --out")
    refuse_existing(figures)
    if figures and out.resolve() in (figures.resolve(), *figures.resolve().parents):
        raise InputError(f"--out {out} names the model, and cannot hold --figures; choose another name")
    from brainpace.training.detectors.data import open_training_data
    from brainpace.training.detectors.training import describe_model, detector_settings, train_and_save

    chosen = detector_settings(detector, settings or ())
    training_data = open_training_data(recordings, target, standard or (), start_from, eyes)
    say_notes(training_data.notes)
    model = train_and_save(training_data, chosen, out)
    say_notes(note for note in model.notes if note not in training_data.notes)
    if as_json:
        show_json(describe_model(model, out))
    else:
        found = model.calibration
        show(
            f"{out}: {found.n_targets} targets, {found.n_standards} standards, "
            f"{len(model.channels)} channels. "
            f"Cross-validated balanced accuracy {found.balanced_accuracy:.3f}, AUC {found.auc:.3f}."
        )
        show(f"Evidence: {_evidence_text(model)}.")
    for warning in model.warnings:
        say(str(warning))
    if figures:
        _write_figures(figures, [model], training_data.is_simulated)


def _evidence_text(model: "Model") -> str:
    assert model.evidence
    return model.evidence.summary()


def _write_figures(folder: Path, models: Sequence["Model"], is_simulated: bool) -> None:
    from brainpace.training.detectors.figures import write_patterns

    for path in write_patterns(folder, models, is_simulated):
        say(f"The pattern is drawn in {path}")


def detect(
    recording: OneRecording,
    model: Annotated[Path, Option("--model", metavar="MODEL", help="A file that `train` wrote.")],
    markers: Annotated[
        list[str],
        Option("--marker", metavar="MARKER", help="Judge the EEG after each of these. May be repeated."),
    ],
    as_json: Json = False,
) -> None:
    """Apply a detector to a recording."""
    from brainpace.training.detectors.verdicts import classify_markers

    verdict_report = classify_markers(recording, model, markers)
    say_notes(verdict_report.notes)
    rows = [asdict(verdict) for verdict in verdict_report.verdicts]
    if as_json:
        shared = {"notes": verdict_report.notes, "warnings": warnings.as_json(verdict_report.warnings)}
        show_json([row | shared for row in rows])  # released as a list, so each row has them
    elif len(markers) > 1:
        show_table({"marker": "Marker", **_VERDICT_COLUMNS}, rows)
    else:
        show_table(_VERDICT_COLUMNS, rows)
    for warning in verdict_report.warnings:
        say(str(warning))


def evaluate(
    recordings: Recordings,
    target: Target,
    standard: Standard = None,
    detector: Annotated[
        list[str] | None, Option(metavar="NAME", help="Default: blend. Repeat it to compare with the first.")
    ] = None,
    curve: Annotated[bool, Option("--curve", help="Also train on 10, 20 and 40 targets.")] = False,
    start_from: StartFrom = None,
    eyes: Eyes = None,
    settings: DetectorKeys = None,
    figures: Figures = None,
    as_json: Json = False,
) -> None:
    """Measure detectors on EEG that they were not trained on, and show what they rest on."""
    refuse_existing(figures)
    from brainpace.training.detectors.comparison import compare_detectors
    from brainpace.training.detectors.data import open_training_data
    from brainpace.training.detectors.training import detector_settings

    names = _parse_detector_names(detector or ["blend"])
    all_settings = [detector_settings(name, settings or ()) for name in names]
    training_data = open_training_data(recordings, target, standard or (), start_from, eyes)
    say_notes(training_data.notes)
    comparison = compare_detectors(training_data, all_settings, with_curves=curve)
    say_notes(note for note in comparison.notes if note not in training_data.notes)
    if as_json:
        show_json(comparison.as_json())
    else:
        _show_comparison(comparison.rows, comparison.models)
    for model in comparison.models:
        for warning in model.warnings:
            say(f"Warning ({warning.topic}) for {model.settings.name}: {warning.text}")
    if figures:
        _write_figures(figures, comparison.models, training_data.is_simulated)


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


def _parse_detector_names(given: Sequence[str]) -> list[str]:
    """The names in order, each once. One --detector may list several, with commas between."""
    names = [name.strip() for name in ",".join(given).split(",")]
    return list(dict.fromkeys(names))


def _show_detector(row: Mapping[str, Any], first_name: str) -> None:
    """Print one detector's figures with their intervals, and its learning curve if it has one."""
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
