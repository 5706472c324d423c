"""Training between live runs, in a child process, while the screens stay alive."""

from pathlib import Path

from brainpace.lab.equipment import Equipment
from brainpace.lab.processes.children import ChildProcess
from brainpace.lab.processes.messages import Failure, TrainingJob
from brainpace.live.visit.pages import announce
from brainpace.session.store import Session
from brainpace.training.calibration import set_aside_models, trained_channels
from brainpace_common.errors import InputError
from ebr.detection.epochs.labelled import TooFewEpochsError
from ebr.detection.model.file import load_model
from ebr.detection.model.model import Model


def train_before(equipment: Equipment, session: Session, number: int) -> Model | None:
    """See that a run's detector and state readers are on disk. Returns the detector, if it has one.

    Those that were trained with a channel that is now marked bad are set aside, and trained again.
    """
    if equipment.bad_channels & trained_channels(session, number):
        set_aside_models(session, number)
    if not all(map(Path.exists, session.model_paths(number))):
        failure = _train_in_child(equipment, session, number)
        if failure and failure.lacks_epochs:
            raise TooFewEpochsError(failure.error)
        if not all(map(Path.exists, session.model_paths(number))):
            raise InputError(failure.error if failure else "the training process died")
    if session.scenario.run(number).has_detector:
        return load_model(session.model_path(number))
    return None


def _train_in_child(equipment: Equipment, session: Session, number: int) -> Failure | None:
    equipment.say(f"Training the detector for run {number}.")
    channels = tuple(channel.name for channel in equipment.recorder.inlet.channels)
    child = ChildProcess(
        TrainingJob(str(session.folder), number, channels, tuple(sorted(equipment.bad_channels)))
    )
    try:
        while child.is_alive:
            announce(equipment, f"Training the detector for run {number}")
            equipment.show_waiting()
    finally:
        child.stop()
    return next((message for message in child.receive() if isinstance(message, Failure)), None)
