"""Which session a visit writes to, and which runs it plays. Nothing is written here."""

import secrets
from collections.abc import Sequence
from pathlib import Path

from brainpace.session.progress import is_complete
from brainpace.session.store import Session, open_session, refuse_existing, session_folder
from brainpace.study.scenario.loader import load_scenario
from brainpace.study.scenario.order import choose_runs
from brainpace.virtual.participant import describe_operator
from brainpace_common.errors import InputError


def plan_visit(
    out: Path,
    participant: str,
    scenario_name: str | None,
    settings: Sequence[str],
    runs: str | None,
    operator: str,
    seed: int | None,
    resume: bool,
) -> tuple[Session, list[int]]:
    """The runs include those already complete, as their questionnaires may still be open."""
    folder = session_folder(out, participant)
    if not resume:
        refuse_existing(folder, "add --resume to go on with it, or choose another --participant")
        scenario = load_scenario(scenario_name or "paper", settings)
        seed = secrets.randbelow(2**32) if seed is None else seed
        who = describe_operator(scenario, seed, participant) if operator == "virtual" else {"kind": "human"}
        session = Session(folder, participant, seed, scenario, {}, who)
        return session, session.in_order(choose_runs(scenario, runs))
    if not (folder / "session.json").exists():
        raise InputError(f"there is no session to resume in {folder}; check the ID, or leave out --resume")
    session = open_session(folder)
    if (scenario_name or settings) and load_scenario(scenario_name or "paper", settings) != session.scenario:
        raise InputError(
            f"{folder} began with another scenario; resume without naming one, and without --set"
        )
    if seed not in (None, session.seed):
        raise InputError(f"{folder} began with seed {session.seed}; resume without --seed")
    if operator != session.operator["kind"]:
        raise InputError(f"{folder} began with --operator {session.operator['kind']}; resume with the same")
    numbers = range(1, len(session.scenario.runs) + 1)
    recorded = frozenset(number for number in numbers if is_complete(session.run_folder(number)))
    return session, session.in_order(choose_runs(session.scenario, runs, recorded))
