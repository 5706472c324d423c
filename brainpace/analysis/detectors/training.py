"""Train a detector on recordings, and save it."""

from collections.abc import Sequence
from pathlib import Path

from brainpace.session.recordings import open_recordings
from brainpace_common.errors import InputError
from ebr.detection.collection import collect
from ebr.detection.model import Model
from ebr.detection.model_file import load_model, save_model
from ebr.detection.training import train
from ebr.settings import DetectorSettings, detector_names


def default_settings(detector: str) -> DetectorSettings:
    """The default settings of the detector that has this name, built in or a plug-in."""
    if detector not in detector_names():
        raise InputError(f'no detector "{detector}"; use one of {", ".join(detector_names())}')
    return DetectorSettings(name=detector)


def train_and_save(
    paths: Sequence[Path],
    target: str,
    standard: str | None,
    detector: str,
    start_from: Path | None,
    out: Path,
) -> Model:
    """Train on the epochs after the `target` and `standard` markers, and write the model to `out`.

    Without `standard`, standards are cut from the background. `start_from` is a model to build on.
    """
    settings = default_settings(detector)
    prior = load_model(start_from) if start_from else None
    examples = collect(open_recordings(paths), target, standard, settings)
    model = train(examples, settings, prior)
    save_model(model, out)
    return model
