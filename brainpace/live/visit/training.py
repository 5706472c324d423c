"""Train a run's models in a child process, and show the experimenter how good they are."""

from contextlib import closing
from pathlib import Path

from brainpace.lab.checks.run import warnings_of
from brainpace.lab.equipment import Equipment
from brainpace.lab.processes.children import ChildProcess
from brainpace.lab.processes.messages import Failure, TrainingJob
from brainpace.live.visit.pages import announce
from brainpace.session.store import Session
from brainpace.training.calibration import set_aside_models, trained_channels
from brainpace_common.errors import InputError
from ebr.detection.epochs.labelled import TooFewEpochsError
from ebr.detection.model.evidence import Evidence
from ebr.detection.model.file import load_model
from ebr.detection.model.metrics import chance_auc
from ebr.detection.model.model import Model
from mmi.views.console import DetectorEvidence, Pattern

_NOT_MEASURED = "not measured, as the model file is of format 1"
_DECIMALS = 2  # of the pattern in µV, to keep the console's status message short


def present_models(equipment: Equipment, session: Session, number: int, model: Model | None) -> None:
    """Put the detector's evidence and every model's warnings on the console, and in the terminal."""
    evidence = None
    if model:
        evidence = console_evidence(model, is_borrowed=not session.scenario.run(number).train_on)
        label = "evidence, not from this participant" if evidence.is_borrowed else "evidence"
        equipment.say(f"{label}: {model.evidence.summary() if model.evidence else _NOT_MEASURED}")
    warnings = warnings_of(model, session.reader_paths(number))
    for warning in warnings:
        equipment.say(str(warning))
    equipment.board.set_models(evidence, warnings)


def console_evidence(model: Model, is_borrowed: bool) -> DetectorEvidence:
    """Convert a detector's evidence for the console. `is_borrowed` means it is from another participant."""
    evidence = model.evidence
    eyes = evidence.eyes if evidence else None
    if not evidence:
        about_eyes = f"The ocular contribution was {_NOT_MEASURED}"
    elif not eyes:
        about_eyes = f"The ocular contribution cannot be measured, as {evidence.why_no_eyes}"
    else:
        about_eyes = f"Ocular artefacts are {'removed' if model.eyes else 'not removed'}"
    return DetectorEvidence(
        calibration_auc=model.calibration.auc,
        chance_auc=min(chance_auc(model.calibration), 1.0),
        about_eyes=about_eyes,
        eyes_alone_auc=eyes.alone_auc if eyes else None,
        without_eyes_auc=eyes.without_auc if eyes else None,
        pattern=_pattern(evidence) if evidence else None,
        is_borrowed=is_borrowed,
    )


def _pattern(evidence: Evidence) -> Pattern:
    maps = evidence.maps()
    return Pattern(
        channels=evidence.channels,
        edges_s=(*(scalp_map.start_s for scalp_map in maps), maps[-1].stop_s),
        maps_uv=tuple(tuple(round(uv, _DECIMALS) for uv in scalp_map.values_uv) for scalp_map in maps),
    )


def train_before(equipment: Equipment, session: Session, number: int) -> Model | None:
    """Train any of a run's models that are not stored yet. Returns its detector, if it has one.

    Models that were trained with a channel that is now marked bad are set aside and trained again.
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
    job = TrainingJob(str(session.folder), number, channels, tuple(sorted(equipment.bad_channels)))
    with closing(ChildProcess(job)) as child:
        while child.is_alive:
            announce(equipment, f"Training the detector for run {number}")
            equipment.show_waiting()
    return next((message for message in child.receive() if isinstance(message, Failure)), None)
