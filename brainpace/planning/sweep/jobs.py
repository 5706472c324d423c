"""Simulate one participant in one cell, here or on a Dask cluster, and estimate how long that takes."""

import os
import shutil
import tempfile
import uuid
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from brainpace.analysis.measures.run import Measures
from brainpace.planning.sweep.grid import Cell
from brainpace.session.store import Session, derive_seed
from brainpace.simulation.cohort import measure_session, simulate_session
from brainpace.simulation.participant import describe_operator
from brainpace.simulation.run import runs_with_eeg
from brainpace_common.errors import InputError, require

# Simulated seconds per second on one core of a small server, with 32 channels at 250 Hz.
# `python -m benchmarks sweeps` compares the estimate with the real time.
_SPEED_WITH_EEG = 300
_SPEED_WITHOUT_EEG = 2000

_UNITS_S = {"days": 86_400, "h": 3600, "min": 60}


@dataclass(frozen=True)
class SweepJob:
    """One participant to simulate in one cell.

    Participant `07` has the same skill, head model and rating style in every cell, so cells can be compared
    in pairs. Everything else is drawn anew, as it would be if one person played both cells.
    """

    cell: Cell
    participant: str
    seed: int
    keep_in: Path | None  # where the whole session goes; None keeps only its measures

    def players(self) -> list[str]:
        """Return the participants to simulate, in order: those that this one is yoked to, then this one.

        The partners are simulated again within this job, so that no job waits for another.
        """
        players = [self.participant]
        group = self.cell.group_of(self.participant)
        while group.scenario.partners_runs().keys() & group.runs:
            players.insert(0, f"{int(players[0]) - 1:02}")
            group = self.cell.group_of(players[0])
        return players


# A finished job, and the measures of each of its runs.
Result = tuple[SweepJob, list[Measures]]


def simulate_job(job: SweepJob) -> Result:
    """Simulate one participant's session in a temporary folder, after any that it is yoked to."""
    cell = job.cell
    with tempfile.TemporaryDirectory(prefix="brainpace-sweep-") as scratch:
        for participant in job.players():
            group = cell.group_of(participant)
            folder = Path(scratch, f"sub-{participant}")
            operator = describe_operator(group.scenario, job.seed, participant)
            seed = job.seed
            if cell.number > 1:  # the first cell is the cohort that `simulate` would give
                operator["traits_seed"] = job.seed
                seed = derive_seed(job.seed, "cell", cell.number)
            session = Session(folder, participant, seed, group.scenario, {"kind": "synthetic"}, operator)
            play = simulate_session if job.keep_in and participant == job.participant else measure_session
            try:
                runs = play(session, group.runs)
            except InputError as error:
                where = f"cell {cell.number} {cell.values}, participant {participant}"
                raise InputError(f"{where}: {error}") from error
        if job.keep_in:
            _keep_session(folder, job.keep_in / f"cell-{cell.number}")
    return job, runs


def _keep_session(folder: Path, cell_folder: Path) -> None:
    """Move a session into its cell's folder, unless an earlier attempt at the job has put one there."""
    kept = cell_folder / folder.name
    if not kept.exists():
        cell_folder.mkdir(parents=True, exist_ok=True)
        # A move between file systems is a copy. If it is interrupted, it must not look like a kept session.
        with tempfile.TemporaryDirectory(prefix=".moving-", dir=cell_folder) as staging:
            Path(shutil.move(folder, staging)).rename(kept)


def count_processes(n_processes: int | None, scheduler: str | None) -> int:
    """Return how many jobs run at once: one per core, or one per worker that the cluster has now."""
    if scheduler is None:
        n_cores = os.cpu_count() or 1
        return min(n_processes or n_cores, n_cores)
    with _connect(scheduler) as client:
        return len(client.nthreads()) or 1


def simulate_locally(jobs: Sequence[SweepJob], n_processes: int | None) -> Iterator[Result]:
    """Yield the jobs' results as they finish. The default is one process per core."""
    from joblib import Parallel, delayed

    wanted = n_processes or os.cpu_count() or 1
    parallel = Parallel(n_jobs=max(1, min(wanted, len(jobs))), return_as="generator_unordered")
    yield from parallel(delayed(simulate_job)(job) for job in jobs)


def simulate_on_cluster(jobs: Sequence[SweepJob], scheduler: str) -> Iterator[Result]:
    """Send the jobs to the Dask scheduler at this address, and yield their results as they finish."""
    distributed: Any = require("distributed", "cluster")
    with _connect(scheduler) as client:
        # The job is wrapped in a partial, because Dask would take a dataclass argument apart and rebuild it.
        futures = [
            client.submit(partial(simulate_job, job), key=f"brainpace-{uuid.uuid4().hex}") for job in jobs
        ]
        for future in distributed.as_completed(futures, loop=client.loop):
            yield future.result()


def _connect(scheduler: str) -> Any:
    distributed: Any = require("distributed", "cluster")
    try:
        return distributed.Client(scheduler, timeout="10s", set_as_default=False)
    except (OSError, ValueError) as error:
        message = f"no Dask scheduler answers at {scheduler}; start one with `dask scheduler`"
        raise InputError(message) from error


def expected_s(jobs: Sequence[SweepJob], n_processes: int) -> float:
    """Estimate the wall-clock time, assuming a core per process and ISIs that keep their start values."""
    by_group: dict[tuple[int, str | None], float] = {}
    total_s = 0.0
    for job in jobs:
        key = job.cell.number, job.cell.scenario.group_of(job.participant)
        if key not in by_group:
            by_group[key] = _job_s(job)
        total_s += by_group[key]
    return total_s / max(min(n_processes, len(jobs)), 1)


def in_words(duration_s: float) -> str:
    """Format a duration, such as "40 s", "12 min" or "2.5 days"."""
    for unit, unit_s in _UNITS_S.items():
        count = duration_s / unit_s
        if count >= 2:
            return f"{count:.1f} {unit}" if count < 10 else f"{count:,.0f} {unit}"
    return f"{max(duration_s, 1):.0f} s"


def _job_s(job: SweepJob) -> float:
    total_s = 0.0
    for participant in job.players():
        group = job.cell.group_of(participant)
        is_kept = job.keep_in is not None and participant == job.participant
        with_eeg = group.runs if is_kept else runs_with_eeg(group.scenario, group.runs)
        for number in group.runs:
            speed = _SPEED_WITH_EEG if number in with_eeg else _SPEED_WITHOUT_EEG
            total_s += group.scenario.expected_s(number) / speed
    return total_s
