"""Train and evaluate the reader of attempted movement on recordings of cued trials."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from brainpace.session.recordings import open_recordings
from brainpace.training.states.inputs import refuse_copies
from ebr.signals import movement
from ebr.signals.model import StateModel


def train(
    paths: Sequence[Path], move: Sequence[str], rest: Sequence[str], channels: Sequence[str]
) -> StateModel:
    """Train on the trials that the `move` and `rest` markers begin."""
    recordings = open_recordings(paths)
    refuse_copies(recordings)
    return movement.train(recordings, movement.Cues(move, rest), channels)


def evaluate(
    training_paths: Sequence[Path],
    test_paths: Sequence[Path],
    move: Sequence[str],
    rest: Sequence[str],
    channels: Sequence[str],
    figures_folder: Path | None,
) -> dict[str, Any]:
    """Train on some recordings, and give the accuracy and the times to an alarm on others."""
    # Opened together, so that a recording that is in both is refused.
    recordings = open_recordings([*training_paths, *test_paths])
    refuse_copies(recordings)
    training = recordings[: len(training_paths)]
    test = recordings[len(training_paths) :]
    result = movement.evaluate(training, test, movement.Cues(move, rest), channels)
    if figures_folder:
        from brainpace.training.states import figures

        figures.write(figures_folder, {"detection-time": lambda: figures.detection_time(result)})
    return result
