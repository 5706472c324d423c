"""The training data of `train` and `evaluate`: recordings, an EOG calibration and a pretrained model."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from brainpace.session.progress import has_eog_calibration
from brainpace.session.recordings import open_eeg, open_recordings, session_folder_of
from brainpace.session.store import open_session
from brainpace.training.calibration import eog_epochs_of
from brainpace_common.errors import InputError
from ebr.core.channels import with_bad
from ebr.core.settings import DetectorSettings
from ebr.detection.epochs.collection import collect, cut_eog_epochs
from ebr.detection.epochs.labelled import LabelledEpochs
from ebr.detection.epochs.rejections import rejection_notes
from ebr.detection.model.file import load_model
from ebr.detection.model.model import Model
from ebr.io.recording import Recording

_MAX_OF_A_KIND = 3
_NUMBER = re.compile(r"\d+(\.\d+)?")


def reader_notes(recordings: Sequence[Recording]) -> list[str]:
    """Return the file readers' notes with their file names. Similar notes on many files are summarised."""
    kinds = defaultdict(list)
    for recording in recordings:
        file_name = recording.named.path.name if recording.named else recording.name
        for note in dict.fromkeys(recording.notes):
            kinds[_NUMBER.sub("", note.replace(file_name, ""))].append((recording.name, note))
    notes = []
    for found in kinds.values():
        names = list(dict.fromkeys(name for name, _ in found))
        first_name, first_note = found[0]
        if len(names) > 1 and all(note == first_note for _, note in found):
            notes.append(f"{_files(names, len(recordings))}: {first_note}")
        elif len(names) <= _MAX_OF_A_KIND:
            notes += [f"{name}: {note}" for name, note in found]
        else:
            others = _files(names[1:], len(recordings))
            notes.append(f"{first_name}: {first_note} (and the like for {others}; see `brainpace inspect`)")
    return notes


def _files(names: Sequence[str], n_recordings: int) -> str:
    if len(names) == n_recordings:
        return f"all {n_recordings} recordings"
    n_more = len(names) - _MAX_OF_A_KIND
    return ", ".join(names[:_MAX_OF_A_KIND]) + (f" and {n_more} more" if n_more > 0 else "")


@dataclass(frozen=True)
class TrainingData:
    """Recordings and their class markers. With no `standards`, decoys or background EEG serve as standards.

    `eog_epochs` are those of the EOG calibration, and `eog_path` is its path if the user gave one.
    `is_simulated` can be known only for the runs of a session.
    """

    recordings: Sequence[Recording]
    targets: Sequence[str]
    standards: Sequence[str]
    prior: Model | None
    eog_epochs: LabelledEpochs | None
    eog_path: Path | None
    is_simulated: bool
    notes: tuple[str, ...]

    def labelled_epochs(self, settings: DetectorSettings) -> LabelledEpochs:
        """Return a detector's target and standard epochs. Refuses an --eyes file that lacks channels."""
        epochs = collect(self.recordings, self.targets, self.standards, settings)
        if self.eog_path and self.eog_epochs:
            missing = ", ".join(name for name in epochs.channels if name not in self.eog_epochs.channels)
            if missing:
                raise InputError(f"--eyes {self.eog_path} lacks {missing}; it must be of the same cap")
        notes = rejection_notes("targets", epochs.rejections.targets, int(epochs.is_target.sum()))
        if not epochs.has_background_standards:
            notes += rejection_notes("standards", epochs.rejections.standards, int((~epochs.is_target).sum()))
        return replace(epochs, notes=(*epochs.notes, *notes))


def open_training_data(
    paths: Sequence[Path],
    targets: Sequence[str],
    standards: Sequence[str],
    start_from: Path | None,
    eyes: Path | None,
) -> TrainingData:
    """Open the training data. Without `eyes`, runs of a single session use its EOG calibration."""
    recordings = open_recordings(paths)
    bad = {channel.name for each in recordings for channel in each.channels if channel.type == "bad"}
    session_folders = [session_folder_of(path) for path in paths]
    sessions = [open_session(folder) for folder in dict.fromkeys(session_folders) if folder]
    calibrated = [session for session in sessions if has_eog_calibration(session)]
    eog_epochs = None
    notes = reader_notes(recordings)
    if eyes:
        eog_epochs = _open_eog_calibration(eyes, paths, bad)
    elif calibrated and len(set(session_folders)) == 1:
        eog_epochs = eog_epochs_of(calibrated[0], bad)
        eog_folder = calibrated[0].eog_calibration_folder
        notes.append(f"the guided minute is {eog_folder.parent.name}/{eog_folder.name}")
    elif calibrated:
        notes.append("no guided minute was used, as the recordings are not all of one session; see --eyes")
    return TrainingData(
        recordings=recordings,
        targets=targets,
        standards=standards,
        prior=load_model(start_from) if start_from else None,
        eog_epochs=eog_epochs,
        eog_path=eyes,
        is_simulated=any(session.is_simulated for session in sessions),
        notes=tuple(notes),
    )


def _open_eog_calibration(path: Path, training_paths: Sequence[Path], bad: set[str]) -> LabelledEpochs:
    if any(path.resolve() == other.resolve() for other in training_paths):
        raise InputError(
            f"{path} is named twice; omit --eyes to estimate ocular artefacts from the training data"
        )
    recording = open_eeg(path)
    if recording.n_samples:
        eog_epochs = cut_eog_epochs(replace(recording, channels=with_bad(recording.channels, bad)))
        if len(eog_epochs.epochs):
            return eog_epochs
    raise InputError(f"--eyes {path} holds no usable EEG; name an EOG calibration")
