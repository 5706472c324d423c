"""Start the pacing rule of a session's run."""

from typing import TYPE_CHECKING

from brainpace.session.events import first_messages
from brainpace.session.store import Session
from brainpace_common.errors import InputError
from mmi.events.log import read_events
from mmi.pacing.interface import Pacing, PacingContext, RuleFunction
from mmi.run.state_machine import Run

if TYPE_CHECKING:
    from ebr.detection.model.model import Model

# The name under which a live run's `fault` event reports a failed pacing rule.
RULE_FAULT = "pacing"


def start_pacing(
    session: Session, number: int, model: "Model | None" = None, rule: RuleFunction | None = None
) -> Pacing:
    """Return the state of a run's pacing rule before the first event.

    If given, `model` replaces the run's stored detector, and `rule` replaces the run's pacing plug-in.
    """

    def calibration() -> tuple[float, float, float]:
        from ebr.detection.model.file import load_model

        return (model or load_model(session.model_path(number))).spread

    context = PacingContext(
        session.seed_for("pacing", number), calibration, lambda: _copied_isis_s(session, number), rule
    )
    return session.scenario.run(number).isi.start(context)


def start_run(session: Session, number: int, rule: RuleFunction | None = None) -> Run:
    """Return a session's run before its first tick."""
    pacing = start_pacing(session, number, rule=rule)
    return session.scenario.start_run(number, pacing, session.seed_for("run", number))


def _copied_isis_s(session: Session, number: int) -> tuple[float, ...]:
    """Return the ISI at each first message of the run that run `number` is yoked to."""
    source = session.scenario.run(number).isi.own_run
    if not source:
        raise InputError(f"run {number} cannot be paced, as its session was planned without it")
    shown = first_messages(read_events(session.run_folder(source)))
    if not shown:
        raise InputError(f"run {number} is yoked to run {source}, which showed no message")
    return tuple(message.isi_s for message in shown)
