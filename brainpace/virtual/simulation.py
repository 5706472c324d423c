"""Studies in virtual time: whole sessions, and cohorts of them."""

import os
from collections.abc import Callable, Collection, Iterator, Sequence
from pathlib import Path

from threadpoolctl import threadpool_limits

from brainpace.analysis.measures import Measures, summarise
from brainpace.session.recordings import open_eeg
from brainpace.session.store import Session, refuse_existing, session_folder
from brainpace.study.scenario.model import Scenario
from brainpace.study.scenario.order import choose_runs
from brainpace.virtual.participant import describe_operator
from brainpace.virtual.questionnaires import answer_before
from brainpace.virtual.simulated_guide import simulate_guide
from brainpace.virtual.simulated_run import simulate_run
from brainpace.virtual.spliced import Source, prepare_source
from ebr.detection.classes import marker_names


def plan_cohort(scenario: Scenario, out: Path, n: int, seed: int, eeg: dict[str, object]) -> list[Session]:
    """Sessions for participants 01, 02, …, none of which exists yet. Nothing is written."""
    sessions = []
    for i in range(1, n + 1):
        participant = f"{i:02}"
        folder = session_folder(out, participant)
        refuse_existing(folder)
        operator = describe_operator(scenario, seed, participant)
        sessions.append(Session(folder, participant, seed, scenario, eeg, operator))
    return sessions


def simulate_study(
    scenario: Scenario,
    out: Path,
    n_participants: int,
    seed: int,
    runs: str | None,
    jobs: int | None,
    eeg_file: Path | None = None,
    target: str | Sequence[str] | None = None,
) -> Iterator[list[Measures]]:
    """Play a cohort, and give each participant's measures in order. The number of jobs does not change them.

    With `eeg_file` and its `target` markers, the EEG is spliced from that recording. Bad input is refused
    at once, before anything is written.
    """
    chosen = choose_runs(scenario, runs)
    origin: dict[str, object] = {"kind": "synthetic"}
    targets = [] if target is None else marker_names(target)
    if eeg_file:
        stored = targets[0] if len(targets) == 1 else targets
        origin = {"kind": "borrowed", "file": eeg_file.name, "target": stored, "shared_by": n_participants}
    sessions = plan_cohort(scenario, out, n_participants, seed, origin)
    source = None
    if eeg_file and targets:
        source = prepare_source(open_eeg(eeg_file), targets, scenario)
    return _simulate_in_parallel(sessions, chosen, source, jobs or os.cpu_count() or 1)


def simulate_session(
    session: Session,
    runs: Collection[int],
    source: Source | None = None,
    on_run: Callable[[int], None] = lambda number: None,
) -> list[Measures]:
    """Create a session, play its runs, and give their measures. With a `source`, the EEG is spliced."""
    session.create()
    answer_before(session)
    # One thread, because the order of a sum, and so its last digit, depends on how many share it.
    with threadpool_limits(1):
        if session.scenario.visit.eye_guide and source is None:  # borrowed EEG has its own person's eyes
            simulate_guide(session)
        for number in session.in_order(runs):
            on_run(number)
            simulate_run(session, number, source)
        return [summarise(session, number) for number in session.in_order(runs)]


def _simulate_in_parallel(
    sessions: Sequence[Session], runs: Collection[int], source: Source | None, jobs: int
) -> Iterator[list[Measures]]:
    from joblib import Parallel, delayed

    parallel = Parallel(n_jobs=min(jobs, len(sessions)), return_as="generator")
    yield from parallel(delayed(simulate_session)(session, runs, source) for session in sessions)
