"""Train a run's models in a child process, and show the experimenter how good they are."""

from dataclasses import replace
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
_DECIMALS = 2  # of a µV, which keeps the console's status short


def present_models(equipment: Equipment, session: Session, number: int, model: Model | None) -> None:
    """Put the detector's evidence and every model's warnings on the console, and in the terminal."""
    evidence = None
    if model:
        evidence = console_evidence(model, is_borrowed=not session.scenario.run(number).train_on)
        whose = "evidence, not from this participant" if evidence.is_borrowed else "evidence"
        equipment.say(f"{whose}: {model.evidence.summary() if model.evidence else _NOT_MEASURED}")
    warnings = warnings_of(model, session.reader_paths(number))
    for warning in warnings:
        equipment.say(str(warning))
    equipment.board.set_models(evidence, warnings)


def console_evidence(model: Model, is_borrowed: bool) -> DetectorEvidence:
    """A detector's evidence, as the console takes it."""
    shown = DetectorEvidence(
        calibration_auc=model.calibration.auc,
        chance_auc=min(chance_auc(model.calibration), 1.0),
        about_eyes=f"The eyes' part was {_NOT_MEASURED}",
        is_borrowed=is_borrowed,
    )
    evidence = model.evidence
    if not evidence:
        return shown
    shown = replace(shown, pattern=_pattern(evidence))
    if not evidence.eyes:
        return replace(shown, about_eyes=f"The eyes' part cannot be measured, as {evidence.why_no_eyes}")
    return replace(
        shown,
        about_eyes="The detector removes the eyes" if model.eyes else "The detector does not remove the eyes",
        eyes_alone_auc=evidence.eyes.alone_auc,
        without_eyes_auc=evidence.eyes.without_auc,
    )


def _pattern(evidence: Evidence) -> Pattern:
    maps = evidence.maps()
    return Pattern(
        channels=evidence.channels,
        edges_s=(*(scalp_map.start_s for scalp_map in maps), maps[-1].stop_s),
        maps_uv=tuple(tuple(round(uv, _DECIMALS) for uv in scalp_map.values_uv) for scalp_map in maps),
    )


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
