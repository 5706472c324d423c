"""Choose the session that a visit writes to, and the runs that it plays. Nothing is written here."""

import secrets
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from brainpace.pacing.start import start_pacing
from brainpace.pacing.yoking import find_partner, yoke
from brainpace.planning.checks.study import design_check_warnings, refuse_sure_failures
from brainpace.session.progress import is_complete
from brainpace.session.store import Session, open_session, refuse_existing, session_folder, sessions_in
from brainpace.simulation.participant import describe_operator
from brainpace.study.languages import language_warnings, load_texts
from brainpace.study.reading.loader import load_scenario, read_scenario
from brainpace.study.scenario.counterbalancing import number_in
from brainpace.study.scenario.order import choose_runs
from brainpace_common.errors import InputError
from brainpace_common.warnings import ResultWarning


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
    day: int | None = None
    language: str = "en"


def plan_new_visit(
    options: VisitOptions, warn: Callable[[ResultWarning], None] = lambda warning: None
) -> tuple[Session, list[int]]:
    """Return a new session and its runs in playing order. `warn` is called with each warning of `check`."""
    participant = options.participant
    folder = session_folder(options.out, participant, options.day)
    refuse_existing(folder, "add --resume to go on with it, or choose another --participant or --day")
    study, document = read_scenario(options.scenario_name or "paper", options.settings)
    groups = study.by_group()
    group = study.group_of(participant)
    # Validate all groups, so that an error does not reveal this participant's group.
    chosen = {name: choose_runs(scenario, options.runs) for name, scenario in groups.items()}
    refuse_sure_failures(study, chosen)
    # The design warnings could reveal what the groups are.
    design_warnings = [] if study.blind else design_check_warnings(study, load_texts(options.language))
    for warning in [*document.warnings, *language_warnings(options.language), *design_warnings]:
        warn(warning)
    other_days = _other_days(options, group)
    seed = options.seed
    if seed is None:
        seed = other_days[0].seed if other_days else secrets.randbelow(2**32)
    operator: dict[str, object] = {"kind": "human"}
    if options.operator == "virtual":
        operator = describe_operator(groups[group], seed, participant)
    session = Session(folder, participant, seed, groups[group], {}, operator, day=options.day)
    copied_runs = {source for scenario in groups.values() for source in scenario.partners_runs().values()}
    if study.blind and copied_runs and number_in(participant) != 1:
        find_partner(session, copied_runs)  # or else an error would reveal the yoked group
    # All runs get their ISIs now, as session.json never changes, and --resume may play any of them.
    session = yoke(session, range(1, len(session.scenario.runs) + 1))
    return session, session.in_order(chosen[group])


def _other_days(options: VisitOptions, group: str | None) -> list[Session]:
    """Return the participant's other sessions. Raises InputError if this visit conflicts with them."""
    others = sessions_in(options.out, lambda participant: participant == options.participant)
    for other in others:
        if not options.day:
            raise InputError(f"{other.folder} is a day of this participant; say with --day which one this is")
        if (other.day or 1) == options.day:
            raise InputError(f"{other.folder} is this participant's first day; go on with --day 2")
        if other.group and group and other.group != group:
            raise InputError(
                f"this scenario would put the participant in another group than {other.folder} has; "
                "list the same groups in the same order on each day"
            )
    return others


def plan_resumed_visit(options: VisitOptions) -> tuple[Session, list[int]]:
    """Return a stored session and its runs, including complete runs, whose questionnaires may be open."""
    folder = session_folder(options.out, options.participant, options.day)
    if not (folder / "session.json").exists():
        raise InputError(
            f"there is no session to resume in {folder}; check the ID and --day, or leave out --resume"
        )
    session = open_session(folder)
    _refuse_changes(session, options)
    recorded = frozenset(n for n in session.recorded_runs() if is_complete(session.run_folder(n)))
    chosen = choose_runs(session.scenario, options.runs, recorded)
    for number in chosen & session.scenario.partners_runs().keys():
        start_pacing(session, number)  # `simulate --runs` may have left it without ISIs
    return session, session.in_order(chosen)


def _refuse_changes(session: Session, options: VisitOptions) -> None:
    began = f"{session.folder} began with"
    if options.scenario_name or options.settings:
        named = load_scenario(options.scenario_name or "paper", options.settings)
        if named.for_participant(session.participant).as_designed() != session.scenario.as_designed():
            raise InputError(f"{began} another scenario; resume without naming one, and without --set")
    if options.seed not in (None, session.seed):
        raise InputError(f"{began} seed {session.seed}; resume without --seed")
    if options.operator != session.operator["kind"]:
        raise InputError(f"{began} --operator {session.operator['kind']}; resume with the same")
