"""Training between runs."""

from brainpace.session.events import FIRST_MESSAGE
from brainpace.session.recordings import open_recording
from brainpace.session.store import Session
from ebr.detection.examples import collect
from ebr.detection.model import Model, load_model, save_model
from ebr.errors import InputError


def model_for(session: Session, number: int) -> Model:
    """The detector of an adaptive run: trained from the recordings on disk, once, and stored."""
    path = session.model_path(number)
    if not path.exists():
        save_model(train_for(session, number), path)
    return load_model(path)


def train_for(session: Session, number: int) -> Model:
    from ebr.detection.training import train

    sources, settings = session.scenario.run(number).train_on, session.scenario.detector
    try:
        recordings = [open_recording(session.run_folder(source)) for source in sources]
        return train(collect(recordings, FIRST_MESSAGE, None, settings), settings)
    except InputError as error:
        raise InputError(f"the detector for run {number} cannot be trained: {error}") from error
