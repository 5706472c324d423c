"""train, detect, evaluate and inspect."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from brainpace.cli.options import Json, OneRecording, Recordings, Standard, Target
from brainpace.cli.output import say, show, show_json, show_table
from brainpace_common.errors import InputError

StartFrom = Annotated[
    Path | None, Option(metavar="MODEL", help="Add what this model has learnt, as of other people.")
]

_VERDICT_COLUMNS = {
    "onset_s": "Onset s",
    "score": "Score",
    "detected": "P300",
    "probability": "Probability",
    "reason": "Unknown because",
}
_MOST_MARKER_CHARACTERS = 60


def train(
    recordings: Recordings,
    target: Target,
    out: Annotated[Path, Option(metavar="MODEL", help="The model file to write.")],
    standard: Standard = None,
    detector: Annotated[str, Option(metavar="NAME", help="blend, paper, riemann or a plug-in.")] = "blend",
    start_from: StartFrom = None,
) -> None:
    """Train a P300 detector."""
    if out.exists():
        raise InputError(f"{out} already exists, and is never overwritten; choose another --out")
    from brainpace.analysis.detectors.training import train_and_save

    model = train_and_save(recordings, target, standard, detector, start_from, out)
    for note in model.notes:
        say(f"Note: {note}")
    found = model.calibration
    show(
        f"{out}: {found.n_targets} targets, {found.n_standards} standards, {len(model.channels)} channels. "
        f"Cross-validated balanced accuracy {found.balanced_accuracy:.3f}, AUC {found.auc:.3f}."
    )


def detect(
    recording: OneRecording,
    model: Annotated[Path, Option("--model", metavar="MODEL", help="A file that `train` wrote.")],
    marker: Annotated[str, Option("--marker", metavar="MARKER", help="Judge the EEG after each of these.")],
    as_json: Json = False,
) -> None:
    """Apply a detector to a recording."""
    from brainpace.analysis.detectors.verdicts import judge_markers

    rows = [asdict(verdict) for verdict in judge_markers(recording, model, marker)]
    if as_json:
        show_json(rows)
    else:
        show_table(_VERDICT_COLUMNS, rows)


def evaluate(
    recordings: Recordings,
    target: Target,
    standard: Standard = None,
    detector: Annotated[
        list[str] | None, Option(metavar="NAME", help="Default: blend. Repeat it to compare with the first.")
    ] = None,
    curve: Annotated[bool, Option("--curve", help="Also train on 10, 20 and 40 targets.")] = False,
    start_from: StartFrom = None,
    as_json: Json = False,
) -> None:
    """Measure detectors on EEG that they were not trained on."""
    from brainpace.analysis.detectors.comparison import compare_detectors

    names = _parse_detector_names(detector or ["blend"])
    comparison = compare_detectors(recordings, target, standard, names, start_from, with_curves=curve)
    for note in comparison.notes:
        say(f"Note: {note}")
    if as_json:
        show_json(comparison.as_json())
        return
    for row in comparison.rows:
        _show_detector(row, first_name=names[0])
    first = comparison.rows[0]
    show(
        f"{first['n_targets']} targets and {first['n_standards']} standards. "
        f"Trained on the first, then the last {first['n_training_targets']} targets, "
        "and tested on the rest. Intervals are 95%."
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


def inspect(recording: OneRecording, as_json: Json = False) -> None:
    """Show what Brainpace understands of a recording."""
    from brainpace.session.recordings import open_recording
    from ebr.recordings.summary import summarise

    found = summarise(open_recording(recording))
    if as_json:
        show_json(found)
        return
    show(f"{found['n_samples']} samples at {found['sfreq_hz']:g} Hz, {found['duration_s']:.1f} s\n")
    show_table({"name": "Channel", "type": "Type", "sd_uv": "SD µV"}, found["channels"])
    show("")
    markers = [{"name": name[:_MOST_MARKER_CHARACTERS], "n": n} for name, n in found["markers"].items()]
    show_table({"name": "Marker", "n": "Count"}, markers)
    show("".join(f"\nNote: {note}" for note in found["notes"]))
