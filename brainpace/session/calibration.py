"""Training between runs."""

from collections.abc import Sequence
from pathlib import Path

from brainpace.session.recordings import open_recording
from brainpace.session.store import Session
from brainpace.study.scenario.runs import ReaderSettings
from brainpace_common.errors import InputError
from ebr.detection.examples import collect
from ebr.detection.model import Model, load_model, save_model
from ebr.detection.training import start_from_prior, train
from ebr.states import task_load, workload
from ebr.states.model import LIVE, StateModel, load_state_model, save_state_model
from mmi.events import FIRST_MESSAGE


def model_for(session: Session, number: int, channels: Sequence[str] = ()) -> Model:
    """The detector of a judged run: trained from the recordings on disk, once, and stored."""
    path = session.model_path(number)
    if not path.exists():
        save_model(train_for(session, number, channels), path)
    return load_model(path)


def train_for(session: Session, number: int, channels: Sequence[str]) -> Model:
    """Train a run's detector. `channels` are those it will have; they matter if it has no `train_on`."""
    run = session.scenario.run(number)
    settings = session.scenario.detector
    try:
        prior = load_model(Path(run.start_from)) if run.start_from else None
        if prior and not run.train_on:
            return start_from_prior(prior, channels, settings)
        recordings = [open_recording(session.run_folder(source)) for source in run.train_on]
        return train(collect(recordings, FIRST_MESSAGE, None, settings), settings, prior)
    except InputError as error:
        raise InputError(f"the detector for run {number} cannot be trained: {error}") from error


def readers_for(session: Session, number: int) -> list[StateModel]:
    """A run's state readers: copied into the session or trained, once."""
    paths = session.reader_paths(number)
    for reader, path in zip(session.scenario.run(number).readers, paths, strict=True):
        if path.exists():
            continue
        try:
            model = _make_reader(session, reader)
        except InputError as error:
            raise InputError(f"the {reader.name} reader for run {number} cannot be made: {error}") from error
        save_state_model(model, path)
    return [load_state_model(path, LIVE) for path in paths]


def _make_reader(session: Session, reader: ReaderSettings) -> StateModel:
    if reader.model:
        return load_state_model(Path(reader.model), [reader.name])
    low = [open_recording(session.run_folder(number)) for number in reader.low]
    high = [open_recording(session.run_folder(number)) for number in reader.high]
    if reader.name == "task-load":
        # A session's EEG is raw, so no cleaning has taken directions out of it.
        return task_load.train(task_load.gather(low, high), task_load.Method(drop_weakest=0))
    labelled = [workload.Labelled(recording, "", 0) for recording in low]
    labelled += [workload.Labelled(recording, "", 1) for recording in high]
    return workload.train(workload.gather(labelled, reader.mains_hz), use_ica=False)
