"""Train a session's detectors and state readers between runs."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from pathlib import Path

from brainpace.session.progress import has_eog_calibration, is_complete, set_aside, unused_path
from brainpace.session.recordings import open_recording
from brainpace.session.store import Session
from brainpace.study.scenario.runs import ReaderSettings
from brainpace_common.errors import InputError
from ebr.core.channels import with_bad
from ebr.detection.epochs.collection import collect, cut_eog_epochs
from ebr.detection.epochs.labelled import LabelledEpochs
from ebr.detection.model.file import load_model, save_model
from ebr.detection.model.model import Model
from ebr.detection.training.training import start_from_prior, train
from ebr.io.native.files import read_native
from ebr.io.recording import Recording
from ebr.signals.interface import Signal
from ebr.signals.model import StateModel, load_state_model, save_state_model
from ebr.signals.registry import LIVE, READERS, PluginSignal
from mmi.events.kinds import FIRST_MESSAGE


def model_for(
    session: Session, number: int, channels: Sequence[str] = (), bad: Collection[str] = ()
) -> Model:
    """Return a run's detector. On first use it is trained by `train_for` and stored."""
    path = session.model_path(number)
    if not path.exists():
        save_model(train_for(session, number, channels, bad), path)
    return load_model(path)


def train_for(session: Session, number: int, channels: Sequence[str], bad: Collection[str] = ()) -> Model:
    """Train a run's detector on its `train_on` runs and their extra calibrations, without `bad` channels.

    `channels` are the channels that the run will record. They are needed only if it has no `train_on`.
    """
    run = session.scenario.run(number)
    settings = session.scenario.detector
    try:
        prior = load_model(Path(run.start_from)) if run.start_from else None
        eog_epochs = eog_epochs_of(session, bad)
        if prior and not run.train_on:
            good = [name for name in channels if name not in bad]
            return start_from_prior(prior, good, settings, eog_epochs)
        folders = [session.run_folder(source) for source in run.train_on]
        extras = _extra_folders(session, run.train_on)
        recordings = [_open_without(folder, bad) for folder in (*folders, *extras)]
        model = train(collect(recordings, FIRST_MESSAGE, None, settings), settings, prior, eog_epochs)
    except InputError as error:
        raise type(error)(f"the detector for run {number} cannot be trained: {error}") from error
    notes = [f"also trained on the extra calibration {folder.name}" for folder in extras]
    return replace(model, notes=(*model.notes, *notes))


def eog_epochs_of(session: Session, bad: Collection[str] = ()) -> LabelledEpochs | None:
    """Return the epochs of the session's EOG calibration, or None if there is none."""
    if not has_eog_calibration(session):
        return None
    recording = read_native(session.eog_calibration_folder, [])
    return cut_eog_epochs(replace(recording, channels=with_bad(recording.channels, bad)))


def trained_channels(session: Session, number: int) -> set[str]:
    """Return the channels used by a run's stored models, except for readers that cannot be retrained."""
    run = session.scenario.run(number)
    channels: set[str] = set()
    if run.has_detector and session.model_path(number).exists():
        channels.update(load_model(session.model_path(number)).channels)
    for reader, path in zip(run.readers, session.reader_paths(number), strict=True):
        if path.exists() and not reader.model:
            channels.update(load_state_model(path, LIVE).channels)
    return channels


def set_aside_models(session: Session, number: int) -> None:
    """Rename a run's stored models, so that they are retrained, and set aside its unfinished folder."""
    set_aside(session.run_folder(number))
    for path in filter(Path.exists, session.model_paths(number)):
        path.rename(unused_path(path.parent, f"{path.stem}.replaced-{{}}.npz"))


def signals_for(session: Session, number: int, bad: Collection[str] = ()) -> dict[str, Signal]:
    """Return a run's signals by name.

    A missing state reader is first copied into the session, or trained without the `bad` channels.
    """
    paths = session.reader_paths(number)
    for reader, path in zip(session.scenario.run(number).readers, paths, strict=True):
        if path.exists():
            continue
        try:
            model = _make_reader(session, reader, bad)
        except InputError as error:
            raise InputError(f"the {reader.name} reader for run {number} cannot be made: {error}") from error
        save_state_model(model, path)
    return stored_signals(session, number)


def stored_signals(session: Session, number: int) -> dict[str, Signal]:
    """Return a run's signals by name, without training any."""
    models = [load_state_model(path, LIVE) for path in session.reader_paths(number)]
    plugins = {name: PluginSignal(settings) for name, settings in session.scenario.signals.items()}
    return {**{model.name: model for model in models}, **plugins}


def _extra_folders(session: Session, numbers: Sequence[int]) -> list[Path]:
    folders = [extra.run_folder(number) for number in numbers for extra in session.extras_of(number)]
    return [folder for folder in folders if is_complete(folder)]


def _open_without(folder: Path, bad: Collection[str]) -> Recording:
    recording = open_recording(folder)
    return replace(recording, channels=with_bad(recording.channels, bad))


def _make_reader(session: Session, reader: ReaderSettings, bad: Collection[str]) -> StateModel:
    if reader.model:
        return load_state_model(Path(reader.model), [reader.name])
    # A run that is named twice is still one recording.
    low = [_open_without(session.run_folder(number), bad) for number in dict.fromkeys(reader.low)]
    high = [_open_without(session.run_folder(number), bad) for number in dict.fromkeys(reader.high)]
    model: StateModel = READERS[reader.name].module.train_on_runs(low, high, reader.mains_hz)
    return model
