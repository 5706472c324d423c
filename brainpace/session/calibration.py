"""Training between runs."""

from collections.abc import Sequence
from pathlib import Path

from brainpace.session.events import FIRST_MESSAGE
from brainpace.session.recordings import open_recording
from brainpace.session.store import Session
from brainpace_common.errors import InputError
from ebr.detection.examples import collect
from ebr.detection.model import Model, load_model, save_model
from ebr.detection.training import adopt, train
from ebr.states import task_load, workload
from ebr.states.model import LIVE, StateModel, load_state_model, save_state_model


def model_for(session: Session, number: int, channels: Sequence[str] = ()) -> Model:
    """The detector of a judged run: trained from the recordings on disk, once, and stored."""
    path = session.model_path(number)
    if not path.exists():
        save_model(train_for(session, number, channels), path)
    return load_model(path)


def train_for(session: Session, number: int, channels: Sequence[str]) -> Model:
    """`channels` are those that the run will have. They matter if it trains on no run of its own."""
    run, settings = session.scenario.run(number), session.scenario.detector
    try:
        prior = load_model(Path(run.start_from)) if run.start_from else None
        if prior and not run.train_on:
            return adopt(prior, channels, settings)
        recordings = [open_recording(session.run_folder(source)) for source in run.train_on]
        return train(collect(recordings, FIRST_MESSAGE, None, settings), settings, prior)
    except InputError as error:
        raise InputError(f"the detector for run {number} cannot be trained: {error}") from error


def readers_for(session: Session, number: int) -> list[StateModel]:
    """A run's state readers: copied into the session or trained, once."""
    readers = session.scenario.run(number).readers
    for reader, path in zip(readers, session.reader_paths(number), strict=True):
        if path.exists():
            continue
        try:
            low, high = (
                [open_recording(session.run_folder(n)) for n in runs] for runs in (reader.low, reader.high)
            )
            if reader.model:
                model = load_state_model(Path(reader.model), [reader.name])
            elif reader.name == "task-load":
                model = task_load.train(
                    task_load.gather(low, high), task_load.Method(drop_weakest=0)
                )  # raw EEG
            else:
                entries = [
                    workload.Labelled(one, "", label)
                    for label, side in enumerate((low, high))
                    for one in side
                ]
                model = workload.train(workload.gather(entries, reader.mains_hz), use_ica=False)
        except InputError as error:
            raise InputError(f"the {reader.name} reader for run {number} cannot be made: {error}") from error
        save_state_model(model, path)
    return [load_state_model(path, LIVE) for path in session.reader_paths(number)]
