"""Show the experimenter what a run's models rest on, before it starts."""

from dataclasses import replace

from brainpace.lab.checks.run import warnings_of
from brainpace.lab.equipment import Equipment
from brainpace.session.store import Session
from ebr.detection.model.evidence import Evidence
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
