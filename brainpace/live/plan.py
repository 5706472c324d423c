"""Which session a visit writes to, and which runs it plays. Nothing is written here."""

import secrets
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from brainpace.session.progress import is_complete
from brainpace.session.store import Session, open_session, refuse_existing, session_folder
from brainpace.study.scenario.loader import load_scenario
from brainpace.study.scenario.order import choose_runs
from brainpace.virtual.participant import describe_operator
from brainpace_common.errors import InputError


@dataclass(frozen=True)
class VisitOptions:
    """The options of `brainpace run` that describe the study and the participant."""

    out: Path
    participant: str
    scenario_name: str | None
    settings: Sequence[str]
    runs: str | None
    operator: str
    seed: int | None


def plan_new_visit(options: VisitOptions) -> tuple[Session, list[int]]:
    """A session that does not exist yet, and its runs in the order of play."""
    folder = session_folder(options.out, options.participant)
    refuse_existing(folder, "add --resume to go on with it, or choose another --participant")
    scenario = load_scenario(options.scenario_name or "paper", options.settings)
    seed = secrets.randbelow(2**32) if options.seed is None else options.seed
    operator: dict[str, object] = {"kind": "human"}
    if options.operator == "virtual":
        operator = describe_operator(scenario, seed, options.participant)
    session = Session(folder, options.participant, seed, scenario, {}, operator)
    return session, session.in_order(choose_runs(scenario, options.runs))


def plan_resumed_visit(options: VisitOptions) -> tuple[Session, list[int]]:
    """A stored session, and its runs. Those complete are included, as their questionnaires may be open."""
    folder = session_folder(options.out, options.participant)
    if not (folder / "session.json").exists():
        raise InputError(f"there is no session to resume in {folder}; check the ID, or leave out --resume")
    session = open_session(folder)
    _refuse_changes(session, options)
    recorded = frozenset(n for n in session.recorded_runs() if is_complete(session.run_folder(n)))
    return session, session.in_order(choose_runs(session.scenario, options.runs, recorded))


def _refuse_changes(session: Session, options: VisitOptions) -> None:
    began = f"{session.folder} began with"
    names_scenario = options.scenario_name or options.settings
    if (
        names_scenario
        and load_scenario(options.scenario_name or "paper", options.settings) != session.scenario
    ):
        raise InputError(f"{began} another scenario; resume without naming one, and without --set")
    if options.seed not in (None, session.seed):
        raise InputError(f"{began} seed {session.seed}; resume without --seed")
    if options.operator != session.operator["kind"]:
        raise InputError(f"{began} --operator {session.operator['kind']}; resume with the same")
