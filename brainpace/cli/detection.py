"""train, detect, evaluate and inspect."""

from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from brainpace.cli.options import Json, OneRecording, Recordings, Standard, Target
from brainpace.cli.output import say, show, show_json, show_table
from brainpace_common.errors import InputError

if TYPE_CHECKING:
    from ebr.settings import DetectorSettings

StartFrom = Annotated[
    Path | None, Option(metavar="MODEL", help="Add what this model has learnt, as of other people.")
]

_CURVE = (10, 20, 40, 60)


def _settings(name: str) -> "DetectorSettings":
    from ebr.settings import DetectorSettings, detector_names

    if name not in detector_names():
        raise InputError(f'no detector "{name}"; use one of {", ".join(detector_names())}')
    return DetectorSettings(name=name)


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
    from brainpace.session.recordings import open_recordings
    from ebr.detection import training
    from ebr.detection.examples import collect
    from ebr.detection.model import load_model, save_model

    settings, prior = _settings(detector), load_model(start_from) if start_from else None
    model = training.train(collect(open_recordings(recordings), target, standard, settings), settings, prior)
    save_model(model, out)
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
    from brainpace.session.recordings import open_eeg
    from ebr.detection import detector
    from ebr.detection.model import load_model

    loaded, opened = load_model(model), open_eeg(recording)
    rows = [
        {
            "onset_s": found.onset_s,
            "score": found.score,
            "detected": found.detected,
            "probability": None if found.score is None else loaded.probability(found.score),
            "reason": found.reason,
        }
        for found in detector.detect(opened, loaded, opened.onsets_s(marker))
    ]
    if as_json:
        show_json(rows)
    else:
        show_table(
            {
                "onset_s": "Onset s",
                "score": "Score",
                "detected": "P300",
                "probability": "Probability",
                "reason": "Unknown because",
            },
            rows,
        )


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
    from brainpace.session.recordings import open_recordings
    from ebr.detection.evaluation import describe, try_out
    from ebr.detection.examples import collect
    from ebr.detection.model import load_model

    names = list(dict.fromkeys(name.strip() for given in detector or ["blend"] for name in given.split(",")))
    chosen, opened = [_settings(name) for name in names], open_recordings(recordings)
    prior = load_model(start_from) if start_from else None
    trials = [
        try_out(collect(opened, target, standard, settings), settings, prior=prior) for settings in chosen
    ]
    rows: list[dict[str, Any]] = describe(trials, names)
    for row, trial, settings in zip(rows, trials, chosen, strict=True) if curve else ():
        row["learning_curve"] = []
        for n in (n for n in _CURVE if n < trial.n_training_targets):
            with suppress(InputError):  # too few of them are usable
                row["learning_curve"].append(
                    {"n_targets": n, "auc": try_out(trial.examples, settings, n, prior).auc}
                )
        row["learning_curve"].append({"n_targets": trial.n_training_targets, "auc": trial.auc})
    for note in dict.fromkeys(note for trial in trials for note in trial.notes):
        say(f"Note: {note}")
    if as_json:
        return show_json(rows[0] | ({"compared": rows[1:]} if rows[1:] else {}))
    for row in rows:
        labels = {
            "auc": "AUC",
            "balanced_accuracy": "balanced accuracy",
            "auc_difference": f"AUC against {names[0]}",
        }
        parts = [
            f"{label} {row[key]:.3f} ({row[f'{key}_ci'][0]:.3f} to {row[f'{key}_ci'][1]:.3f})"
            for key, label in labels.items()
            if key in row
        ]
        show(f"{row['detector']}: {', '.join(parts)}, p = {row['p']:.3f}")
        if curve:
            show(
                "  AUC by training targets: "
                + ", ".join("{n_targets}: {auc:.3f}".format(**at) for at in row["learning_curve"])
            )
    return show(
        "{n_targets} targets and {n_standards} standards. Trained on the first, then the last "
        "{n_training_targets} targets, and tested on the rest. Intervals are 95%.".format(**rows[0])
    )


def inspect(recording: OneRecording, as_json: Json = False) -> None:
    """Show what Brainpace understands of a recording."""
    from brainpace.session.recordings import open_recording
    from ebr.recordings.summary import summarise

    found = summarise(open_recording(recording))
    if as_json:
        return show_json(found)
    show(f"{found['n_samples']} samples at {found['sfreq_hz']:g} Hz, {found['duration_s']:.1f} s\n")
    show_table({"name": "Channel", "type": "Type", "sd_uv": "SD µV"}, found["channels"])
    show("")
    show_table(
        {"name": "Marker", "n": "Count"},
        [{"name": name[:60], "n": n} for name, n in found["markers"].items()],
    )
    return show("".join(f"\nNote: {note}" for note in found["notes"]))
