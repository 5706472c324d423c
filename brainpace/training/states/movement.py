"""Train and evaluate the attempted-movement reader on recordings of cued trials."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from brainpace.session.recordings import open_recordings
from ebr.core.channels import normal_name
from ebr.signals import movement
from ebr.signals.model import StateModel


def _parse_channels(text: str) -> list[str]:
    """Return the distinct standard channel names in a list separated by commas or spaces."""
    return list(dict.fromkeys(map(normal_name, text.replace(",", " ").split())))


def train(paths: Sequence[Path], move: Sequence[str], rest: Sequence[str], channels: str) -> StateModel:
    """Train on the trials that start at the `move` and `rest` markers."""
    return movement.train(open_recordings(paths), movement.Cues(move, rest), _parse_channels(channels))


def evaluate(
    training_paths: Sequence[Path],
    test_paths: Sequence[Path],
    move: Sequence[str],
    rest: Sequence[str],
    channels: str,
    figures_folder: Path | None,
) -> dict[str, Any]:
    """Train on some recordings, and return the accuracy and the times to an alarm on the others."""
    # Opened together, so that a recording that is in both is refused.
    recordings = open_recordings([*training_paths, *test_paths])
    training = recordings[: len(training_paths)]
    test = recordings[len(training_paths) :]
    result = movement.evaluate(training, test, movement.Cues(move, rest), _parse_channels(channels))
    if figures_folder:
        from brainpace.figure_style import write_svgs
        from brainpace.training.states import figures

        write_svgs(figures_folder, {"detection-time": lambda: figures.detection_time(result)})
    return result
