"""train, detect and evaluate."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from brainpace.cli.options import Json, OneRecording, Recordings, Standard, Target
from brainpace.cli.output import say, show, show_json, show_table
from ebr.errors import InputError

if TYPE_CHECKING:
    from ebr.detection.examples import Examples
    from ebr.settings import DetectorSettings

Detector = Annotated[str, Option(metavar="NAME", help="The detector.")]


def _examples(
    paths: list[Path], target: str, standard: str | None, name: str
) -> "tuple[Examples, DetectorSettings]":
    from brainpace.session.recordings import open_recordings
    from ebr.detection.examples import collect
    from ebr.settings import DetectorSettings

    if name != "paper":
        raise InputError(f'no detector "{name}"; there is paper')
    settings = DetectorSettings()
    return collect(open_recordings(paths), target, standard, settings), settings


def train(
    recordings: Recordings,
    target: Target,
    out: Annotated[Path, Option(metavar="MODEL", help="The model file to write.")],
    standard: Standard = None,
    detector: Detector = "paper",
) -> None:
    """Train a P300 detector."""
    if out.exists():
        raise InputError(f"{out} already exists, and is never overwritten; choose another --out")
    examples, settings = _examples(recordings, target, standard, detector)
    from ebr.detection import training
    from ebr.detection.model import save_model

    model = training.train(examples, settings)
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
    from brainpace.session.recordings import open_recording
    from ebr.detection import detector
    from ebr.detection.model import load_model

    loaded, opened = load_model(model), open_recording(recording)
    rows = [
        {"onset_s": found.onset_s, "score": found.score, "detected": found.detected, "reason": found.reason}
        for found in detector.detect(opened, loaded, opened.onsets_s(marker))
    ]
    if as_json:
        show_json(rows)
    else:
        show_table(
            {"onset_s": "Onset s", "score": "Score", "detected": "P300", "reason": "Unknown because"}, rows
        )


def evaluate(
    recordings: Recordings,
    target: Target,
    standard: Standard = None,
    detector: Detector = "paper",
    as_json: Json = False,
) -> None:
    """Measure a detector on EEG that it was not trained on."""
    examples, settings = _examples(recordings, target, standard, detector)
    from ebr.detection import evaluation

    result = evaluation.evaluate(examples, settings)
    for note in result.notes:
        say(f"Note: {note}")
    if as_json:
        show_json(asdict(result))
    else:
        show(
            f"AUC {result.auc:.3f}, balanced accuracy {result.balanced_accuracy:.3f}. "
            f"{result.n_targets} targets and {result.n_standards} standards; trained on the first, "
            f"then the last {result.n_training_targets} targets, and tested on the rest."
        )
