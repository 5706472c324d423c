"""Simulation of whole sessions and cohorts in virtual time."""

import os
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from pathlib import Path
from typing import TypeVar

from threadpoolctl import threadpool_limits

from brainpace.analysis.measures.run import Measures, summarise
from brainpace.pacing.yoking import yoke
from brainpace.session.recordings import open_eeg
from brainpace.session.store import Session, refuse_existing, session_folder
from brainpace.simulation.eeg.spliced import SpliceSource, prepare_source
from brainpace.simulation.participant import describe_operator
from brainpace.simulation.questionnaires import answer_before
from brainpace.simulation.run import (
    runs_with_eeg,
    simulate_eog_calibration,
    simulate_run,
    simulate_without_eeg,
)
from brainpace.study.scenario.model import Scenario
from brainpace.study.scenario.order import choose_runs_by_group
from ebr.detection.epochs.classes import marker_names

Value = TypeVar("Value")
ByGroup = Mapping[str | None, Value]


def plan_cohort(
    scenario: Scenario, out: Path, n: int, seed: int, eeg: dict[str, object], days: int | None = None
) -> list[Session]:
    """Return the sessions of participants 01 to `n`, day by day, without writing anything.

    `eeg` describes the EEG's origin, as the sessions store it. Raises InputError if a session already exists.
    """
    groups = scenario.by_group()
    sessions = []
    for day in range(1, days + 1) if days else [None]:
        for i in range(1, n + 1):
            participant = f"{i:02}"
            folder = session_folder(out, participant, day)
            refuse_existing(folder)
            if day in (None, 1):  # a session without a day counts as the first
                refuse_existing(session_folder(out, participant, None if day else 1))
            own = groups[scenario.group_of(participant)]
            operator = describe_operator(own, seed, participant)
            sessions.append(Session(folder, participant, seed, own, eeg, operator, day=day))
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
    days: int | None = None,
) -> Iterator[list[Measures]]:
    """Simulate a cohort, and yield each session's measures in order. They do not depend on `jobs`.

    With `eeg_file` and its `target` markers, the EEG is spliced from that recording. Invalid input raises an
    error at the call, before anything is written.
    """
    chosen = choose_runs_by_group(scenario, runs)
    origin: dict[str, object] = {"kind": "synthetic"}
    targets = [] if target is None else marker_names(target)
    if eeg_file:
        stored = targets[0] if len(targets) == 1 else targets
        origin = {"kind": "borrowed", "file": eeg_file.name, "target": stored, "shared_by": n_participants}
    sessions = plan_cohort(scenario, out, n_participants, seed, origin, days)
    sources = {}
    if eeg_file and targets:
        recording = open_eeg(eeg_file)
        sources = {name: prepare_source(recording, targets, own) for name, own in scenario.by_group().items()}
    return _simulate_in_parallel(sessions, chosen, sources, jobs or os.cpu_count() or 1)


def simulate_session(
    session: Session,
    runs: Collection[int],
    source: SpliceSource | None = None,
    on_run: Callable[[int], None] = lambda number: None,
) -> list[Measures]:
    """Create a session, simulate its runs and return their measures. With a `source`, the EEG is spliced.

    If the session is yoked to the previous participant, their session must be in the same folder.
    """
    session = yoke(session, runs)
    session.create()
    answer_before(session)
    # Use one thread, because the order of summation, and so the last digit, depends on the thread count.
    with threadpool_limits(1):
        if session.scenario.visit.eye_guide and source is None:  # spliced EEG has its own ocular artefacts
            simulate_eog_calibration(session)
        for number in session.in_order(runs):
            on_run(number)
            simulate_run(session, number, source)
        return [summarise(session, number) for number in session.in_order(runs)]


def measure_session(session: Session, runs: Collection[int]) -> list[Measures]:
    """Return the same measures as `simulate_session`, but generate and write only what they need.

    The session's folder is left incomplete, and should be discarded.
    """
    session = yoke(session, runs)
    scenario = session.scenario
    with_eeg = runs_with_eeg(scenario, runs)
    session.create()
    with threadpool_limits(1):
        if scenario.visit.eye_guide and any(scenario.run(number).has_detector for number in runs):
            simulate_eog_calibration(session)
        for number in session.in_order(runs):
            if number in with_eeg:
                simulate_run(session, number, is_kept=False)
            else:
                simulate_without_eeg(session, number)
        return [summarise(session, number) for number in session.in_order(runs)]


def _simulate_in_parallel(
    sessions: Sequence[Session], runs: ByGroup[set[int]], sources: ByGroup[SpliceSource], jobs: int
) -> Iterator[list[Measures]]:
    from joblib import Parallel, delayed

    chains: list[list[Session]] = []
    for session in sessions:
        if runs[session.group] & session.scenario.partners_runs().keys():
            chains[-1].append(session)
        else:
            chains.append([session])
    parallel = Parallel(n_jobs=min(jobs, len(chains)), return_as="generator")
    for results in parallel(delayed(_simulate_chain)(chain, runs, sources) for chain in chains):
        yield from results


def _simulate_chain(
    chain: Sequence[Session], runs: ByGroup[set[int]], sources: ByGroup[SpliceSource]
) -> list[list[Measures]]:
    """Simulate sessions in order, because each is yoked to the previous one."""
    return [simulate_session(session, runs[session.group], sources.get(session.group)) for session in chain]
