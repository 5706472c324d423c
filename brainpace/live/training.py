"""Training between live runs, in a child process, while the screens stay alive."""

from brainpace.lab.children import Child
from brainpace.lab.equipment import Equipment
from brainpace.lab.messages import Failure, TrainingJob
from brainpace.live.pages import announce
from brainpace.session.store import Session
from brainpace_common.errors import InputError
from ebr.detection.model import Model, load_model


def train_before(equipment: Equipment, session: Session, number: int) -> Model | None:
    """See that a run's detector and state readers are on disk. Returns the detector, if it has one."""
    is_judged = session.scenario.run(number).is_judged
    paths = session.reader_paths(number)
    if is_judged:
        paths.append(session.model_path(number))
    if not all(path.exists() for path in paths):
        failure = _train_in_child(equipment, session, number)
        if not all(path.exists() for path in paths):
            raise InputError(failure.error if failure else "the training process died")
    return load_model(session.model_path(number)) if is_judged else None


def _train_in_child(equipment: Equipment, session: Session, number: int) -> Failure | None:
    equipment.say(f"Training the detector for run {number}.")
    channels = tuple(channel.name for channel in equipment.recorder.inlet.channels)
    child = Child(TrainingJob(str(session.folder), number, channels))
    try:
        while child.is_alive:
            announce(equipment, f"Training the detector for run {number}")
            equipment.show_waiting()
    finally:
        child.stop()
    return next((message for message in child.receive() if isinstance(message, Failure)), None)
